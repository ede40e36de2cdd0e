"""Finding the lines that are faster than noise alone would make them."""

import numpy as np

from uromt.core import ShouldStop, stop_if_asked
from uromt.lines.pathlines import Pathlines
from uromt.maps import pair_mean
from uromt.maps.noise_maps import CLEAR_OF_FLOOR
from uromt.results import Result


def are_above_noise(
    lines: Pathlines, result: Result, should_stop: ShouldStop | None = None
) -> np.ndarray:
    """Whether each line's mean speed is clear of the noise floor at its own places and times."""
    if not len(lines):
        return np.zeros(0, bool)
    voxels, floors = lines.voxels(lines.points), np.zeros(len(lines.points), np.float32)
    pairs = np.minimum(lines.step // result.units.steps, len(result.pairs) - 1)
    for pair in range(pairs.min(), pairs.max() + 1):
        stop_if_asked(should_stop)
        during = pairs == pair
        floors[during] = pair_mean(result, "noise-floor", pair).take(voxels[during])
    floor = np.add.reduceat(floors, lines.offsets[:-1]) / lines.counts
    return lines.mean_speeds > CLEAR_OF_FLOOR * floor
