"""Smoothing one frame.

Affine-invariant curvature flow is that of Sapiro and Tannenbaum, International Journal of Computer
Vision (1993), and of Alvarez, Guichard, Lions and Morel, Archive for Rational Mechanics and
Analysis (1993).
"""

import math
from collections.abc import Sequence

import numpy as np

from uromt.core import ShouldStop, stop_if_asked

AFFINE_STEP = 0.1
_ROUNDING = 1e-9


def smooth_affine(
    image: np.ndarray, time: float = 1.0, *, should_stop: ShouldStop | None = None
) -> np.ndarray:
    """Run affine-invariant curvature flow on a 2D or 3D image, in double precision.

    The outermost voxels stay as they are. Stretching an axis changes only the flow's pace, so it
    needs no voxel size.
    """
    from uromt.prepare.affine_flow import step_2d, step_3d

    step = step_3d if image.ndim == 3 else step_2d
    current = np.array(image, dtype=np.float64, order="C")
    following = current.copy()
    whole = math.floor(time / AFFINE_STEP + _ROUNDING)
    durations = [AFFINE_STEP] * whole
    if (rest := time - whole * AFFINE_STEP) > _ROUNDING:
        durations.append(rest)
    for tau in durations:
        stop_if_asked(should_stop)
        step(current, following, tau)
        current, following = following, current
    return current


def smooth_gaussian(image: np.ndarray, sigma: float, edges: Sequence[float]) -> np.ndarray:
    """Blur by ``sigma`` smallest voxel edges, equally far along every axis, keeping the sum."""
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(image, [sigma * min(edges) / edge for edge in edges], mode="reflect")
