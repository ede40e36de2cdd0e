"""A slice as an image of any size."""

from PySide6.QtCore import QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from uromt_gui.models.session import Session
from uromt_gui.slices.painter import SlicePainter
from uromt_gui.slices.picture import compose_backdrop, compose_edited
from uromt_gui.slices.planes import Plane

# Text and lines are as large, against the image, as in a pane of this many pixels.
_PLAIN_SIZE = 400


def render_slice(
    session: Session, plane: Plane | None, part: QRectF, width: int, height: int, background: QColor
) -> QImage:
    """Paint ``part`` of the slice, in screen coordinates, as large as fits in true proportions."""
    image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(background)
    if plane is None:
        return image
    look = session.display.look
    overlay = session.layers.overlay if look.overlay else None
    scale = min(width, height) / _PLAIN_SIZE
    bar_height = 48 * scale if overlay is not None else 0
    frame = QRectF(0, 0, width, height - bar_height)
    whole = QRectF(0, 0, *plane.size)
    part = part & whole if part.intersects(whole) else whole
    room = frame.marginsRemoved(QMarginsF(1, 1, 1, 1) * (18 if plane.letters else 6) * scale)
    true_size = QSizeF(part.width() * plane.edges[0], part.height() * plane.edges[1])
    placed = QRectF(
        room.topLeft(), true_size.scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
    )
    placed.moveCenter(room.center())
    to_pixels = QTransform.fromTranslate(placed.left(), placed.top())
    to_pixels.scale(placed.width() / part.width(), placed.height() / part.height())
    to_pixels.translate(-part.left(), -part.top())
    dark = background.alpha() > 127 and background.lightness() < 128
    around = placed.marginsAdded(QMarginsF(1, 1, 1, 1) * 16 * scale)
    with QPainter(image) as painter:
        ink = QColor("white" if dark else "black")
        paint = SlicePainter(painter, plane, to_pixels, around, ink, scale)
        painter.setClipRect(placed)
        paint.picture(compose_backdrop(session, plane))
        paint.picture(compose_edited(session, plane))
        if look.crosshair:
            paint.crosshair(session.cursor.index)
        painter.setClipping(False)
        paint.letters()
        if overlay is not None:
            bar_width = min(220 * scale, width)
            top = min(around.bottom(), frame.bottom())
            bar = QRectF((width - bar_width) / 2, top, bar_width, bar_height - 6 * scale)
            paint.colour_bar(bar, overlay.colours, overlay.limits, overlay.label)
    return image
