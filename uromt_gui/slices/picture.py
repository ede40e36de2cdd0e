"""`SlicePicture`: the images and outlines of one slice view, in screen coordinates."""

from dataclasses import dataclass, field, replace

import numpy as np
from PySide6.QtGui import QImage, QPainterPath

from uromt.masks import LABEL_COLOURS, label_colour
from uromt.scene.slices.planes import Plane
from uromt_gui.models.masks import CHI_COLOUR, MASK_COLOUR
from uromt_gui.models.session import Session
from uromt_gui.slices import raster

THRESHOLD_COLOUR = "#7dff5a"


@dataclass(frozen=True)
class Outline:
    path: QPainterPath
    colour: str
    width: float = 1.0


@dataclass
class SlicePicture:
    """Layers from the bottom up. ``caption`` says what the user could not tell from them."""

    images: list[QImage] = field(default_factory=list)
    outlines: list[Outline] = field(default_factory=list)
    caption: str = ""

    def add_mask(self, inside: np.ndarray, colour: str, fill: float, width: float = 1.0) -> None:
        if inside.any():
            if fill:
                table = [0, raster.translucent(colour, fill)]
                self.images.append(raster.indexed_image(inside, table))
            self.outlines.append(Outline(raster.outline_of(inside), colour, width))


def compose_backdrop(session: Session, plane: Plane) -> SlicePicture:
    """All that a stroke leaves as it is, in the slice through the cursor."""
    display, masks, index = session.display, session.masks, session.cursor.index
    assert display.image is not None
    greys = raster.levels(plane.cut(display.image, index), display.window)
    picture = SlicePicture([raster.indexed_image(greys, raster.GREYS)])
    overlay = session.layers.overlay if display.settings.overlay else None
    if overlay is not None:
        picture.images.append(raster.colour_image(overlay.pixels(plane.cut(overlay.values, index))))
    fill = display.settings.fill / 2 if overlay is None else 0.0  # or it would tint the map
    if not display.settings.masks:
        return picture
    if masks.regions is not None:
        labels = plane.cut(masks.regions.labels, index)
        others = labels * (labels != masks.label) if masks.which == "regions" else labels
        _add_regions(picture, others, fill)
    if masks.which != "mask" and session.layout.mask is not None:
        picture.add_mask(plane.cut(session.layout.mask, index), MASK_COLOUR, 0.0)
    if masks.which != "chi" and isinstance(masks.chi_now, np.ndarray):
        picture.add_mask(plane.cut(masks.chi_now, index), CHI_COLOUR, fill)
    return picture


def compose_edited(session: Session, plane: Plane) -> SlicePicture:
    """The shape that is being edited, and what the threshold would choose."""
    display, masks, index = session.display, session.masks, session.cursor.index
    picture = SlicePicture()
    if display.settings.masks:
        _add_edited(picture, session, plane)
        picture.caption = "\n".join(filter(None, (picture.caption, _not_the_runs(session))))
    settings = session.tools.settings
    if settings.tool == "threshold" and display.image is not None:
        chosen = settings.in_range(plane.cut(display.image, index))
        if settings.within_mask and masks.mask_in_use is not None:
            chosen &= plane.cut(masks.mask_in_use, index)
        picture.add_mask(chosen, THRESHOLD_COLOUR, 0.4)
    return picture


def _add_edited(picture: SlicePicture, session: Session, plane: Plane) -> None:
    masks, fill, index = session.masks, session.display.settings.fill, session.cursor.index
    shape: np.ndarray | None
    if masks.stroke is not None:
        shape = plane.cut(masks.stroke.canvas, index)
    elif masks.which == "regions" and masks.regions is not None:
        shape = plane.cut(masks.regions.labels, index) == masks.label
    else:
        shape = None if masks.edited is None else plane.cut(masks.edited, index)
    mapped = session.display.settings.overlay and session.layers.overlay is not None
    if (masks.which == "mask" or mapped) and not session.tools.settings.paints:
        fill = 0.0  # it would tint the map, away from the colours of its bar
    resting_chi = masks.which == "chi" and masks.stroke is None
    if resting_chi:
        picture.caption = _chi_caption(session)
        if masks.chi.keyframe_times and not masks.chi.is_keyframe(session.time.frame):
            fill /= 3  # fainter, since it is not drawn at this moment
    if shape is None:
        return
    picture.add_mask(shape, masks.edited_colour, fill, 1.6)
    solved = _as_solved(session, plane) if resting_chi else None
    if solved is not None and not np.array_equal(solved, shape):
        picture.add_mask(solved, "white", 0.0)
        note = "white: as solved" if solved.any() else "χ here is left out of the solve"
        picture.caption = f"{picture.caption}\n{note}".lstrip()


def _add_regions(picture: SlicePicture, labels: np.ndarray, fill: float) -> None:
    shades = ((labels - 1) % len(LABEL_COLOURS) + 1).astype(np.uint8) * (labels > 0)
    if fill:
        table = [0] + [raster.translucent(colour, fill) for colour in LABEL_COLOURS]
        picture.images.append(raster.indexed_image(shades, table))
    for shade, path in raster.outlines_of(labels, shades).items():
        picture.outlines.append(Outline(path, label_colour(shade)))


def _as_solved(session: Session, plane: Plane) -> np.ndarray | None:
    """This slice of χ after the cropping and downsampling that the solver will get it with."""
    masks, index, layout = session.masks, session.cursor.index, session.layout.planned
    if layout is None or layout.grid.shape == plane.grid.shape:
        return None
    if (axis := plane.normal) is not None:
        (start, stop), factor = layout.box[axis], layout.factors[axis]
        if not start <= index[axis] < stop:
            return np.zeros(plane.size[::-1], bool)
        first = index[axis] - (index[axis] - start) % factor
        slab = (first, min(first + factor, stop))
        layout = replace(layout, box=(*layout.box[:axis], slab, *layout.box[axis + 1 :]))
    return plane.cut(layout.to_input_grid(layout.to_solver_grid(np.asarray(masks.chi_now))), index)


def _not_the_runs(session: Session) -> str:
    """The slices are where the study is drawn, so they show its drawings even over a run's flow."""
    layers, changes = session.layers, session.runs.changes
    shows_run = session.display.settings.overlay and (layers.overlay is not None or layers.flow)
    differing = {"mask": "the mask" in changes, "χ": "χ" in changes}
    other = [name for name, differs in differing.items() if differs or "the series" in changes]
    return f"not this run's {' or '.join(other)}" if shows_run and other else ""


def _chi_caption(session: Session) -> str:
    chi, time = session.masks.chi, session.time.frame
    if chi.is_off(time):
        return "χ off"
    if chi.keyframe_times:
        if chi.is_keyframe(time):
            return "χ keyframe"
        return "χ moving" if chi.is_moving(time) else "χ held"
    drawing = session.tools.settings.paints
    return f"χ {chi.kind}" if drawing and chi.kind in ("everywhere", "nowhere") else ""
