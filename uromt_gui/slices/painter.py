"""Painting a slice with its crosshair and labels."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QTransform

from uromt.scene import length_unit
from uromt.scene.layout.labels import round_length
from uromt.scene.slices.planes import Plane
from uromt_gui.slices.picture import SlicePicture

CROSSHAIR_COLOUR = "#c858a6ff"
# Wide pens take Qt many times longer, which a ragged outline would make felt.
_MOST_WIDE_SEGMENTS = 3000
_LONGEST_BAR, _LABEL = 80, (90, 18)  # pixels
_Align = Qt.AlignmentFlag


@dataclass(frozen=True)
class SlicePainter:
    """Paints into ``frame``, in pixels.

    Attributes
    ----------
    to_pixels
        From the plane's screen coordinates.
    ink
        The colour of text.
    """

    painter: QPainter
    plane: Plane
    to_pixels: QTransform
    frame: QRectF
    ink: QColor

    @property
    def slice_rect(self) -> QRectF:
        return self.to_pixels.mapRect(QRectF(0, 0, *self.plane.size))

    def picture(self, picture: SlicePicture) -> None:
        self.painter.save()
        self.painter.setTransform(self.to_pixels, combine=True)
        for image in picture.images:
            self.painter.drawImage(0, 0, image)
        self.painter.restore()
        for outline in picture.outlines:
            ragged = outline.path.elementCount() > _MOST_WIDE_SEGMENTS
            self.line(outline.path, outline.colour, 1.0 if ragged else outline.width)

    def line(self, path: QPainterPath, colour: str, width: float = 1.0) -> None:
        pen = QPen(QColor(colour), width)
        ragged = path.elementCount() > _MOST_WIDE_SEGMENTS
        pen.setCosmetic(ragged)
        self.painter.strokePath(self.to_pixels.map(path), pen)

    def crosshair(self, index: tuple[int, ...]) -> None:
        """Four arms that leave the voxel itself clear."""
        centre = self.to_pixels.map(QPointF(*self.plane.to_screen(index)))
        x, y, edge = centre.x(), centre.y(), self.slice_rect
        gap = max(4, self.to_pixels.m11() / 2, self.to_pixels.m22() / 2)
        self.painter.setPen(QPen(QColor(CROSSHAIR_COLOUR), 1))
        self.painter.drawLines(
            [
                QLineF(min(edge.left(), x - gap), y, x - gap, y),
                QLineF(x + gap, y, max(edge.right(), x + gap), y),
                QLineF(x, min(edge.top(), y - gap), x, y - gap),
                QLineF(x, y + gap, x, max(edge.bottom(), y + gap)),
            ]
        )

    def letters(self) -> None:
        margin = 16
        around = self.slice_rect.adjusted(-margin, -margin, margin, margin) & self.frame
        places = (
            _Align.AlignLeft | _Align.AlignVCenter,
            _Align.AlignRight | _Align.AlignVCenter,
            _Align.AlignTop | _Align.AlignHCenter,
            _Align.AlignBottom | _Align.AlignHCenter,
        )
        for letter, place in zip(self.plane.letters, places, strict=False):
            self.text(letter, place, around)

    def scale_bar(self) -> None:
        """In the bottom right corner."""
        grid, frame = self.plane.grid, self.frame
        pixel = float(np.linalg.norm(grid.affine[:3, self.plane.axes[0]])) / self.to_pixels.m11()
        length = round_length(pixel * min(_LONGEST_BAR, frame.width() / 4))
        right, bottom = frame.right() - 6, frame.bottom() - 6
        bar = QRectF(right - length / pixel, bottom, length / pixel, 2)
        self.painter.fillRect(bar.adjusted(-1, -1, 1, 1), QColor(0, 0, 0, 200))
        self.painter.fillRect(bar, self.ink)
        unit = length_unit(grid).removesuffix("s") if length == 1 else length_unit(grid)
        place = _Align.AlignRight | _Align.AlignBottom
        self.text(f"{length:g} {unit}", place, frame.adjusted(0, 0, -2, -8))

    def label(self, words: str, point: np.ndarray) -> None:
        """Beside a point of the plane, and within the frame."""
        at, frame = self.to_pixels.map(QPointF(*point)), self.frame
        width, height = _LABEL
        left = min(max(at.x() + 4, 0), frame.width() - width)
        top = min(max(at.y() - height, 0), frame.height() - height)
        self.text(words, _Align.AlignLeft | _Align.AlignVCenter, QRectF(left, top, width, height))

    def caption(self, words: str, edge: Qt.AlignmentFlag) -> None:
        """Text in the left corner of the top or bottom ``edge``, clear of the letter there."""
        room = QRectF(self.frame)
        if self.plane.letters or edge == _Align.AlignBottom:
            room.setWidth(room.width() / 2 - 8)
        self.text(words, edge | _Align.AlignLeft | Qt.TextFlag.TextWordWrap, room)

    def text(self, words: str, place: int, within: QRectF | None = None) -> None:
        font = self.painter.font()
        font.setPixelSize(12)
        self.painter.setFont(font)
        rect = (within or self.frame).adjusted(4, 0, -4, 0)
        if self.ink.lightness() > 127:  # light text may come to lie on bright tissue
            self.painter.setPen(QColor(0, 0, 0, 200))
            self.painter.drawText(rect.translated(1, 1), place, words)
        self.painter.setPen(self.ink)
        self.painter.drawText(rect, place, words)
