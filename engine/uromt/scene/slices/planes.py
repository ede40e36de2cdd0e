"""`Plane`: which grid axes run across and down an axial, coronal or sagittal slice.

Screen coordinates count voxels from a slice's top left corner: the voxel in column c and row r
covers [c, c + 1) × [r, r + 1).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import Grid, require_choice

# Name, and the world axes across and up the screen. Pane k looks along world axis 2 − k.
_PANES = (("Axial", 0, 1), ("Coronal", 0, 2), ("Sagittal", 1, 2))
_LETTERS = ("LR", "PA", "IS")
_DIRECTIONS = ("left–right", "front–back", "up–down")


@dataclass(frozen=True)
class Plane:
    """One view's way of cutting a grid.

    Attributes
    ----------
    axes, flipped
        The array axes along the screen's x and y, and whether their indices run backward.
    normal
        The array axis that slices count along; None for a 2D grid.
    letters
        The anatomical directions at the left, right, top and bottom; "" if unknown.
    """

    grid: Grid
    title: str
    axes: tuple[int, int]
    flipped: tuple[bool, bool]
    normal: int | None
    letters: str

    @property
    def size(self) -> np.ndarray:
        """Columns and rows."""
        return np.take(self.grid.shape, self.axes)

    @property
    def edges(self) -> np.ndarray:
        """A voxel's width and height."""
        return np.take(self.grid.edges, self.axes)

    def cut(self, volume: np.ndarray, index: Sequence[int]) -> np.ndarray:
        """The slice of ``volume`` through ``index``, as a new (rows, columns) array."""
        image = volume[tuple(i if a == self.normal else slice(None) for a, i in enumerate(index))]
        image = image.copy(order="K")  # gathered in memory's own order, which is far quicker
        if self.axes[0] < self.axes[1]:
            image = image.T
        return image[:: -1 if self.flipped[1] else 1, :: -1 if self.flipped[0] else 1].copy()

    def to_screen(self, indices: ArrayLike) -> np.ndarray:
        """(..., ndim) fractional indices to (..., 2) screen coordinates."""
        points = np.asarray(indices, dtype=float)[..., self.axes] + 0.5
        return np.where(self.flipped, self.size - points, points)

    def to_index(self, points: ArrayLike, through: Sequence[int]) -> np.ndarray:
        """(..., 2) screen coordinates to fractional indices in the slice ``through`` a voxel."""
        points = np.asarray(points, dtype=float)
        indices = np.tile(np.asarray(through, dtype=float), (*points.shape[:-1], 1))
        indices[..., self.axes] = np.where(self.flipped, self.size - points, points) - 0.5
        return indices

    def corners(self, box: Sequence[Sequence[int]]) -> np.ndarray:
        """[[left, top], [right, bottom]] of a box that has (start, stop) for each axis."""
        return np.sort(self.to_screen(np.transpose(box) - 0.5), axis=0)

    def voxel_at(self, point: ArrayLike, through: Sequence[int]) -> np.ndarray:
        """The whole index of the voxel under a point; it may lie outside the grid."""
        return np.rint(self.to_index(np.floor(point) + 0.5, through)).astype(int)


@lru_cache(maxsize=12)
def plane_of(grid: Grid, pane: int, radiological: bool = False) -> Plane | None:
    """The plane that pane 0, 1 or 2 shows. A 2D grid has only pane 0.

    A sagittal slice is seen from the side from which the 3D view first looks.
    """
    world_axes, rising = _world_directions(grid)
    if grid.ndim == 2:
        if pane != 0:
            return None
        pane = 2 - world_axes[2]
    name, across, up = _PANES[pane]
    x, y = world_axes.index(across), world_axes.index(up)
    normal = 3 - x - y if grid.ndim == 3 else None
    if not grid.oriented:
        title = "Image" if normal is None else f"Axis {normal}"
        return Plane(grid, title, (x, y), (rising[x] == (across == 1), rising[y]), normal, "")
    reverse = radiological and across == 0
    letters = _LETTERS[across][:: -1 if reverse else 1] + _LETTERS[up][::-1]
    return Plane(grid, name, (x, y), (rising[x] == reverse, rising[y]), normal, letters)


def plane_named(grid: Grid, name: str, radiological: bool = False) -> Plane:
    """The plane called axial, coronal or sagittal, or the one across array axis 0, 1 or 2.

    Without an orientation, the names take the world's axes as right, anterior and superior.
    """
    names = [pane[0].lower() for pane in _PANES]
    name = require_choice("A slice's plane", name, (*names, "0", "1", "2"))
    planes = [plane for pane in range(3) if (plane := plane_of(grid, pane, radiological))]
    if grid.ndim == 2:
        return planes[0]
    return (
        planes[names.index(name)]
        if name in names
        else next(p for p in planes if p.normal == int(name))
    )


def direction_name(grid: Grid, axis: int) -> str:
    """An array axis in the user's words: "left–right", or "along axis 0"."""
    return _DIRECTIONS[_world_directions(grid)[0][axis]] if grid.oriented else f"along axis {axis}"


def _world_directions(grid: Grid) -> tuple[list[int], list[bool]]:
    """For three array axes, the nearest world axis and whether both rise together."""
    from nibabel.orientations import io_orientation

    found = io_orientation(grid.affine)
    return [int(axis) for axis in found[:, 0]], [bool(sign > 0) for sign in found[:, 1]]
