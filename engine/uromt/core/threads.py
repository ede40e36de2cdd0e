"""The limit on the number of threads that compiled code may use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import psutil

from uromt.core.errors import InputError
from uromt.core.limits import core_quota

_VOXELS_A_THREAD = 10_000  # with fewer, a thread spends more time waiting than working
_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """Compute on at most ``count`` threads within the block."""
    token = _limit.set(max(1, count))
    try:
        yield
    finally:
        _limit.reset(token)


def available_threads() -> int:
    """The limit in force: `thread_limit`, else ``UROMT_THREADS``, else the usable cores."""
    if limit := _limit.get():
        return limit
    if text := os.environ.get("UROMT_THREADS", "").strip():
        if not text.isdecimal() or int(text) < 1:
            raise InputError(f"UROMT_THREADS must be a whole number of at least 1, not {text!r}.")
        return int(text)
    cores = psutil.cpu_count(logical=False) or os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = min(cores, len(os.sched_getaffinity(0)))
    # Rounded down: a group that exceeds its quota is halted for the rest of each period.
    return max(1, min(cores, int(core_quota() or cores)))


def team_size(voxels: int) -> int:
    """The number of threads worth using on that many voxels."""
    return max(1, min(available_threads(), voxels // _VOXELS_A_THREAD))
