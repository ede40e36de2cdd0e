"""What one slice view shows, as images and outlines in screen coordinates."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor, QImage, QPainterPath

from uromt.core import InputError
from uromt.masks import LABEL_COLOURS, label_colour
from uromt.prepare import plan_layout
from uromt_gui.models.masks import CHI_COLOUR, MASK_COLOUR
from uromt_gui.models.session import Session
from uromt_gui.slices.planes import Plane

THRESHOLD_COLOUR = "#7dff5a"


@dataclass(frozen=True)
class Outline:
    path: QPainterPath
    colour: str
    width: float = 1.0


@dataclass
class Picture:
    """Layers from the bottom up. ``caption`` says what the user could not tell from them."""

    images: list[QImage] = field(default_factory=list)
    outlines: list[Outline] = field(default_factory=list)
    caption: str = ""

    def add_mask(self, inside: np.ndarray, colour: str, fill: float, width: float = 1.0) -> None:
        if inside.any():
            if fill:
                self.images.append(_indexed(inside, [0, _rgba(colour, fill)]))
            self.outlines.append(Outline(outline_of(inside), colour, width))


def compose(session: Session, plane: Plane) -> Picture:
    """The slice through the cursor."""
    display, index = session.display, session.cursor.index
    assert display.image is not None
    values = plane.cut(display.image, index)
    grey = [QColor(level, level, level).rgba() for level in range(256)]
    picture = Picture([_indexed(_levels(values, display.window), grey)])
    overlay = session.layers.overlay
    if display.look.overlay and overlay is not None and overlay.values.shape == plane.grid.shape:
        mapped = plane.cut(overlay.values, index)
        rgba = overlay.colours[_levels(mapped, overlay.limits)]
        rgba[np.isnan(mapped)] = 0
        picture.images.append(_image(rgba, QImage.Format.Format_RGBA8888))
    if display.look.masks:
        _add_drawings(picture, session, plane)
    settings, mask = session.tools.settings, session.masks.mask
    if settings.tool == "threshold":
        chosen = settings.in_range(values)
        if settings.within_mask and mask is not None:
            chosen &= plane.cut(mask, index)
        picture.add_mask(chosen, THRESHOLD_COLOUR, 0.4)
    return picture


def outline_of(inside: np.ndarray) -> QPainterPath:
    """The borders of the set pixels of (rows, columns), with straight runs joined."""
    padded = np.pad(inside, 1)
    return _path(padded[1:, 1:-1] != padded[:-1, 1:-1], padded[1:-1, 1:] != padded[1:-1, :-1])


def _path(horizontal: np.ndarray, vertical: np.ndarray) -> QPainterPath:
    """Lines along the marked pixel edges: (rows + 1, columns) and (rows, columns + 1)."""
    y1, x1 = np.nonzero(np.diff(horizontal, axis=1, prepend=False, append=False))
    x2, y2 = np.nonzero(np.diff(vertical.T, axis=1, prepend=False, append=False))
    x, y = np.concatenate([x1, x2]).astype(float), np.concatenate([y1, y2]).astype(float)
    return pg.arrayToQPath(x, y, connect="pairs", finiteCheck=False)


def _add_drawings(picture: Picture, session: Session, plane: Plane) -> None:
    masks, look, index = session.masks, session.display.look, session.cursor.index
    fill = look.opacity if look.filled else 0.0
    shapes = {
        which: plane.cut(volume, index)
        for which, volume in (("mask", masks.mask), ("chi", masks.chi_now))
        if isinstance(volume, np.ndarray) and volume.shape == plane.grid.shape
    }
    if masks.regions is not None:
        labels = plane.cut(masks.regions.labels, index)
        if masks.which == "regions":
            shapes["regions"] = labels == masks.label
            labels = np.where(shapes["regions"], 0, labels)
        _add_regions(picture, labels, fill / 2)
    edited = shapes.pop(masks.which, None)
    if masks.stroke is not None:
        edited = plane.cut(masks.stroke.canvas, index)
    if "mask" in shapes:
        picture.add_mask(shapes["mask"], MASK_COLOUR, 0.0)
    if "chi" in shapes:
        picture.add_mask(shapes["chi"], CHI_COLOUR, fill / 2)
    if masks.which == "chi":
        picture.caption = _chi_caption(session)
    if edited is not None:
        chi, time = masks.chi, session.time.frame
        computed = masks.which == "chi" and chi.keyframe_times and not chi.is_keyframe(time)
        faint = computed and masks.stroke is None
        picture.add_mask(edited, masks.edited_colour, fill / 3 if faint else fill, 1.6)
    if masks.which == "chi" and edited is not None and masks.stroke is None:
        solved = _as_solved(session, plane)
        if solved is not None and not np.array_equal(solved, edited):
            picture.add_mask(solved, "white", 0.0)
            picture.caption += " · " * bool(picture.caption) + "white: χ as solved"


def _as_solved(session: Session, plane: Plane) -> np.ndarray | None:
    """This slice of χ after the cropping and downsampling that the solver will get it with."""
    masks, index, preparation = session.masks, session.cursor.index, session.study.study.prepare
    try:
        layout = plan_layout(plane.grid, preparation, masks.mask)
    except InputError:  # the Prepare panel says why
        return None
    if (axis := plane.normal) is not None:
        (start, stop), factor = layout.box[axis], layout.factors[axis]
        if not start <= index[axis] < stop:
            return np.zeros(plane.size[::-1], bool)
        first = index[axis] - (index[axis] - start) % factor
        slab = (first, min(first + factor, stop))
        layout = replace(layout, box=(*layout.box[:axis], slab, *layout.box[axis + 1 :]))
    return plane.cut(layout.to_input_grid(layout.to_solver_grid(np.asarray(masks.chi_now))), index)


def _add_regions(picture: Picture, labels: np.ndarray, fill: float) -> None:
    count = len(LABEL_COLOURS)
    shades = np.where(labels > 0, (labels - 1) % count + 1, 0).astype(np.uint8)
    if fill:
        table = [0] + [_rgba(colour, fill) for colour in LABEL_COLOURS]
        picture.images.append(_indexed(shades, table))
    # Borders are found between labels, since neighbours may happen to share a colour.
    padded, shades = np.pad(labels, 1), np.pad(shades, 1)
    horizontal = (padded[1:, 1:-1] != padded[:-1, 1:-1]) * np.maximum(shades[1:], shades[:-1])[
        :, 1:-1
    ]
    vertical = (padded[1:-1, 1:] != padded[1:-1, :-1]) * np.maximum(shades[:, 1:], shades[:, :-1])[
        1:-1
    ]
    for shade in np.flatnonzero(np.bincount(shades.ravel())[1:]) + 1:
        path = _path(horizontal == shade, vertical == shade)
        picture.outlines.append(Outline(path, label_colour(int(shade))))


def _chi_caption(session: Session) -> str:
    chi, time = session.masks.chi, session.time.frame
    if chi.is_off(time):
        return "χ off"
    if chi.keyframe_times:
        if chi.is_keyframe(time):
            return "χ keyframe"
        return "χ moving" if chi.is_moving(time) else "χ held"
    drawing = session.tools.settings.tool != "navigate"
    return f"χ {chi.kind}" if drawing and chi.kind in ("everywhere", "nowhere") else ""


def _levels(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    low, high = limits
    scaled = (values - np.float32(low)) * (256 / ((high - low) or 1.0))
    return np.nan_to_num(scaled, copy=False).clip(0, 255).astype(np.uint8)


def _rgba(colour: str, opacity: float) -> int:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made.rgba()


def _image(pixels: np.ndarray, kind: QImage.Format) -> QImage:
    pixels = np.ascontiguousarray(pixels, dtype=np.uint8)
    rows, columns = pixels.shape[:2]
    return QImage(pixels.data, columns, rows, pixels.nbytes // rows, kind).copy()


def _indexed(levels: np.ndarray, table: list[int]) -> QImage:
    image = _image(levels, QImage.Format.Format_Indexed8)
    image.setColorTable(table)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
