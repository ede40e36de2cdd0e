"""Solving the pairs of a result, several side by side where each takes only one thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Self

from uromt import solver
from uromt.core import ShouldStop, available_threads, stop_if_asked
from uromt.core.limits import available_memory
from uromt.results.running.writer import ResultWriter
from uromt.solver.methods import method_of
from uromt.solver.monitor import POLL_SECONDS

_MOST_AT_ONCE = 8

OnPairProgress = Callable[[solver.Progress], None]


def solves_at_once(memory_a_solve: int) -> int:
    """How many solves fit side by side: a thread each, within half of the free memory."""
    return max(1, min(available_threads(), available_memory() // (2 * memory_a_solve)))


def pairs_at_once(params: solver.Parameters, memory_a_pair: int) -> int:
    """How many pairs to solve side by side."""
    if not method_of(params).single_threaded:
        return 1
    return min(solves_at_once(memory_a_pair), _MOST_AT_ONCE)


class PairSolver:
    """Hands out solved pairs in the order in which they are asked for, and works ahead on those
    that the result lacks. Callbacks run on the caller's thread."""

    def __init__(self, writer: ResultWriter, should_stop: ShouldStop | None) -> None:
        self._writer, self._should_stop = writer, should_stop
        params, prepared = writer.result.study.solver, writer.result.prepared
        memory = solver.estimate_pair(prepared.grid.shape, params, prepared.mask).memory
        self._at_once = pairs_at_once(params, memory)
        self._pool = ThreadPoolExecutor(self._at_once, thread_name_prefix="uromt-pair")
        self._begun: dict[int, tuple[Future[solver.Pair], SimpleQueue]] = {}
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._pool.shutdown(cancel_futures=True)

    def solve(self, index: int, on_progress: OnPairProgress) -> solver.Pair:
        if self._at_once == 1:
            return self._solve(index, on_progress, self._should_stop)
        later = range(index + 1, self._writer.result.pair_count)
        # One more than there are threads, so that none is idle while this pair is saved.
        for each in [index, *[k for k in later if not self._writer.has_file(k)][: self._at_once]]:
            if each not in self._begun:
                self._begin(each)
        future, reports = self._begun.pop(index)
        while True:
            stop_if_asked(self._should_stop)
            try:
                report = reports.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            if report is future:
                return future.result()
            on_progress(report)

    def _begin(self, index: int) -> None:
        reports: SimpleQueue = SimpleQueue()
        future = self._pool.submit(self._solve, index, reports.put, self._closed.is_set)
        future.add_done_callback(reports.put)
        self._begun[index] = future, reports

    def _solve(
        self, index: int, on_progress: OnPairProgress, should_stop: ShouldStop | None
    ) -> solver.Pair:
        writer, result = self._writer, self._writer.result
        return solver.solve_pair(
            writer.start_of(index),
            result.prepared.frames[index + 1],
            result.parameters(index),
            result.chi(index),
            result.prepared.mask,
            result.prepared.spacing,
            on_progress,
            should_stop,
            sigma_map=result.sigma_map_of(index),
            continued=writer.is_chained(index),
            earlier_rules=result.earlier_rules,
        )
