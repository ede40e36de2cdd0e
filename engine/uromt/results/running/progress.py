"""Reporting a run's progress and the time that is left."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from uromt.solver import Progress

# Before this share of a pair is solved, the pace says too little.
_TELLING_SHARE = 0.15


@dataclass(frozen=True)
class RunProgress:
    """Where a run stands.

    Attributes
    ----------
    pair
        The pair in hand, counted from 0. ``pair_count`` is 0 until the series has been read.
    solve
        Where the solver is within that pair, or None in the other stages.
    fraction
        The share of all pairs that is solved, those of an earlier run included.
    stage
        "Reading", "Preparing", "Compiling", "Checking", "Solving" or "Saving".
    whole_series
        Whether all pairs are solved at once, so that ``solve`` is that of the series.
    """

    pair: int
    pair_count: int
    solve: Progress | None
    fraction: float
    seconds_left: float | None
    stage: str
    whole_series: bool = False


class ProgressReporter:
    """Reports a run's progress, with the time left judged from the work done in this run."""

    def __init__(
        self, on_progress: Callable[[RunProgress], None] | None, whole_series: bool = False
    ) -> None:
        self._on_progress, self._whole_series = on_progress, whole_series
        self.pair_count = 0
        self._pair = 0
        self._kept = self._solved = 0
        self._seconds = 0.0
        self._began = time.monotonic()

    @property
    def solved_any(self) -> bool:
        return self._solved > 0

    def begin(self, pair: int) -> None:
        self._pair, self._began = pair, time.monotonic()

    def kept(self) -> None:
        self._kept += 1

    def solved(self) -> None:
        self._solved += 1
        self._seconds += time.monotonic() - self._began
        self._began = time.monotonic()

    def report(self, stage: str, solve: Progress | None = None) -> None:
        if self._on_progress is None:
            return
        solves = float(self._solved)
        if solve:
            solves += solve.fraction
        elif stage == "Saving":
            solves += 1
        work = solves * self.pair_count if self._whole_series else solves
        left = None
        if solves >= _TELLING_SHARE and work > 0:
            seconds = self._seconds + time.monotonic() - self._began
            left = seconds / work * (self.pair_count - self._kept - work)
        fraction = (self._kept + work) / max(self.pair_count, 1)
        where = self._pair, self.pair_count, solve
        self._on_progress(RunProgress(*where, fraction, left, stage, self._whole_series))
