"""Threads that fail, are interrupted, or have to share the machine."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from numba import njit

from tests.engine.solver.images import tissue
from tests.fixtures.blobs import QUICK, blob_study
from uromt import Parameters, open_result, run_study, solve_pair, solver
from uromt.core.contention import ThreadTuner
from uromt.kernels.team import Team, meet
from uromt.solver import thread_limit


@njit(nogil=True)
def meet_twice(member):
    meet(member)
    meet(member)
    return member.size


def solver_threads():
    return [each for each in threading.enumerate() if each.name.startswith("uromt-")]


@pytest.mark.parametrize(
    ("rank", "fault"), [(0, KeyboardInterrupt), (1, KeyError), (2, MemoryError)]
)
def test_an_exception_on_any_thread_reaches_the_caller(rank, fault):
    def kernel(member):
        if member.rank == rank:
            raise fault
        meet_twice(member)

    with ThreadPoolExecutor(1) as caller, Team(3) as team:
        assert isinstance(caller.submit(team.run, kernel).exception(timeout=120), fault)
        assert not solver_threads()
        assert team.run(meet_twice) == 1


def test_a_team_makes_do_with_the_threads_that_it_can_start(monkeypatch):
    def start(thread, really=threading.Thread.start):
        if solver_threads():
            raise RuntimeError("can't start new thread")
        really(thread)

    monkeypatch.setattr(threading.Thread, "start", start)
    with Team(4) as team:
        assert team.run(meet_twice) == 2


@pytest.mark.parametrize("method", ["stable", "published"])
def test_the_bits_hold_while_the_team_changes_size(method, monkeypatch):
    first, second, mask = tissue((18, 16, 14), 0)
    params = Parameters(method=method, steps=3, dt=2, max_iterations=2, max_cg_iterations=5)
    sizes = itertools.cycle([13, 1, 2, 7, 3, 4, 11])

    def solved(threads):
        with thread_limit(threads):
            pair = solve_pair(first, np.roll(second, 2, axis=1), params, mask=mask)
        return pair.velocity.tobytes(), pair.source.tobytes(), pair.report.history

    alone = solved(1)
    monkeypatch.setattr("uromt.core.threads._VOXELS_A_THREAD", 1)
    monkeypatch.setattr(ThreadTuner, "record", lambda self, *_: setattr(self, "size", next(sizes)))
    assert solved(13) == alone


def simulated(tuner, free_cores, launches=2000):
    """Seconds for launches of 5 ms of work, in which each thread too many waits for 10 ms."""
    total = 0.0
    for _ in range(launches):
        size = tuner.size
        late = max(0, size - free_cores)
        seconds = 0.005 / size + 0.01 * bool(late)
        tuner.record(seconds, [0.01] * late + [0.0] * (size - late))
        total += seconds
    return total


@pytest.mark.parametrize(("cores", "free"), [(2, 1), (8, 7), (8, 2), (16, 1)])
def test_threads_rest_while_cores_are_taken_and_return_afterwards(cores, free):
    tuner = ThreadTuner(cores)
    assert simulated(tuner, cores) == pytest.approx(10 / cores)
    assert simulated(tuner, free, 2000 * free) < 1.15 * 10
    simulated(tuner, cores, 8000)
    assert tuner.size == cores


def test_the_team_tells_how_long_a_thread_was_off_its_core(monkeypatch):
    told = []
    monkeypatch.setattr(ThreadTuner, "record", lambda _, seconds, delays: told.extend(delays))
    with Team(2) as team:
        team.run(lambda member: member.rank and threading.Event().wait(0.1))
    assert len(told) == 2 and told[1] > 0.05


@pytest.mark.parametrize("fault", [KeyError, KeyboardInterrupt])
def test_pairs_side_by_side_end_with_a_workers_exception_or_ctrl_c(tmp_path, monkeypatch, fault):
    study, real = blob_study(tmp_path, solver=replace(QUICK, method="converged")), solver.solve_pair
    frames = run_study(study, tmp_path / "whole.uromt").prepared.frames

    def solve(first, *arguments, **options):
        if np.array_equal(first, frames[0]):
            return real(first, *arguments, **options)
        if fault is KeyError and np.array_equal(first, frames[1]):
            raise fault
        while not arguments[6]():  # a pair that ends only when it is told to
            threading.Event().wait(0.005)

    def on_pair(_):
        if fault is KeyboardInterrupt:
            raise fault

    monkeypatch.setattr(solver, "solve_pair", solve)
    with thread_limit(2), pytest.raises(fault):
        run_study(study, tmp_path / "r.uromt", on_pair=on_pair)
    assert not solver_threads()
    assert len(open_result(tmp_path / "r.uromt").pairs) == 1
