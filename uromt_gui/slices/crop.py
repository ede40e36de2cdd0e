"""The Prepare panel's crop box: showing it, and dragging its sides."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainterPath

from uromt.scene.slices.planes import Plane
from uromt_gui.models.session import Session
from uromt_gui.slices.gestures import Gesture, Pointer
from uromt_gui.slices.painter import SlicePainter

CROP_COLOUR = "#ffe14d"
_GRIP = 7  # pixels
_Cursor = Qt.CursorShape


def paint_crop_box(paint: SlicePainter, session: Session) -> None:
    """Outline the box and dim what it leaves out, which may be the whole slice."""
    box, plane = session.display.crop_box, paint.plane
    if box is None:
        return
    (left, top), (right, bottom) = plane.corners(box)
    border, outside = QPainterPath(), QPainterPath()
    border.addRect(left, top, right - left, bottom - top)
    outside.addRect(0, 0, *plane.size)
    normal = plane.normal
    if normal is None or box[normal][0] <= session.cursor.index[normal] < box[normal][1]:
        outside.addPath(border)
    paint.painter.fillPath(paint.to_pixels.map(outside), QColor(0, 0, 0, 120))
    paint.line(border, CROP_COLOUR)
    if session.display.crop_editable:
        xs, ys = np.linspace(left, right, 3), np.linspace(top, bottom, 3)
        for x, y in {(x, y) for x in xs for y in ys} - {(xs[1], ys[1])}:
            grip = QRectF(-3, -3, 6, 6).translated(paint.to_pixels.map(QPointF(x, y)))
            paint.painter.fillRect(grip, QColor(CROP_COLOUR))


def sides_under(session: Session, plane: Plane, point: np.ndarray, zoom: np.ndarray) -> np.ndarray:
    """Which sides, [[left, top], [right, bottom]], a drag from ``point`` would move.

    ``zoom`` is the pixels to a voxel, across and down. Inside the box all four move.
    """
    box = session.display.crop_box
    if box is None or not session.display.crop_editable:
        return np.zeros((2, 2), bool)
    beyond = (point - plane.corners(box)) * zoom * [[-1], [1]]
    if (beyond > _GRIP).any():
        return np.zeros((2, 2), bool)
    sides = (beyond > -_GRIP) & (beyond >= beyond[::-1])
    return sides if sides.any() else ~sides


def pointer_shape(sides: np.ndarray) -> Qt.CursorShape:
    across, down = sides[0] | sides[1]
    if sides.all():
        return _Cursor.SizeAllCursor
    if across and down:
        return _Cursor.SizeFDiagCursor if sides[0, 0] == sides[0, 1] else _Cursor.SizeBDiagCursor
    return _Cursor.SizeHorCursor if across else _Cursor.SizeVerCursor


class DragCropBox(Gesture):
    """Moves some sides by whole voxels. The Prepare panel hears of it on release."""

    def __init__(self, session: Session, plane: Plane, start: Pointer, sides: np.ndarray) -> None:
        super().__init__(session, plane, start)
        assert session.display.crop_box is not None
        self._before, self._sides = session.display.crop_box, sides

    def move(self, pointer: Pointer) -> None:
        low, high = corners = self.plane.corners(self._before)
        size = self.plane.size
        shift = np.rint(pointer.point - self.start.point)
        if self._sides.all():
            corners = corners + np.clip(shift, -low, size - high)
        else:
            moved = np.clip(corners + shift, [[0, 0], low + 1], [high - 1, size])
            corners = np.where(self._sides, moved, corners)
        ends = np.sort(self.plane.to_index(corners, self.session.cursor.index) + 0.5, axis=0)
        box = list(self._before)
        for axis in self.plane.axes:
            box[axis] = (round(ends[0, axis]), round(ends[1, axis]))
        self.session.display.set_crop_box(tuple(box), editable=True)

    def finish(self) -> None:
        super().finish()
        display = self.session.display
        if display.crop_box != self._before:
            display.crop_box_dragged.emit(display.crop_box)
        elif self._sides.all():  # a plain click, as anywhere else
            self.session.cursor.set_index(self.voxel(self.start))

    def cancel(self) -> None:
        super().cancel()
        self.session.display.set_crop_box(self._before, editable=True)
