"""A figure of the 3D view, of a slice, or of all views together."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PIL import Image
from PySide6.QtGui import QColor, QGuiApplication, QImage

from uromt.export import Canvas, render_figure
from uromt_gui.models.session import Session

if TYPE_CHECKING:
    from uromt_gui.slices import SliceView

Slices = Callable[[], Sequence["SliceView"]]
#: Work for a job, which ends in an image.
Shot = Callable[[Callable[[float], None], Callable[[], bool]], Image.Image]


def take_shot(
    session: Session, canvas: Canvas, slices: Sequence["SliceView"], *, with_3d: bool
) -> Shot:
    """Fix what is shown now. Several views are tiled two in a row, the 3D view last."""
    subject, view, moment = session.layers.subject, session.layers.view, session.layers.moment
    assert subject is not None
    count = len(slices) + with_3d
    columns, rows = min(count, 2), math.ceil(count / 2)
    height = canvas.height or min(canvas.width // columns * rows * 3 // 4, canvas.width)
    cell = (canvas.width // columns, height // rows)
    # Each tile is checked as a canvas, so that a size too small to tile is refused at once.
    tile = replace(canvas, width=cell[0], height=cell[1]) if slices else canvas
    painted = [pane.render_image(*cell, QColor(canvas.background)) for pane in slices]

    def work(on_progress: Callable[[float], None], should_stop: Callable[[], bool]) -> Image.Image:
        tiles = [_from_qt(image) for image in painted]
        if with_3d:
            options: dict[str, Any] = {"on_progress": on_progress, "should_stop": should_stop}
            tiles.append(render_figure(subject, view, moment=moment, canvas=tile, **options))
        if count == 1:
            return tiles[0]
        ground = (0, 0, 0, 0) if canvas.transparent else canvas.background
        sheet = Image.new("RGBA", (canvas.width, height), ground)
        for place, image in enumerate(tiles):
            sheet.paste(image, (place % 2 * cell[0], place // 2 * cell[1]))
        return sheet

    return work


def copy_shot(session: Session, shot: Shot) -> None:
    """Draw a shot in the background and put it on the clipboard."""

    def put(image: QImage) -> None:
        QGuiApplication.clipboard().setImage(image)
        session.messages.note("The figure is on the clipboard.")

    session.jobs.start("Drawing the figure", lambda *hooks: _to_qt(shot(*hooks)), put)


def _from_qt(image: QImage) -> Image.Image:
    plain = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return Image.frombytes("RGBA", (plain.width(), plain.height()), bytes(plain.constBits()))


def _to_qt(image: Image.Image) -> QImage:
    pixels = image.convert("RGBA").tobytes()
    return QImage(pixels, image.width, image.height, QImage.Format.Format_RGBA8888).copy()
