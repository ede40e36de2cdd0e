"""What the window shows, fixed as work that draws it on any canvas."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PIL import Image
from PySide6.QtGui import QGuiApplication, QImage

from uromt.app_support.figures import Backdrop, draw_scene, draw_slices, over_time
from uromt.core import ShouldStop
from uromt.export import Canvas
from uromt.scene import Composer, Slice, View
from uromt_gui.models.session import Session

if TYPE_CHECKING:
    from uromt_gui.slices import SliceView

Slices = Callable[[], Sequence["SliceView"]]
#: An image, and sentences on what it lacks.
Drawn = tuple[Image.Image, tuple[str, ...]]
#: Work for a job. The composer remembers what was computed, for the next shot.
Shot = Callable[[Canvas, Composer, Callable[[float], None], ShouldStop], Drawn]


def scene_shot(
    session: Session, panels: int | None = None, averaged: bool = True, columns: int = 4
) -> Shot:
    """The 3D view, or a strip of so many ``panels``."""
    subject, view, moment = session.layers.subject, session.layers.view, session.layers.moment
    assert subject is not None

    def draw(
        canvas: Canvas, composer: Composer, report: Callable[[float], None], stop: ShouldStop
    ) -> Drawn:
        if panels is None:
            return draw_scene(subject, view, [moment], None, canvas, report, stop, composer)
        moments, seen, short = over_time(subject, view, panels, averaged, moment.pairs)
        image, notes = draw_scene(
            subject, seen, moments, min(columns, len(moments)), canvas, report, stop, composer
        )
        return image, short + notes

    return draw


def slice_shot(session: Session, cut: Slice, **mosaic: Any) -> Shot:
    """A slice on the window's background, or a mosaic like it."""
    subject, moment, display = session.layers.subject, session.layers.moment, session.display
    assert subject is not None
    assert display.image is not None
    view, backdrop = _as_on_slices(session), None
    if not (mosaic and display.source in ("frame", "percent")):  # one frame suits no other time
        name = "" if display.source == "anatomy" else display.label.lower()
        backdrop = Backdrop(display.image, display.window, name)
    return lambda canvas, composer, *hooks: draw_slices(
        subject, view, [cut], moment, canvas, *hooks, backdrop=backdrop, composer=composer, **mosaic
    )


def tiled(shots: Sequence[Shot]) -> Shot:
    """Several shots, two in a row."""
    rows = math.ceil(len(shots) / 2)

    def draw(canvas: Canvas, *others: Any) -> Drawn:
        height = canvas.height or canvas.width // 2 * rows * 3 // 4
        cell = replace(canvas, width=canvas.width // 2, height=height // rows)
        ground = (0, 0, 0, 0) if canvas.transparent else canvas.background
        sheet, notes = Image.new("RGBA", (canvas.width, height), ground), list[str]()
        for place, shot in enumerate(shots):
            image, more = shot(cell, *others)
            sheet.paste(image, (place % 2 * image.width, place // 2 * image.height))
            notes += more
        return sheet, tuple(dict.fromkeys(notes))

    return draw


def copy_shot(session: Session, shot: Shot, canvas: Canvas) -> None:
    """Draw a shot in the background and put it on the clipboard."""

    def put(drawn: Drawn) -> None:
        QGuiApplication.clipboard().setImage(to_qt(drawn[0]))
        session.messages.note(" ".join(["The figure is on the clipboard.", *drawn[1]]))

    composer = session.layers.pictures.composer()
    session.jobs.start("Drawing the figure", lambda *hooks: shot(canvas, composer, *hooks), put)


def to_qt(image: Image.Image) -> QImage:
    pixels = image.convert("RGBA").tobytes()
    return QImage(pixels, image.width, image.height, QImage.Format.Format_RGBA8888).copy()


def _as_on_slices(session: Session) -> View:
    """The view without what the slice views leave out, and with their crosshair."""
    layers, look, series = session.layers, session.display.look, session.study.series
    assert series is not None
    view = replace(layers.view, crosshair=tuple(series.grid.to_world(session.cursor.index)))
    for layer in view.visible:
        form = layer.kind.form
        other_map = form == "volume" and layer.name != layers.overlaid
        if other_map or not (look.masks if form == "surface" else look.overlay):
            view = view.with_layer(layer.name, visible=False)
    return view
