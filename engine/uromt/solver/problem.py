"""`PairProblem`: the two images, mask, χ and settings of one solve."""

import math
from dataclasses import dataclass

import numpy as np

from uromt.solver.parameters import Parameters

_BRIGHT_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class PairProblem:
    """Two images and all that is needed to find the transport between them.

    ``chi`` is None for everywhere, else (1 or m, *shape); ``free`` marks the voxels where v and r
    are unknowns: the mask and the method's margin; ``sigma`` is a number or a map. For
    ``earlier_rules``, see `solve_pair`.
    """

    first: np.ndarray
    second: np.ndarray
    params: Parameters
    chi: np.ndarray | None
    free: np.ndarray
    spacing: tuple[float, ...]
    sigma: float | np.ndarray
    earlier_rules: bool = False

    @property
    def voxel_volume(self) -> float:
        return math.prod(self.spacing)


def brightness(image: np.ndarray) -> float:
    """P: the level below which 95 % of the tracer lies. Unlike the peak, it ignores a hot voxel;
    unlike a percentile of voxels, the empty space around the subject."""
    levels = np.sort(image[image > 0])
    mass = np.cumsum(levels)
    return float(np.interp(_BRIGHT_SHARE * mass[-1], mass, levels))


def series_brightness(frames: np.ndarray) -> float:
    """The `brightness` of the frame with the most tracer; 0 if all are empty."""
    fullest = max(frames, key=lambda frame: frame.sum(dtype=float))
    return brightness(fullest.astype(float)) if fullest.any() else 0.0


def fit_errors(density: np.ndarray, image: np.ndarray) -> tuple[float, float]:
    """NMSE and PCTM of a density against the image that it should be, in percent."""
    error = density - image
    nmse = float(np.square(error).sum() / np.square(image).sum())
    return 100 * nmse, 100 * float(abs(error.sum() / image.sum()))
