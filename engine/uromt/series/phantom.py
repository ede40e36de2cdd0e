"""The paper's synthetic data: a Gaussian sphere that moves, spreads, gains and loses mass.

Chen, Benveniste and Tannenbaum, Scientific Reports (2024).
"""

import math
from dataclasses import dataclass

import numpy as np

from uromt.core import Grid, InputError
from uromt.series.series import Series

_SIZE = 50
_STEPS = 10
_GAINS = (1.0, 1.1, 1.2, 1.1, 1.0)
_CORE = 1.5
# Along each axis, in standard deviations of the sphere.
_START, _SHIFT_A_FRAME, _SHIFT_A_STEP = 1.6, 0.8, 0.08


@dataclass(frozen=True, eq=False)
class Spheres:
    """One of the paper's tests.

    Attributes
    ----------
    series
        Frames of 50³ voxels, without physical units.
    chi
        bool (pairs, 10, 50, 50, 50): the moving core where mass may change. None is everywhere.
    """

    series: Series
    chi: np.ndarray | None


def spheres(test: int = 1) -> Spheres:
    """The first test (five frames, χ in the core) or the second (two frames, χ everywhere)."""
    if test not in (1, 2):
        raise InputError(f"The paper has tests 1 and 2 on spheres, not {test!r}.")
    count = len(_GAINS) if test == 1 else 2
    frames = np.stack([_frame(index) for index in range(count)])
    series = Series(frames, Grid(frames.shape[1:]))
    if test == 2:
        return Spheres(series, None)
    cores = [
        [_exponent(_SHIFT_A_FRAME * pair + _SHIFT_A_STEP * step) < _CORE for step in range(_STEPS)]
        for pair in range(count - 1)
    ]
    return Spheres(series, np.array(cores))


def _exponent(shift: float) -> np.ndarray:
    squares = (np.linspace(-6, 6, _SIZE) - _START + shift) ** 2
    return (squares[:, None, None] + squares[:, None] + squares) / 2


def _frame(index: int) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    exponent = _exponent(_SHIFT_A_FRAME * index)
    image = 100 / math.sqrt(2 * math.pi) * np.exp(-exponent)
    image[exponent < _CORE] *= _GAINS[index]
    if index == 0:
        return image
    width = (index + 1) * math.sqrt(0.2)
    return gaussian_filter(image, width, mode="nearest", radius=math.ceil(2 * width))
