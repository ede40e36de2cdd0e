"""The memory and cores that a container or a cluster's scheduler allows this process.

Docker and Slurm set their limits through Linux's control groups (cgroups), of version 1 or 2. The
system goes on reporting the whole machine, and kills a process that takes more than its share.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

_PROCESS = Path("/proc/self")
# The files of a group's limit and use, and how memory.stat names the totals of its subgroups.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def available_memory() -> int:
    """The bytes that this process can still take."""
    room = [psutil.virtual_memory().available]
    for group in _groups(_PROCESS, "memory"):
        for limit_file, use_file, prefix in _MEMORY_FILES:
            if limit := _numbers(group / limit_file):
                # Use includes the cache of files, which the system gives up when it is pressed.
                cached = re.findall(
                    rf"(?m)^{prefix}(?:in)?active_file (\d+)$", _text(group / "memory.stat")
                )
                used = sum(_numbers(group / use_file)) - sum(map(int, cached))
                room.append(limit[0] - max(used, 0))
    return max(0, min(room))


def core_quota() -> float | None:
    """How many cores' time this process may take, or None if there is no quota."""
    quotas = []
    for group in _groups(_PROCESS, "cpu"):
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        # A group without a quota has "max" or -1 in its place, and so only a period.
        match [number for name in names for number in _numbers(group / name)]:
            case [quota, period] if period:
                quotas.append(quota / period)
    return min(quotas, default=None)


@cache
def _groups(process: Path, controller: str) -> tuple[Path, ...]:
    """The folder of the process's group, and of each group above it, whose limits hold too."""
    folders = []
    for controllers, name in re.findall(r"(?m)^\d+:([^:]*):(.*)$", _text(process / "cgroup")):
        if controllers and controller not in controllers.split(","):
            continue
        for root, place in _mounts(process, controller if controllers else None):
            group = PurePosixPath(name)
            # A container has its own group mounted as the top, whatever it is called outside.
            parts = group.relative_to(root).parts if group.is_relative_to(root) else ()
            folders += [place.joinpath(*parts[:depth]) for depth in range(len(parts) + 1)]
    return tuple(folders)


def _mounts(process: Path, controller: str | None) -> Iterator[tuple[str, Path]]:
    """Which group is mounted where, for a controller of version 1 or, with None, for version 2."""
    pattern = r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$"
    for root, place, kind, options in re.findall(pattern, _text(process / "mountinfo")):
        if (controller is None) if kind == "cgroup2" else (controller in options.split(",")):
            yield root, Path(place.replace("\\040", " "))


def _numbers(path: Path) -> list[int]:
    return [int(word) for word in _text(path).split() if word.isdecimal()]


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", errors="replace")
    except OSError:
        return ""
