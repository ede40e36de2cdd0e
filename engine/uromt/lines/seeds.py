"""Choosing the seeds of pathlines, as (n, d) indices into the solver's grid."""

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import Grid, InputError, describe_shape, require_number
from uromt.results import Result
from uromt.solver.arguments import finite_array

_SHARE_OF_BRIGHT, _BRIGHT_PERCENTILE = 0.1, 99


def seed_threshold(result: Result) -> float:
    """The automatic threshold: a tenth of the 99th percentile of the voxels' peaks over time."""
    peaks = result.prepared.frames.max(axis=0)
    peaks = peaks[peaks > 0]
    return _SHARE_OF_BRIGHT * float(np.percentile(peaks, _BRIGHT_PERCENTILE)) if peaks.size else 0.0


def seeds_above(result: Result, threshold: float | None = None) -> np.ndarray:
    """Mask voxels whose maximum over the frames exceeds ``threshold`` (None: automatic)."""
    if threshold is None:
        threshold = seed_threshold(result)
    peaks = result.prepared.frames.max(axis=0)
    return seeds_in_region(result, peaks > require_number("seed_threshold", threshold))


def seeds_in_region(result: Result, region: np.ndarray) -> np.ndarray:
    """Mask voxels in a bool ``region``, given on the input's grid or on the solver's."""
    region = np.asarray(region, dtype=bool)
    prepared = result.prepared
    if region.shape == prepared.input_grid.shape:
        region = prepared.to_solver_grid(region)
    require_on_grid(region, result.grid)
    return np.argwhere(region if prepared.mask is None else region & prepared.mask)


def seeds_in_sphere(result: Result, centre: ArrayLike, radius: float) -> np.ndarray:
    """Mask voxels within ``radius`` of ``centre`` (3,), both in world mm."""
    radius = require_number("The radius", radius, at_least=0)
    centre = finite_array("The centre", centre).ravel()
    if len(centre) != 3:
        raise InputError("The centre must be three numbers: x, y and z in world mm.")
    seeds = seeds_in_region(result, np.ones(result.grid.shape, bool))
    return seeds[np.linalg.norm(result.grid.to_world(seeds) - centre, axis=1) <= radius]


def require_on_grid(region: np.ndarray, grid: Grid) -> None:
    if region.shape != grid.shape:
        raise InputError(
            f"The region is {describe_shape(region.shape)}, but the result's grid is "
            f"{describe_shape(grid.shape)}. Use a region drawn on this result's images."
        )
