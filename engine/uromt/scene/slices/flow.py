"""Lines and arrows on a slice, as a clear image to lay over it in the window or in a figure."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from uromt.scene.picture import Drawing, Slab
from uromt.scene.slices.planes import Plane

FINER = 2  # Pillow draws no smooth lines, so they are drawn larger and reduced
LINE_WIDTH, ARROW_WIDTH, HEAD = 1.4, 1.4, 6.5  # pixels at scale 1
#: The automatic slab, as a share of the data's size, and the fewest voxels that it has.
SLAB_SHARE, SLAB_VOXELS = 0.04, 1


def slab_of(plane: Plane, index: Sequence[int], thickness: float | None, hull: np.ndarray) -> Slab:
    """The slab about the slice through a voxel. Without a thickness, one that suits the data."""
    grid = plane.grid
    if thickness is None:
        edge = float(np.linalg.norm(grid.affine[:3, plane.normal or 0]))
        size = float(np.linalg.norm(np.ptp(hull, axis=0)))
        thickness = edge * max(round(SLAB_SHARE * size / edge), SLAB_VOXELS)
    return Slab(plane.normal, tuple(grid.to_world(index).tolist()), thickness / 2)


def draw_flow(
    drawings: Sequence[Drawing],
    plane: Plane,
    slab: Slab,
    part: np.ndarray,
    size: tuple[int, int],
    scale: float,
) -> Image.Image:
    """RGBA that spans ``part``: [[left, top], [right, bottom]] in screen coordinates."""
    image = Image.new("RGBA", (FINER * size[0], FINER * size[1]))
    draw = ImageDraw.Draw(image)
    for drawing in (d for d in drawings if d.within is not None):
        assert drawing.within is not None
        layer, segments = drawing.layer, drawing.within(slab)
        seen = plane.to_screen(plane.grid.to_index(segments.ends))
        ends = (seen - part[0]) / (part[1] - part[0]) * image.size - 0.5
        inside = ((ends.max(axis=1) >= 0) & (ends.min(axis=1) <= image.size)).all(axis=1)
        alpha, unit = round(255 * (layer.opacity or 0)), FINER * scale * layer.width
        colours = [(*rgb, alpha) for rgb in segments.colours[inside].tolist()]
        if layer.kind.form == "arrows":
            _draw_arrows(draw, ends[inside], colours, unit)
        else:
            width = max(round(LINE_WIDTH * unit), FINER)
            for line, colour in zip(ends[inside].reshape(-1, 4).tolist(), colours, strict=True):
                draw.line(line, colour, width)
            if layer.arrowheads and segments.heads is not None:
                last = np.flatnonzero(segments.heads[inside])
                starts, tips = ends[inside][last].transpose(1, 0, 2)
                lengths = np.linalg.norm(tips - starts, axis=1, keepdims=True).clip(1e-9)
                shafts = np.stack(
                    [tips - (tips - starts) / lengths * 2 * HEAD * unit, tips], axis=1
                )
                _draw_arrows(draw, shafts, [colours[place] for place in last], unit)
    return image.reduce(FINER)


def _draw_arrows(
    draw: ImageDraw.ImageDraw, ends: np.ndarray, colours: Sequence[tuple[int, ...]], unit: float
) -> None:
    """With a dark edge, so that they show on a map of their own colours."""
    starts, tips = ends[:, 0], ends[:, 1]
    lengths = np.maximum(np.linalg.norm(tips - starts, axis=1, keepdims=True), 1e-9)
    forward, head = (tips - starts) / lengths, np.minimum(HEAD * unit, 0.55 * lengths)
    aside, neck = forward[:, ::-1] * (1, -1), tips - forward * head
    shaft, wing = aside * np.minimum(ARROW_WIDTH * unit / 2, head / 5), aside * 0.4 * head
    corners = (
        starts + shaft,
        neck + shaft,
        neck + wing,
        tips,
        neck - wing,
        neck - shaft,
        starts - shaft,
    )
    for shape, colour in zip(np.hstack(corners).tolist(), colours, strict=True):
        draw.line([*shape, *shape[:2]], (0, 0, 0, colour[3]), max(round(unit), 1))
        draw.polygon(shape, colour)
