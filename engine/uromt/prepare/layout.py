"""Where the solver's grid lies in the input's, and moving arrays between the two."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from uromt.core import Grid, InputError, describe_shape
from uromt.core.blocks import block_means
from uromt.masks import bounding_box
from uromt.prepare.preparation import CropBox, Preparation


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout:
    """A box of the input grid, divided into blocks that are the solver's voxels.

    Attributes
    ----------
    input_grid
        The grid of the series as it was read.
    box
        The crop: (start, stop) for each axis, stop excluded.
    factors
        Input voxels in one solver voxel, along each axis.
    """

    input_grid: Grid
    box: CropBox
    factors: tuple[int, ...]

    @cached_property
    def grid(self) -> Grid:
        """The solver's grid."""
        return self.input_grid.cropped(self.box).coarsened(self.factors)

    @property
    def spacing(self) -> tuple[float, ...]:
        """Solver spacing, in smallest input edges, so that σ, α and β keep their meaning."""
        edges = self.input_grid.edges
        return tuple(edge / min(edges) * f for edge, f in zip(edges, self.factors, strict=True))

    def cropped(self, array: np.ndarray) -> np.ndarray:
        """A view of the box in (..., *input shape)."""
        _require_shape(array, self.input_grid.shape, "series")
        where: Any = (..., *(slice(*ends) for ends in self.box))
        return array[where]

    def block_means(self, array: np.ndarray) -> np.ndarray:
        """Average (..., *box shape) over each solver voxel; a partial block over what it has."""
        return block_means(array, self.factors)

    def to_solver_grid(self, array: np.ndarray) -> np.ndarray:
        """Crop and downsample (..., *input shape) to (..., *solver shape).

        Floats are averaged, a mask is set where at least half of a block is, and integer labels
        take the most frequent value of their block.
        """
        inside = self.cropped(np.asarray(array))
        if max(self.factors) == 1:
            return inside.copy()
        if inside.dtype.kind in "iu":
            return self._block_modes(inside)
        means = self.block_means(inside)
        return means >= 0.5 if inside.dtype == bool else means

    def to_input_grid(self, array: np.ndarray) -> np.ndarray:
        """Spread (..., *solver shape) over its blocks in (..., *input shape); zero elsewhere."""
        array = np.asarray(array)
        _require_shape(array, self.grid.shape, "solver's grid")
        full = np.zeros(array.shape[: -self.grid.ndim] + self.input_grid.shape, array.dtype)
        for axis in range(-self.grid.ndim, 0):
            if self.factors[axis] > 1:
                start, stop = self.box[axis]
                array = array.take(np.arange(stop - start) // self.factors[axis], axis=axis)
        self.cropped(full)[...] = array
        return full

    def _block_modes(self, labels: np.ndarray) -> np.ndarray:
        blocks = zip(self.box, self.factors, strict=True)
        axes = [(np.arange(0, stop - start, f), stop - start - 1) for (start, stop), f in blocks]

        def member(offset: tuple[int, ...]) -> np.ndarray:
            picks = [np.minimum(at + o, last) for (at, last), o in zip(axes, offset, strict=True)]
            where: Any = (..., *np.ix_(*picks))
            return labels[where]

        def exists(offset: tuple[int, ...]) -> np.ndarray:
            """False beyond the end of a partial block, where `member` repeats the last voxel."""
            within = [at + o <= last for (at, last), o in zip(axes, offset, strict=True)]
            return np.all(np.meshgrid(*within, indexing="ij"), axis=0)

        offsets = list(np.ndindex(self.factors))
        members = np.stack([member(offset) for offset in offsets])
        votes = np.zeros(members.shape, np.int32)
        for offset, voter in zip(offsets, members, strict=True):
            votes += (members == voter) & exists(offset)
        return np.take_along_axis(members, votes.argmax(0)[None], 0)[0]


def plan_layout(grid: Grid, preparation: Preparation, mask: np.ndarray | None = None) -> Layout:
    """The layout that ``preparation`` gives on the input ``grid``, without reading a frame.

    ``mask``, on the input grid, is needed only to crop to it.
    """
    box = _crop_box(grid, preparation, mask)
    factors = preparation.downsample
    if isinstance(factors, int):
        factors = (factors,) * grid.ndim
    if len(factors) != grid.ndim:
        raise InputError(
            f"downsample has {len(factors)} factors, but the series has {grid.ndim} axes. "
            "Give one factor, or one for each axis."
        )
    if any(stop - start <= f for (start, stop), f in zip(box, factors, strict=True)):
        raise InputError(
            "Cropping and downsampling leave fewer than two voxels along an axis of the "
            f"{describe_shape(grid.shape)} series. Crop less, or downsample less."
        )
    return Layout(input_grid=grid, box=box, factors=factors)


def _crop_box(grid: Grid, preparation: Preparation, mask: np.ndarray | None) -> CropBox:
    crop = preparation.crop
    if crop is None:
        return tuple((0, n) for n in grid.shape)
    if isinstance(crop, str):
        bounds = None if mask is None else bounding_box(mask)
        if bounds is None:
            raise InputError(
                "The crop is set to follow the mask, but there is no mask. Give or draw one, "
                "set auto_mask, or crop to a box."
            )
        margin = preparation.crop_margin
        return tuple(
            (max(inside.start - margin, 0), min(inside.stop + margin, n))
            for inside, n in zip(bounds, grid.shape, strict=True)
        )
    if len(crop) != grid.ndim or any(s > n for (_, s), n in zip(crop, grid.shape, strict=True)):
        raise InputError(
            f"crop {[list(ends) for ends in crop]} does not fit the {describe_shape(grid.shape)} "
            "series. Give a [start, stop] within each axis, zero-based with stop excluded."
        )
    return crop


def _require_shape(array: np.ndarray, shape: tuple[int, ...], owner: str) -> None:
    if array.shape[-len(shape) :] != shape:
        raise InputError(
            f"An array of {describe_shape(array.shape)} does not fit the {owner}, which is "
            f"{describe_shape(shape)}. Give one on the same grid."
        )
