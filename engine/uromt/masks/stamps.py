"""The shapes that drawing tools put down. Positions are voxel indices, lengths are mm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import Grid
from uromt.masks.boxes import Box, box_between, corner

# Keeps a voxel whose centre lies exactly on an outline from depending on rounding.
_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Stamp:
    """Some voxels of a grid: those set in ``inside``, which covers ``box``."""

    box: Box
    inside: np.ndarray

    def press(self, canvas: np.ndarray, value: bool, allowed: np.ndarray | bool = True) -> None:
        """Set these voxels of ``canvas``, where ``allowed`` (which covers ``box``) lets it."""
        np.copyto(canvas[self.box], value, where=self.inside & allowed)


def brush_stamp(
    grid: Grid, start: ArrayLike, end: ArrayLike, radius: float, flat: int | None = None
) -> Stamp:
    """All that a ball sweeps from ``start`` to ``end``; a disc, if ``flat`` names its normal.

    However small the radius, the stamp is an unbroken line of voxels.
    """
    start, end = np.asarray(start, dtype=float), np.asarray(end, dtype=float)
    edges = np.array(grid.edges)
    reach = np.maximum(radius / edges, 0.5) + _SLACK
    if flat is not None:
        reach[flat] = 0
    box = box_between(np.minimum(start, end) - reach, np.maximum(start, end) + reach, grid.shape)
    offsets = [(i - a) * h for i, a, h in zip(np.ogrid[box], start, edges, strict=True)]
    path = (end - start) * edges
    # Distances are summed apart for the axes along which the brush stands still, so that a
    # long stroke of a large ball needs no volume of floats.
    moving = [axis for axis in range(grid.ndim) if path[axis]]
    along = np.clip(sum(offsets[a] * path[a] for a in moving) / (path @ path or 1), 0, 1)
    in_plane = sum((offsets[a] - along * path[a]) ** 2 for a in moving)
    across = sum(offsets[a] ** 2 for a in range(grid.ndim) if a not in moving)
    inside = np.asarray(in_plane <= radius**2 * (1 + _SLACK) - across)
    samples = int(np.ceil(np.abs(end - start).max())) + 1
    line = np.floor(np.linspace(start, end, samples) + 0.5).astype(int) - corner(box)
    inside[tuple(line[((line >= 0) & (line < inside.shape)).all(axis=1)].T)] = True
    return Stamp(box, inside)


def box_stamp(grid: Grid, first: ArrayLike, last: ArrayLike) -> Stamp:
    """The box with these two voxels at opposite corners."""
    box = box_between(np.minimum(first, last), np.maximum(first, last), grid.shape)
    return Stamp(box, np.ones([side.stop - side.start for side in box], bool))


def polygon_stamp(grid: Grid, corners: ArrayLike, flat: int | None = None) -> Stamp:
    """The voxels whose centres lie in a polygon, (n, ndim), in a slice with normal ``flat``."""
    from skimage.measure import grid_points_in_poly

    corners = np.asarray(corners, dtype=float)
    box = box_between(corners.min(axis=0), corners.max(axis=0), grid.shape)
    inside = np.zeros([side.stop - side.start for side in box], bool)
    if inside.size:
        axes = [axis for axis in range(grid.ndim) if axis != flat]
        size = [inside.shape[axis] for axis in axes]
        inside = grid_points_in_poly(size, (corners - corner(box))[:, axes]).reshape(inside.shape)
    return Stamp(box, inside)


def flood_stamp(passable: np.ndarray, seed: Sequence[int], flat: int | None = None) -> Stamp:
    """The ``passable`` voxels that ``seed`` reaches through faces; in one slice if ``flat``."""
    from scipy import ndimage

    box = tuple(
        slice(seed[axis], seed[axis] + 1) if axis == flat else slice(0, n)
        for axis, n in enumerate(passable.shape)
    )
    pieces, _ = ndimage.label(passable[box])
    return Stamp(box, (pieces == pieces[tuple(seed - corner(box))]) & passable[box])
