"""When each solver step of a result takes place."""

from dataclasses import dataclass

import numpy as np

from uromt.core import InputError
from uromt.results import Result


@dataclass(frozen=True, eq=False)
class Timeline:
    """The clock of a result, which starts at its first prepared frame.

    Attributes
    ----------
    steps
        Solver steps in each pair, m.
    scale
        For each pair, the time on this clock that one unit of solver time takes.
    times
        (pairs·m + 1,), when each step begins, and when the last one ends.
    unit
        ``"min"``, or ``"a.u."`` (solver time) where the frame times are unknown.
    """

    steps: int
    scale: np.ndarray
    times: np.ndarray
    unit: str

    @property
    def frame_times(self) -> np.ndarray:
        return self.times[:: self.steps]

    @property
    def durations(self) -> np.ndarray:
        """How long each pair lasts."""
        return np.diff(self.frame_times)


def timeline(result: Result) -> Timeline:
    """The clock of all the planned pairs of ``result``."""
    params, minutes = result.study.solver, result.units.minutes
    scale = np.ones(result.pair_count) if minutes is None else np.asarray(minutes, dtype=float)
    times = np.concatenate([[0], np.cumsum(np.repeat(scale * params.dt, params.steps))])
    return Timeline(params.steps, scale, times, "a.u." if minutes is None else "min")


def solved_pairs(result: Result, pairs: range | None = None) -> range:
    """Check that ``pairs`` are consecutive and solved. None means all that are solved so far."""
    solved = len(result.pairs)
    if not solved:
        raise InputError(f"No pair of {result.path.name} is solved yet. Run its study first.")
    if pairs is None:
        return range(solved)
    if pairs.step != 1 or not 0 <= pairs.start < pairs.stop <= solved:
        raise InputError(
            f"Pairs {pairs.start}:{pairs.stop} are not a stretch of the solved pairs. Choose "
            f"consecutive pairs within 0:{solved} (counted from zero, the end excluded)."
        )
    return pairs
