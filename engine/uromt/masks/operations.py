"""Edits of a whole mask. Each takes a bool (*shape) and returns a new one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from uromt.core import Grid, InputError, require_choice
from uromt.masks.boxes import bounding_box, box_between, corner
from uromt.masks.chi import Chi
from uromt.masks.morph import Morph

COMBINATIONS = ("replace", "add", "subtract", "intersect")
# Headers hold voxel sizes in single precision, and users type them rounded.
_SLACK = 1.001
_FEW_VOXELS = 3


def combine(mask: np.ndarray, other: np.ndarray, how: str) -> np.ndarray:
    """Bring ``other`` into ``mask`` in one of the `COMBINATIONS`."""
    how = _combination(how)
    if how == "replace":
        return other.copy()
    if how == "add":
        return mask | other
    return mask & (other if how == "intersect" else ~other)


def combine_chi(
    chi: Chi, other: Chi, how: str, times: Sequence[float], shape: Sequence[int]
) -> Chi:
    """Bring ``other`` into ``chi``, exactly at each of ``times``: those of the solver's steps.

    Where ``chi`` is switched off, it stays off. Adding to "everywhere" starts a drawing.
    """
    how = _combination(how)
    if how == "replace" or (how == "add" and chi.kind == "everywhere"):
        return replace(other, off=chi.off + other.off)
    always_on = replace(chi, off=())
    shapes: dict[float, np.ndarray] = {}
    last = None
    for time in times:
        shape_now = combine(always_on.stack([time], shape)[0], other.stack([time], shape)[0], how)
        if last is None or not np.array_equal(shape_now, last):
            shapes[time] = last = shape_now
    return replace(Chi.keyframes(shapes, moves=False), off=chi.off)


def _combination(how: str) -> str:
    return require_choice("The way to combine masks", how, COMBINATIONS)


def grow(mask: np.ndarray, grid: Grid, distance: float) -> np.ndarray:
    """Add every voxel within ``distance`` mm of the mask."""
    grown = mask.copy()
    if box := bounding_box(mask):
        reach = distance / np.array(grid.edges) + 1
        box = box_between(corner(box) - reach, [side.stop for side in box] + reach, mask.shape)
        grown[box] = _near(mask[box], grid, distance)
    return grown


def shrink(mask: np.ndarray, grid: Grid, distance: float) -> np.ndarray:
    """Remove every voxel within ``distance`` mm of the outside. The image's edge is no border."""
    shrunk = mask.copy()
    if (box := bounding_box(mask)) and not mask.all():
        box = box_between(corner(box) - 1, np.array([side.stop for side in box]), mask.shape)
        shrunk[box] = ~_near(~mask[box], grid, distance)
    return shrunk


def _near(mask: np.ndarray, grid: Grid, distance: float) -> np.ndarray:
    from scipy import ndimage

    distance *= _SLACK
    reach = (distance / np.array(grid.edges)).astype(int)
    if reach.max() > _FEW_VOXELS:
        return ndimage.distance_transform_edt(~mask, sampling=grid.edges) <= distance
    # The same, many times quicker for the usual few voxels.
    offsets = np.ix_(*(np.arange(-n, n + 1) * h for n, h in zip(reach, grid.edges, strict=True)))
    return ndimage.binary_dilation(mask, sum(offset**2 for offset in offsets) <= distance**2)


def fill_holes(mask: np.ndarray, flat: int | None = None) -> np.ndarray:
    """Fill enclosed cavities; or the holes of each slice, if ``flat`` names the slices' normal."""
    from scipy import ndimage

    neighbours = ndimage.generate_binary_structure(mask.ndim, 1)
    if flat is not None:
        np.moveaxis(neighbours, flat, 0)[[0, 2]] = False
    filled = mask.copy()
    if box := bounding_box(mask):
        filled[box] = ndimage.binary_fill_holes(mask[box], neighbours)
    return filled


def keep_largest(mask: np.ndarray) -> np.ndarray:
    """Keep only the largest piece. Voxels that share a face, an edge or a corner are one piece."""
    from scipy import ndimage

    pieces, count = ndimage.label(mask, np.ones((3,) * mask.ndim, bool))
    return pieces == np.bincount(pieces[mask]).argmax() if count else mask.copy()


def mirror(mask: np.ndarray, axis: int, midline: float) -> np.ndarray:
    """Add the mask's mirror image across the plane at index ``midline`` of ``axis``."""
    source = round(2 * midline) - np.arange(mask.shape[axis])
    valid = (source >= 0) & (source < mask.shape[axis])
    mirrored = mask.copy()
    np.moveaxis(mirrored, axis, 0)[valid] |= np.moveaxis(mask, axis, 0)[source[valid]]
    return mirrored


def interpolate_slices(mask: np.ndarray, axis: int | None = None) -> np.ndarray:
    """Fill the empty slices between drawn ones; by default along the axis with the most."""
    drawn = [
        np.flatnonzero(mask.any(axis=tuple(b for b in range(mask.ndim) if b != a)))
        for a in range(mask.ndim)
    ]
    gaps = [int(np.sum(np.diff(indices) - 1)) for indices in drawn]
    if axis is None:
        # Shapes that also move sideways leave gaps on several axes, but are thin only on one.
        axis = min(range(mask.ndim), key=lambda a: (gaps[a] == 0, len(drawn[a])))
    if gaps[axis] == 0:
        raise InputError(
            "There is nothing to interpolate. Draw on two or more slices of one view, with "
            "empty slices between them."
        )
    filled = mask.copy()
    slices = np.moveaxis(filled, axis, 0)
    for first, last in pairwise(drawn[axis]):
        if last > first + 1:
            morph = Morph(slices[first], slices[last])
            for index in range(first + 1, last):
                slices[index] = morph.at((index - first) / (last - first))
    return filled
