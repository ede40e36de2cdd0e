"""Bringing a mask or another image onto the grid of a series."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from uromt.core import Grid, InputError
from uromt.series.geometry import (
    OTHER_VOXEL,
    SAME_VOXEL,
    axis_letters,
    corners,
    describe_grid,
    largest_shift,
    without_flat_axis,
)
from uromt.series.series import Header, Series

_SAME_LENGTH, _OTHER_LENGTH = 0.01, 0.05  # relative differences
_LATTICE = 12  # points along each axis, at which an overlap is measured
_LEAST_OVERLAP = 0.5
_LARGEST_SIZE_RATIO = 5.0
# A header that was scaled by ten has far smaller voxels than a region that was cut out.
_FINEST_CROP = 0.24


@dataclass(frozen=True, eq=False)
class Alignment:
    """How to read a file's volumes on the series' grid.

    Attributes
    ----------
    matrix
        (4, 4) from the series' voxel index to the file's, or None where they are the same.
    note
        What to tell the user, or None.
    """

    shape: tuple[int, ...]
    matrix: np.ndarray | None = None
    note: str | None = None

    def apply(self, volume: np.ndarray, *, linear: bool = False) -> np.ndarray:
        """Nearest or linear values of a three-axis volume, and zero outside it."""
        if self.matrix is None:
            return volume.reshape(self.shape)
        from scipy.ndimage import affine_transform

        def sample(values: np.ndarray, order: int, mode: str) -> np.ndarray:
            shape = (*self.shape, 1)[:3]
            return affine_transform(values, self.matrix, output_shape=shape, order=order, mode=mode)

        if not linear:
            return sample(volume, 0, "grid-constant").reshape(self.shape)
        inside = sample(np.ones(volume.shape, np.uint8), 0, "grid-constant")
        return (sample(volume, 1, "nearest") * inside).reshape(self.shape)


def align(name: str, header: Header, like: Series, *, cropped: bool = False) -> Alignment:
    """Match the three-axis grid of the file ``name`` to a series, or say why it does not fit.

    A file drawn on the original images carries their geometry, and one that urOMT wrote may carry
    the user's corrections, so both are tried. ``cropped`` says that the format is known to cut
    its images down to what they mark.
    """
    stated = without_flat_axis(like.header.grid) if like.header else like.grid
    source = header.grid
    placed = like.header.placed if like.header else None
    own, other = header.placed or source, without_flat_axis(placed) if placed else stated
    if (placed or header.placed) and own.oriented and other.oriented:
        # A file that urOMT wrote carries the series' grid, whatever SPM says.
        ours = None
        if source.oriented and like.grid.oriented:
            ours = _reoriented(name, source, like.grid)
        found = ours or _reoriented(name, own, other) or _resampled(name, own, other, cropped)
        if found:
            return found
    flat = without_flat_axis(source)
    targets = [grid for grid in (stated, like.grid) if grid.oriented and source.oriented]
    if targets and not stated.oriented and flat.shape == like.shape:
        # The series' own files place nothing in the world, so neither can a file made from them.
        return Alignment(like.shape, note=_letters_differ(name, flat, like.grid))
    for plan in (_reoriented, partial(_resampled, cropped=cropped)):
        for target in targets:
            if (alignment := plan(name, source, target)) is not None:
                return alignment
    if not targets:
        if flat.shape == like.shape:
            return Alignment(like.shape, note=_one_is_unplaced(name, own, other))
        if (alignment := _same_field_of_view(name, source, stated)) is not None:
            return alignment
    raise InputError(
        f"{name} does not fit the series. It is {describe_grid(flat)}; the series is "
        f"{describe_grid(stated)}. Use a file made for this scan, or register it to the series."
    )


def _one_is_unplaced(name: str, source: Grid, stated: Grid) -> str | None:
    if source.oriented and stated.oriented:
        return f"By SPM's .mat, {name} lies elsewhere than the series; it is used voxel by voxel."
    if stated.oriented and source.voxel_size is not None:
        return f"{name} states no orientation; it is matched to the series voxel by voxel."
    letters = axis_letters(source.affine)
    # A script that saves a plain array as NIfTI says RAS, and means nothing by it.
    if source.oriented and (stated.voxel_size is not None or letters != "RAS"):
        return (
            f"{name} says {letters} but the series states no orientation, so they are matched "
            "voxel by voxel. Check left and right."
        )
    return None


def _letters_differ(name: str, source: Grid, target: Grid) -> str | None:
    own, given = (axis_letters(grid.affine)[: target.ndim] for grid in (source, target))
    if own == given:
        return None
    return f"{name} says {own} and the series is set to {given}; they are matched voxel by voxel."


def _three_axes(grid: Grid) -> tuple[int, ...]:
    return (*grid.shape, 1)[:3]


def _reoriented(name: str, source: Grid, target: Grid) -> Alignment | None:
    """The same voxels, with axes flipped or permuted at most."""
    matrix = np.linalg.solve(source.affine, target.affine)
    whole, points = np.round(matrix), corners(_three_axes(target))
    mapped = (whole @ points)[:3]
    if (
        np.abs((matrix - whole) @ points).max() > SAME_VOXEL
        or sorted(source.shape) != sorted(_three_axes(target))
        or mapped.min(axis=1).any()
        or tuple(mapped.max(axis=1) + 1) != source.shape
    ):
        return None
    shift = largest_shift(without_flat_axis(source).affine, target.affine, _three_axes(target))
    if shift < OTHER_VOXEL:
        return Alignment(target.shape)
    letters = f"from {axis_letters(source.affine)} to {axis_letters(target.affine)}"
    return Alignment(target.shape, whole, f"{name} was reoriented {letters}, by the affines.")


def _resampled(name: str, source: Grid, target: Grid, cropped: bool) -> Alignment | None:
    matrix = np.linalg.solve(source.affine, target.affine)
    shape = _three_axes(target)
    flat = without_flat_axis(source)
    sizes = [np.linalg.norm(np.multiply(grid.shape, grid.edges)) for grid in (flat, target)]
    # A header that was copied to another array, reset or scaled would place the file wrongly
    # without a sign, so these are refused: one affine for two shapes, and one shape with the
    # identity or another voxel size.
    copied = not cropped and np.allclose(matrix, np.eye(4), atol=1e-4)
    reset = sorted(flat.shape) == sorted(target.shape) and (
        np.array_equal(source.affine, np.eye(4))
        or not np.allclose(sorted(flat.edges), sorted(target.edges), rtol=_OTHER_LENGTH)
    )
    overlap = max(
        _share_inside(matrix, shape, source.shape),
        _share_inside(np.linalg.inv(matrix), source.shape, shape),
    )
    if copied or reset or overlap < _LEAST_OVERLAP:
        return None
    stated = not np.array_equal(source.affine, np.eye(4))
    whole = np.round(matrix)
    same_voxels = np.allclose(max(flat.edges), max(target.edges), rtol=_SAME_LENGTH)
    if (
        stated
        and np.abs((matrix - whole) @ corners(shape)).max() <= SAME_VOXEL
        and np.abs(whole[:3, :3]).sum() == 3
    ):
        note = f"{name} has the series' voxels but another extent; it is placed by the affines."
        return Alignment(target.shape, whole, note)
    cut_out = sizes[0] < sizes[1] and max(flat.edges) > _FINEST_CROP * min(target.edges)
    if max(sizes) > _LARGEST_SIZE_RATIO * min(sizes) and not (stated and (cut_out or same_voxels)):
        return None
    return _resampling(name, flat, target, matrix)


def _same_field_of_view(name: str, source: Grid, target: Grid) -> Alignment | None:
    """Without orientation, as in Analyze, only equal extents show that two grids coincide."""
    if source.voxel_size is None or target.voxel_size is None or source.ndim != target.ndim:
        return None
    extents = [np.multiply(grid.shape, grid.edges) for grid in (source, target)]
    if not np.allclose(extents[0], extents[1], rtol=_SAME_LENGTH):
        return None
    ratios = np.divide(source.shape, target.shape)
    matrix = np.diag([*ratios, 1.0])
    matrix[:3, 3] = (ratios - 1) / 2
    return _resampling(name, source, target, matrix)


def _resampling(name: str, source: Grid, target: Grid, matrix: np.ndarray) -> Alignment:
    note = (
        f"{name} ({describe_grid(source)}) was resampled to the series ({describe_grid(target)})."
    )
    return Alignment(target.shape, matrix, note)


def _share_inside(matrix: np.ndarray, shape: tuple[int, ...], other: tuple[int, ...]) -> float:
    """The share of a grid that ``matrix`` maps into another, from a lattice of points."""
    lattice = np.meshgrid(*(np.linspace(0, n - 1, _LATTICE) for n in shape))
    mapped = np.reshape(lattice, (3, -1)).T @ matrix[:3, :3].T + matrix[:3, 3]
    return float(((mapped >= -0.5) & (mapped <= np.array(other) - 0.5)).all(axis=1).mean())
