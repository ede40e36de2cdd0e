"""Visits, each with a field of view of its own, brought onto the grid of the first.

This only makes them one series. Preparation then registers them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from uromt.core import Grid, InputError
from uromt.series.geometry import SAME_VOXEL, corners, describe_grid
from uromt.series.joining import other_grid
from uromt.series.stored import StoredImage

JOIN_VISITS = {True: "Visits of one subject: join them"}
_LATTICE = 32  # points along each axis, at which two placements are compared
_CLEARLY_BETTER = 0.01  # in correlation


def on_first_grid(images: Sequence[StoredImage]) -> list[StoredImage]:
    """The images as they are if they share a grid; or else laid onto the first's, with a note."""
    first = images[0]
    apart = [image for image in images if other_grid(first, image)]
    for image in apart:
        grids = first.header.grid, image.header.grid
        if not all(grid.oriented and grid.voxel_size and min(grid.shape) > 1 for grid in grids):
            raise InputError(
                f"{image.name} ({describe_grid(grids[1])}) cannot be laid over {first.name} "
                f"({describe_grid(grids[0])}): visits must be volumes that state their voxel size "
                "and orientation. Reslice all frames to one grid."
            )
    if not apart:
        return list(images)
    note = (
        f"{len(apart)} of the {len(images)} visits have a field of view of their own, and are laid "
        "roughly onto the first's. Only correcting their motion, as the automatic set-up does, "
        "registers them."
    )
    placed = [_laid_over(first, image) if image in apart else image for image in images]
    return [replace(first, notes=(*first.notes, note)), *placed[1:]]


def _laid_over(first: StoredImage, image: StoredImage) -> StoredImage:
    grid = first.header.grid

    @cache
    def matrix() -> np.ndarray:
        (reference,), (volume,) = first.read([0]), image.read([0])
        return _placement(grid, _finite(reference), image.header.grid, _finite(volume))

    # Kept, since a series is read several times over and interpolating is slow.
    @cache
    def placed(index: int) -> np.ndarray:
        (volume,) = image.read([index])
        found = _resampled(volume.astype(image.dtype), matrix(), grid.shape)
        found.flags.writeable = False
        return found

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        return map(placed, indices)

    return replace(image, header=first.header, read=read)


def _placement(grid: Grid, reference: np.ndarray, own: Grid, volume: np.ndarray) -> np.ndarray:
    """(4, 4) from the first visit's voxels to another's.

    The headers tell where the scanner looked, which is where the head is only if it lay alike or
    was registered. Otherwise the field of view is the better guide, since it is planned on the
    head; and following it cuts nothing off and mostly needs no interpolation.
    """
    from nibabel.orientations import io_orientation
    from scipy.ndimage import center_of_mass, map_coordinates

    by_headers = np.linalg.solve(own.affine, grid.affine)
    if np.allclose(by_headers[:3, :3], np.round(by_headers[:3, :3]), atol=1e-4):
        by_headers = np.round(by_headers)  # Registration interpolates anyway, and twice would blur.
    by_view = np.diag([0.0, 0.0, 0.0, 1.0])
    turn = np.linalg.solve(own.affine[:3, :3] / own.edges, grid.affine[:3, :3] / grid.edges)
    for axis, (to, sign) in enumerate(io_orientation(np.pad(turn, (0, 1))).astype(int)):
        by_view[to, axis] = sign * grid.edges[axis] / own.edges[to]
    middle, own_middle = ((np.array(each.shape) - 1) / 2 for each in (grid, own))
    shift = own_middle - by_view[:3, :3] @ middle
    if reference.max() > reference.mean() and volume.max() > volume.mean():
        # Where this field of view is the larger, keep the part of it that holds the head.
        head, own_head = (np.array(center_of_mass(v > v.mean())) for v in (reference, volume))
        spare = np.maximum(own_middle - np.abs(by_view[:3, :3]) @ middle, 0)
        shift += np.clip(own_head - by_view[:3, :3] @ head - shift, -spare, spare)
    by_view[:3, 3] = np.round(shift)

    axes = (np.unique(np.linspace(0, n - 1, _LATTICE).round()) for n in grid.shape)
    points = np.reshape(np.meshgrid(*axes), (3, -1))
    wanted = reference[tuple(points.astype(int))].astype(float)
    wanted -= wanted.mean()

    def likeness(matrix: np.ndarray) -> float:
        found = map_coordinates(volume, matrix[:3, :3] @ points + matrix[:3, 3:], float, order=0)
        found -= found.mean()
        return float(found @ wanted / (np.linalg.norm(found) * np.linalg.norm(wanted) or 1))

    return by_view if likeness(by_view) > likeness(by_headers) + _CLEARLY_BETTER else by_headers


def _resampled(volume: np.ndarray, matrix: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Zero where the volume does not reach, and wherever it is zero itself, as outside a map."""
    from scipy.ndimage import affine_transform

    whole = np.round(matrix)
    if np.abs((matrix - whole) @ corners(shape)).max() <= SAME_VOXEL:
        return affine_transform(volume, whole, output_shape=shape, order=0, mode="grid-constant")
    volume = _finite(volume)
    nearest = affine_transform(volume, matrix, output_shape=shape, order=0, mode="grid-constant")
    smooth = affine_transform(volume, matrix, output_shape=shape, mode="nearest")
    # A spline overshoots beside an edge, and a value near zero there is a huge rate in a T1 map.
    return np.where(np.abs(smooth - nearest) < np.abs(nearest) / 2, smooth, nearest)


def _finite(volume: np.ndarray) -> np.ndarray:
    return np.nan_to_num(volume, nan=0, posinf=0, neginf=0)
