"""Masks and maps → closed surfaces, or outlines in 2D."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import Grid
from uromt.scene.compute.clipping import PlacedClipping
from uromt.scene.geometry import grid_corners, thinned
from uromt.scene.picture import Lines, Mesh

MOST_SMOOTHING = 0.25  # voxels
_CLEAR_OF_LEVEL = 0.06  # how far a blurred voxel stays on its own side of the surface
_ALONE = 0.25  # a voxel that blurs to less has nothing around it, and needs its full size


def mask_surface(
    mask: np.ndarray, grid: Grid, colour: ArrayLike, clip: PlacedClipping
) -> Mesh | Lines | None:
    """A smooth skin around exactly the voxels of a mask, or None if none is left."""
    from scipy import ndimage

    box = ndimage.find_objects(mask.astype(np.uint8))
    if not box:
        return None
    grid, every = thinned(grid.cropped([(side.start, side.stop) for side in box[0]]))
    inside = mask[box[0]][every]
    soft = ndimage.gaussian_filter(inside.astype(np.float32), 1.0, mode="constant")
    # Blurring alone would drop a thin stroke and fill a narrow gap.
    least = np.where(soft < _ALONE, 1.0, 0.5 + _CLEAR_OF_LEVEL)
    soft = np.where(inside, np.maximum(soft, least), np.minimum(soft, 0.5 - _CLEAR_OF_LEVEL))
    soft = np.minimum(soft, clip.weight(grid))
    return contour(soft, grid, 0.5, colour) if soft.max() > 0.5 else None


def contour(values: np.ndarray, grid: Grid, level: float, colour: ArrayLike) -> Mesh | Lines:
    """The closed boundary of where ``values`` exceed ``level``, which is above zero."""
    padded = np.pad(values.astype(np.float32), 1)
    if grid.ndim == 2:
        from skimage.measure import find_contours

        return _lines([grid.to_world(ring - 1) for ring in find_contours(padded, level)], colour)

    import pyvista as pv

    image = pv.ImageData(dimensions=padded.shape, origin=(-1, -1, -1))
    image["values"] = padded.ravel(order="F")
    skin = image.contour([level], method="flying_edges", compute_normals=False)
    # This takes out the voxels' steps without shrinking the surface (Taubin, SIGGRAPH 1995).
    rough = np.array(skin.points)
    skin = skin.smooth_taubin(n_iter=20, pass_band=0.05, normalize_coordinates=True)
    # It would still collapse a speck of a few voxels, so no point may move far.
    moves = np.asarray(skin.points) - rough
    reach = np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), MOST_SMOOTHING)
    skin.points = rough + moves * (MOST_SMOOTHING / reach)
    skin = skin.compute_normals(cell_normals=False, consistent_normals=False)
    axes = grid.affine[:3, :3]
    normals = np.asarray(skin["Normals"]) @ np.linalg.inv(axes)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    triangles = np.array(skin.regular_faces)
    if np.linalg.det(axes) < 0:  # a reflection turns the triangles inside out
        triangles = triangles[:, ::-1]
    points = grid.to_world(np.asarray(skin.points)).astype(np.float32)
    return Mesh(points, triangles, normals.astype(np.float32), _paint(points, colour))


def grid_edges(grid: Grid, colour: ArrayLike) -> Lines:
    """The edges of the grid, which show where a mask can be drawn."""
    corners, bits = grid_corners(grid), np.array(list(product((0, 1), repeat=grid.ndim)))
    pairs = combinations(range(len(corners)), 2)
    return _lines([corners[[a, b]] for a, b in pairs if (bits[a] != bits[b]).sum() == 1], colour)


def joined(parts: Sequence[Any]) -> Mesh | Lines:
    """Several meshes, or several sets of lines, as one."""
    starts = np.cumsum([0] + [len(part.points) for part in parts])
    points = np.concatenate([part.points for part in parts])
    colours = np.concatenate([part.colours for part in parts])
    if isinstance(parts[0], Lines):
        offsets = [part.offsets[:-1] + at for part, at in zip(parts, starts, strict=False)]
        return Lines(points, np.concatenate([*offsets, starts[-1:]]), colours)
    triangles = [part.triangles + at for part, at in zip(parts, starts, strict=False)]
    normals = np.concatenate([part.normals for part in parts])
    routes = None if parts[0].routes is None else np.concatenate([part.routes for part in parts])
    return Mesh(points, np.concatenate(triangles), normals, colours, routes)


def _lines(paths: Sequence[np.ndarray], colour: ArrayLike) -> Lines:
    points = np.concatenate(paths).astype(np.float32)
    return Lines(points, np.cumsum([0, *map(len, paths)]), _paint(points, colour))


def _paint(points: np.ndarray, colour: ArrayLike) -> np.ndarray:
    return np.tile(np.asarray(colour, np.uint8), (len(points), 1))
