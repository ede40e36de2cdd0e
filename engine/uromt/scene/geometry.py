"""A grid's corners, outline, voxel centres and unit of length, in world coordinates."""

from dataclasses import replace
from itertools import product

import numpy as np

from uromt.core import Grid

#: Larger volumes are thinned for drawing; a screen could not show the difference.
MOST_VOXELS = 5_000_000
_DIRECTIONS = 200  # a large hull keeps only its furthest point in so many


def grid_corners(grid: Grid) -> np.ndarray:
    """(2ᵈ, 3): the outer corners of the grid, in the world."""
    return grid.to_world(list(product(*((-0.5, n - 0.5) for n in grid.shape))))


def hull_of(grid: Grid, mask: np.ndarray | None) -> np.ndarray:
    """(n, 3) world points that the camera must fit: the mask's outside, or the grid's corners."""
    if mask is None or not mask.any():
        return grid_corners(grid)
    # The first and last voxel of each row hold every extreme of the mask.
    rows = np.argwhere(mask.any(axis=-1))
    inside = mask[tuple(rows.T)]
    first, last = inside.argmax(axis=1), mask.shape[-1] - 1 - inside[:, ::-1].argmax(axis=1)
    ends = np.concatenate([np.column_stack([rows, first]), np.column_stack([rows, last])])
    if len(ends) > 2 * _DIRECTIONS:
        directions = np.random.default_rng(0).normal(size=(grid.ndim, _DIRECTIONS))
        ends = ends[np.unique((ends @ directions).argmax(axis=0))]
    corners = np.array(list(product((-0.5, 0.5), repeat=grid.ndim)))
    return grid.to_world((ends[:, None] + corners).reshape(-1, grid.ndim))


def middle_of(hull: np.ndarray) -> tuple[float, ...]:
    """The middle of the box around (n, 3) world points."""
    return tuple(((hull.min(axis=0) + hull.max(axis=0)) / 2).tolist())


def smallest_edge(grid: Grid) -> float:
    """The shortest edge of a voxel, in the world."""
    return float(np.linalg.norm(grid.affine[:3, : grid.ndim], axis=0).min())


def voxel_centres(grid: Grid) -> np.ndarray:
    """(*shape, 3) float32: every voxel's place in the world."""
    centres = np.empty((*grid.shape, 3), np.float32)
    centres[...] = grid.affine[:3, 3]
    for axis, index in enumerate(np.indices(grid.shape, np.float32, sparse=True)):
        centres += index[..., None] * grid.affine[:3, axis].astype(np.float32)
    return centres


def thinned(grid: Grid) -> tuple[Grid, tuple[slice, ...]]:
    """A grid of at most about `MOST_VOXELS`, and the index that takes an array to it."""
    stride = int(np.ceil((np.prod(grid.shape, dtype=float) / MOST_VOXELS) ** (1 / grid.ndim)))
    affine = grid.affine.astype(float)
    affine[:3, : grid.ndim] *= stride
    shape = tuple(-(-n // stride) for n in grid.shape)
    return replace(grid, shape=shape, affine=affine), (slice(None, None, stride),) * grid.ndim


def length_unit(grid: Grid) -> str:
    """The unit of world distances. Without a voxel size the affine counts voxels."""
    return "voxels" if grid.voxel_size is None else "mm"
