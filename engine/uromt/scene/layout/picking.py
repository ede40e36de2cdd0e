"""Finding the point, line or route under a pixel."""

from dataclasses import dataclass

import numpy as np

from uromt.lines import Pathlines
from uromt.scene.geometry import grid_corners, smallest_edge
from uromt.scene.layout.viewport import Viewport
from uromt.scene.picture import FlatImage, Lines, Mesh, Panel, Volume


@dataclass(frozen=True, eq=False)
class Pick:
    """A world position and, if one was hit there, the whole line or the route's number."""

    position: np.ndarray
    line: Pathlines | None = None
    route: int | None = None


def pick(panel: Panel, lens: Viewport, x: float, y: float, reach: float = 5.0) -> Pick | None:
    """The line within ``reach`` pixels, or else the spot of a map that shows most at the pixel."""
    for shape in (drawing.shape for drawing in panel.drawings):
        if isinstance(shape, Mesh) and (found := _pick_route(shape, lens, x, y, reach)):
            return found
    for shape in (drawing.shape for drawing in panel.drawings):
        if isinstance(shape, Lines) and (found := _pick_line(shape, lens, x, y, reach)):
            return found
    for drawing in sorted(panel.drawings, key=lambda d: d.layer.name in ("anatomy", "slices")):
        shape, opacity = drawing.shape, drawing.layer.opacity or 0.0
        if isinstance(shape, Volume):
            found = _pick_volume(shape, lens, x, y, opacity if shape.field is None else 0)
        elif isinstance(shape, FlatImage):
            found = _pick_sheet(shape, lens, x, y)
        elif isinstance(shape, Mesh | Lines) and drawing.layer.kind.form in ("volume", "arrows"):
            found = _pick_point(shape.points, lens, x, y, reach)
        else:
            continue
        if found:
            return found
    return None


def _pick_route(mesh: Mesh, viewport: Viewport, x: float, y: float, reach: float) -> Pick | None:
    """The nearest tube that covers the pixel, or else one within ``reach``."""
    if mesh.routes is None:
        return None
    seen = viewport.project(mesh.points)[mesh.triangles]
    corners = seen[..., :2] - (x, y)
    following = np.roll(corners, 1, axis=1)
    turns = corners[..., 0] * following[..., 1] - corners[..., 1] * following[..., 0]
    hit = (turns > 0).all(axis=1) | (turns < 0).all(axis=1)
    if not hit.any():
        hit = np.linalg.norm(corners, axis=2).min(axis=1) <= reach
    if not hit.any():
        return None
    point = mesh.triangles[hit][seen[hit, :, 2].mean(axis=1).argmax(), 0]
    return Pick(mesh.points[point], route=int(mesh.routes[point]))


def _pick_line(lines: Lines, viewport: Viewport, x: float, y: float, reach: float) -> Pick | None:
    if lines.source is None or lines.owners is None:
        return None
    seen = viewport.project(lines.points)
    begin, run = seen[:-1, :2] - (x, y), np.diff(seen[:, :2], axis=0)
    along = np.clip(-(begin * run).sum(1) / np.maximum((run * run).sum(1), 1e-12), 0, 1)
    gaps = np.linalg.norm(begin + along[:, None] * run, axis=1)
    gaps[lines.offsets[1:-1] - 1] = np.inf  # from the end of one line to the start of the next
    if gaps.min() > reach:
        return None
    near = np.flatnonzero(gaps <= max(gaps.min(), reach / 4))
    at = near[(seen[:, 2] if lines.ranks is None else lines.ranks)[near].argmax()]
    position = lines.points[at] + along[at] * (lines.points[at + 1] - lines.points[at])
    return Pick(position, lines.source.select([lines.owners[at]]))


def _pick_volume(
    volume: Volume, viewport: Viewport, x: float, y: float, opacity: float
) -> Pick | None:
    from scipy.ndimage import label, map_coordinates

    heights = viewport.project(grid_corners(volume.grid))[:, 2]
    stride = smallest_edge(volume.grid) / 2
    ray = viewport.unproject(x, y, np.arange(heights.max(), heights.min(), -stride))
    force = map_coordinates(volume.voxels[1], volume.grid.to_index(ray).T, float, order=1) / 255
    if not force.any():
        return None
    # Strong voxels count for more, and those behind others for less.
    seen = force * np.exp(-0.05 * opacity * np.cumsum(force))
    # Values beyond the colour range are all equally strong, so take the middle of that stretch.
    stretches, _ = label(force >= 0.7 * force[seen.argmax()])
    within = stretches == stretches[seen.argmax()]
    return Pick(np.average(ray[within], axis=0, weights=force[within] ** 4))


def _pick_sheet(sheet: FlatImage, viewport: Viewport, x: float, y: float) -> Pick | None:
    ends = viewport.unproject(x, y, [0.0, -1.0])
    depths = (ends - sheet.grid.affine[:3, 3]) @ np.linalg.inv(sheet.grid.affine)[2, :3]
    if depths[0] == depths[1]:
        return None
    position = ends[0] + (ends[1] - ends[0]) * depths[0] / (depths[0] - depths[1])
    index = np.rint(sheet.grid.to_index(position))
    return Pick(position) if np.all((index >= 0) & (index < sheet.grid.shape)) else None


def _pick_point(
    points: np.ndarray, viewport: Viewport, x: float, y: float, reach: float
) -> Pick | None:
    """The nearest corner of a mesh, whose corners may be some pixels apart."""
    seen = viewport.project(points)
    gaps = np.linalg.norm(seen[:, :2] - (x, y), axis=1)
    near = np.flatnonzero(gaps <= min(gaps.min() + reach, 5 * reach))
    return Pick(points[near[seen[near, 2].argmax()]]) if len(near) else None
