"""The limits of a container or a cluster job, read from made-up control groups."""

import os

import numpy as np
import psutil
import pytest

from uromt import InputError, Parameters, solve_pair
from uromt.core import available_threads, limits
from uromt.results.running.solving import pairs_at_once

MB = 10**6
CONVERGED = Parameters(method="converged")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Sets up 64 cores and 100 GB, with the given groups, mounts and files."""
    monkeypatch.delenv("UROMT_THREADS", raising=False)
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr(psutil, "cpu_count", lambda logical: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    memory = psutil.virtual_memory()._replace(available=100_000 * MB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)

    def set_up(groups, mounts, files):
        lines = [
            f"30 25 0:26 {root} {str(tmp_path / place).replace(' ', chr(92) + '040')} rw - {kind}"
            for root, place, kind in mounts
        ]
        for name, text in {"cgroup": groups, "mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n", "utf-8")

    return set_up


def slurm(machine, cores="450000 100000", memory=900 * MB):
    """Version 2, with the limits on the job and the process in a step below it."""
    files = {
        "fs/job/cpu.max": cores,
        "fs/job/memory.max": memory,
        "fs/job/memory.current": 800 * MB,
        "fs/job/memory.stat": f"anon 1\ninactive_file {200 * MB}\nactive_file {100 * MB}",
        "fs/job/step/cpu.max": "max 100000",
        "fs/job/step/memory.max": "max",
        "fs/other/cpu.max": "100000 100000",
    }
    machine("0::/job/step", [("/", "fs", "cgroup2 cgroup2 rw")], files)


def test_a_job_keeps_to_the_limits_of_the_group_above_it(machine):
    slurm(machine)
    assert (available_threads(), limits.available_memory()) == (4, 400 * MB)
    assert [pairs_at_once(CONVERGED, each * MB) for each in (1, 90, 300)] == [4, 2, 1]


def test_a_container_of_version_1_sees_its_group_at_the_top(machine):
    mounts = [
        ("/docker/ab", "cpu", "cgroup cgroup rw,cpu,cpuacct"),
        ("/docker/ab", "memory", "cgroup cgroup rw,memory"),
    ]
    files = {
        "cpu/cpu.cfs_quota_us": 50_000,
        "cpu/cpu.cfs_period_us": 100_000,
        "memory/memory.limit_in_bytes": 500 * MB,
        "memory/memory.usage_in_bytes": 300 * MB,
        "memory/memory.stat": f"inactive_file 7\ntotal_inactive_file {50 * MB}",
    }
    machine("4:memory:/docker/ab\n2:cpu,cpuacct:/docker/ab\n0::/", mounts, files)
    assert (available_threads(), limits.available_memory()) == (1, 250 * MB)


@pytest.mark.parametrize("groups", ["", "nonsense", "1:cpu,memory:/"])
def test_without_a_limit_the_whole_machine_is_used(machine, groups):
    files = {
        "fs/cpu.cfs_quota_us": -1,
        "fs/cpu.cfs_period_us": 100_000,
        "fs/memory.limit_in_bytes": 2**63 - 4096,
    }
    machine(groups, [("/", "fs", "cgroup cgroup rw,cpu,memory")], files)
    assert (available_threads(), limits.available_memory()) == (64, 100_000 * MB)


def test_a_solve_that_would_be_killed_for_memory_is_refused(machine):
    slurm(machine, memory=501 * MB)
    with pytest.raises(InputError, match="GB of memory"):
        solve_pair(np.ones((30, 30, 30)), np.ones((30, 30, 30)), Parameters())
