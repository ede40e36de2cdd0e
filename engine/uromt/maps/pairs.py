"""Checking a range of pairs, and averaging over it by duration."""

from collections.abc import Iterable

import numpy as np

from uromt.core import InputError
from uromt.results import Result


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


def time_shares(result: Result, pairs: range) -> list[float]:
    """Each pair's share of the time that they last together."""
    durations = np.diff(result.units.frame_times[pairs.start : pairs.stop + 1])
    return (durations / durations.sum()).tolist()


def time_mean(result: Result, pairs: range, maps: Iterable[np.ndarray]) -> np.ndarray:
    """The mean of a map for each pair, each counting for as long as it lasts."""
    shares = time_shares(result, pairs)
    return np.asarray(sum(share * each for share, each in zip(shares, maps, strict=True)))
