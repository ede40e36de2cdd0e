"""Tasks that draw the window's 3D view or slices as a figure, on a canvas of any size."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PIL import Image
from PySide6.QtGui import QGuiApplication, QImage

from uromt.core import ShouldStop
from uromt.export import Canvas
from uromt.export.figures import draw_scene, over_time
from uromt.export.slices import draw_slices
from uromt.scene import Composer, Slice, View
from uromt.scene.slices.backdrop import Backdrop
from uromt_gui.models.session import Session
from uromt_gui.slices import SliceView

Slices = Callable[[], Sequence[SliceView]]
#: An image, and sentences on what it lacks.
Drawn = tuple[Image.Image, tuple[str, ...]]
#: Work for a job. The composer remembers what was computed, for the next task.
FigureTask = Callable[[Canvas, Composer, Callable[[float], None], ShouldStop], Drawn]


def scene_task(
    session: Session, panels: int | None = None, averaged: bool = True, columns: int = 4
) -> FigureTask:
    """The 3D view, or a strip of so many ``panels``."""
    scene_data, view, moment = session.layers.scene_data, session.layers.view, session.layers.moment
    assert scene_data is not None

    def draw(
        canvas: Canvas, composer: Composer, report: Callable[[float], None], stop: ShouldStop
    ) -> Drawn:
        if panels is None:
            return draw_scene(scene_data, view, [moment], None, canvas, report, stop, composer)
        moments, seen, short = over_time(scene_data, view, panels, averaged, moment.pairs)
        image, notes = draw_scene(
            scene_data, seen, moments, min(columns, len(moments)), canvas, report, stop, composer
        )
        return image, short + notes

    return draw


def slice_task(
    session: Session, *cuts: Slice, with_scene: bool = False, **mosaic: Any
) -> FigureTask:
    """Slices on the window's background, with the 3D view or without, or a mosaic like them."""
    scene_data, moment, display = session.layers.scene_data, session.layers.moment, session.display
    assert scene_data is not None
    assert display.image is not None
    view, backdrop = _as_on_slices(session), None
    if not (mosaic and display.source in ("frame", "percent")):  # one frame suits no other time
        name = "" if display.source == "anatomy" else display.label.lower()
        backdrop = Backdrop(display.image, display.window, name)
    beside = session.layers.view if with_scene else None
    return lambda canvas, composer, *hooks: draw_slices(
        scene_data,
        view,
        cuts,
        moment,
        canvas,
        *hooks,
        backdrop=backdrop,
        composer=composer,
        beside=beside,
        **mosaic,
    )


def copy_figure(session: Session, task: FigureTask, canvas: Canvas) -> None:
    """Draw a figure in the background and put it on the clipboard."""

    def put(drawn: Drawn) -> None:
        QGuiApplication.clipboard().setImage(to_qt(drawn[0]))
        session.messages.note(" ".join(["The figure is on the clipboard.", *drawn[1]]))

    composer = session.layers.pictures.composer()
    session.jobs.start("Drawing the figure", lambda *hooks: task(canvas, composer, *hooks), put)


def to_qt(image: Image.Image) -> QImage:
    pixels = image.convert("RGBA").tobytes()
    return QImage(pixels, image.width, image.height, QImage.Format.Format_RGBA8888).copy()


def _as_on_slices(session: Session) -> View:
    """The view without what the slice views leave out, and with their crosshair."""
    layers, shown, series = session.layers, session.display.settings, session.study.series
    assert series is not None
    view = replace(layers.view, crosshair=tuple(series.grid.to_world(session.cursor.index)))
    for layer in view.visible:
        form = layer.kind.form
        other_map = form == "volume" and layer.name != layers.overlaid
        if other_map or not (shown.masks if form == "surface" else shown.overlay):
            view = view.with_layer(layer.name, visible=False)
    return view
