"""Painting a slice with its crosshair and labels, the same on the screen and in a figure."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QTransform

from uromt_gui.slices.picture import Picture
from uromt_gui.slices.planes import Plane

CROSSHAIR_COLOUR = "#c858a6ff"
# Wide pens take Qt many times longer, which a ragged outline would make felt.
_MOST_WIDE_SEGMENTS = 3000
_Align = Qt.AlignmentFlag


@dataclass(frozen=True)
class SlicePainter:
    """Paints into ``frame``, in pixels.

    Attributes
    ----------
    to_pixels
        From the plane's screen coordinates.
    scale
        The size of text and lines, relative to that in the window.
    ink
        The colour of text.
    """

    painter: QPainter
    plane: Plane
    to_pixels: QTransform
    frame: QRectF
    ink: QColor
    scale: float = 1.0

    @property
    def slice_rect(self) -> QRectF:
        return self.to_pixels.mapRect(QRectF(0, 0, *self.plane.size))

    def picture(self, picture: Picture) -> None:
        self.painter.save()
        self.painter.setTransform(self.to_pixels, combine=True)
        for image in picture.images:
            self.painter.drawImage(0, 0, image)
        self.painter.restore()
        for outline in picture.outlines:
            ragged = outline.path.elementCount() > _MOST_WIDE_SEGMENTS
            self.line(outline.path, outline.colour, 1.0 if ragged else outline.width)

    def line(self, path: QPainterPath, colour: str, width: float = 1.0) -> None:
        pen = QPen(QColor(colour), width * self.scale)
        ragged = path.elementCount() > _MOST_WIDE_SEGMENTS
        pen.setCosmetic(ragged and self.scale == 1)
        self.painter.strokePath(self.to_pixels.map(path), pen)

    def crosshair(self, index: tuple[int, ...]) -> None:
        """Four arms that leave the voxel itself clear."""
        centre = self.to_pixels.map(QPointF(*self.plane.to_screen(index)))
        x, y, edge = centre.x(), centre.y(), self.slice_rect
        gap = max(4 * self.scale, self.to_pixels.m11() / 2, self.to_pixels.m22() / 2)
        self.painter.setPen(QPen(QColor(CROSSHAIR_COLOUR), self.scale))
        self.painter.drawLines(
            [
                QLineF(min(edge.left(), x - gap), y, x - gap, y),
                QLineF(x + gap, y, max(edge.right(), x + gap), y),
                QLineF(x, min(edge.top(), y - gap), x, y - gap),
                QLineF(x, y + gap, x, max(edge.bottom(), y + gap)),
            ]
        )

    def letters(self) -> None:
        margin = 16 * self.scale
        around = self.slice_rect.adjusted(-margin, -margin, margin, margin) & self.frame
        places = (
            _Align.AlignLeft | _Align.AlignVCenter,
            _Align.AlignRight | _Align.AlignVCenter,
            _Align.AlignTop | _Align.AlignHCenter,
            _Align.AlignBottom | _Align.AlignHCenter,
        )
        for letter, place in zip(self.plane.letters, places, strict=False):
            self.text(letter, place, around)

    def caption(self, words: str, edge: Qt.AlignmentFlag) -> None:
        """Text in the left corner of the top or bottom ``edge``, clear of the letter there."""
        room = QRectF(self.frame)
        if self.plane.letters:
            room.setWidth(room.width() / 2 - 8 * self.scale)
        self.text(words, edge | _Align.AlignLeft | Qt.TextFlag.TextWordWrap, room)

    def text(self, words: str, place: int, within: QRectF | None = None) -> None:
        font = self.painter.font()
        font.setPixelSize(max(round(12 * self.scale), 1))
        self.painter.setFont(font)
        rect = (within or self.frame).adjusted(4 * self.scale, 0, -4 * self.scale, 0)
        if self.ink.lightness() > 127:  # light text may come to lie on bright tissue
            self.painter.setPen(QColor(0, 0, 0, 200))
            self.painter.drawText(rect.translated(self.scale, self.scale), place, words)
        self.painter.setPen(self.ink)
        self.painter.drawText(rect, place, words)

    def colour_bar(
        self, within: QRectF, colours: np.ndarray, limits: tuple[float, float], label: str
    ) -> None:
        """A bar of (256, 4) ``colours`` with its limits under it and its label above."""
        opaque = np.ascontiguousarray(colours[:, :3])
        ramp = QImage(opaque.data, len(opaque), 1, opaque.nbytes, QImage.Format.Format_RGB888)
        inset, text = 4 * self.scale, 16 * self.scale
        self.painter.drawImage(within.adjusted(inset, text, -inset, -text), ramp)
        self.text(label, _Align.AlignTop | _Align.AlignHCenter, within)
        self.text(f"{limits[0]:.3g}", _Align.AlignBottom | _Align.AlignLeft, within)
        self.text(f"{limits[1]:.3g}", _Align.AlignBottom | _Align.AlignRight, within)
