"""Turning the mouse and the keys in a slice view into gestures."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QEnterEvent, QFocusEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit

from uromt import InputError
from uromt.scene.slices.planes import Plane
from uromt_gui.models.session import Session
from uromt_gui.slices import crop
from uromt_gui.slices.gestures import Gesture, MoveCursor, Pointer, Ruler, WindowLevel
from uromt_gui.slices.painter import SlicePainter
from uromt_gui.slices.strokes import STROKES, footprint
from uromt_gui.slices.viewport import SliceViewport

_Button, _Key, _Modifier = Qt.MouseButton, Qt.Key, Qt.KeyboardModifier
_NOTCH = 120  # of a mouse wheel; a touchpad sends parts of one
_SLICE_KEYS = {_Key.Key_Up: 1, _Key.Key_Down: -1, _Key.Key_PageUp: 10, _Key.Key_PageDown: -10}


class SliceCanvas(SliceViewport):
    """A slice that the user can move through and draw in."""

    def __init__(self, session: Session, pane: int) -> None:
        super().__init__(session, pane)
        self._gesture: Gesture | None = None
        self._button = _Button.NoButton  # the one that is down for the gesture or the pan
        self._grabbed: np.ndarray | None = None  # the point that a pan holds on to
        self._hover: Pointer | None = None
        self._space = False
        self._wheel = 0
        self._tool = session.tools.settings.tool
        session.study.opened.connect(self._drop_gesture)
        session.tools.changed.connect(self._follow_tool)
        session.cursor.moved.connect(self._keep_cursor_in_view)
        session.cursor.moved.connect(self._drop_ruler)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    def step_slice(self, count: int) -> None:
        plane = self.plane
        # Not in mid-drag, where a brush would jump between slices.
        if plane and plane.normal is not None and self._button == _Button.NoButton:
            index = list(self.session.cursor.index)
            index[plane.normal] += count
            self.session.cursor.set_index(index)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        plane, pointer = self.plane, self.pointer_at(event.position())
        if self._button != _Button.NoButton and not event.buttons() & self._button:
            self._release(pointer)  # its release went elsewhere, as to a dialog
        if plane is None or self._button != _Button.NoButton:
            return
        self._button = event.button()
        if self._space or self._button == _Button.MiddleButton:
            self._grabbed = pointer.point
        elif self._button in (_Button.LeftButton, _Button.RightButton):
            if self._gesture is None or isinstance(self._gesture, Ruler):
                self._gesture = self._choose_gesture(plane, pointer, event)
            self._advance(lambda gesture: gesture.press(pointer))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pointer = self._hover = self.pointer_at(event.position())
        if self._grabbed is not None:
            self.pan(pointer.point - self._grabbed)
        else:
            self._advance(lambda gesture: gesture.move(pointer))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == self._button:
            self._release(self.pointer_at(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta().y()
        if self.plane is None:
            return
        if event.modifiers() & _Modifier.ControlModifier or self.plane.normal is None:
            self.zoom(1.2 ** (turn / _NOTCH), self.pointer_at(event.position()).point)
        else:
            notches = int((self._wheel + turn) / _NOTCH)
            self._wheel += turn - notches * _NOTCH
            self.step_slice(notches)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = _Key(event.key())
        if key == _Key.Key_Space:
            self._hold_space(True)
        elif key in _SLICE_KEYS:
            self.step_slice(_SLICE_KEYS[key])
        elif key == _Key.Key_Escape:
            self._drop_gesture()
        elif key in (_Key.Key_Return, _Key.Key_Enter):
            self._advance(lambda gesture: gesture.finish())
        elif key == _Key.Key_Backspace:
            self._advance(lambda gesture: gesture.step_back())
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)

    def enterEvent(self, event: QEnterEvent) -> None:
        # Keys should act on the slice under the pointer, but not at the cost of half a number.
        if not isinstance(QApplication.focusWidget(), QLineEdit | QAbstractSpinBox):
            self.setFocus()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover = None
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._hold_space(False)

    def paint_guides(self, paint: SlicePainter) -> None:
        settings = self.session.tools.settings
        guide = self._gesture.outline() if self._gesture else None
        if self._gesture is None and self._hover and not self._space and settings.round_size:
            guide = footprint(paint.plane, self._hover.point, settings.round_size)
        if guide is not None:
            paint.line(guide, "#a0000000", 3)
            paint.line(guide, "white")
        if label := self._gesture and self._gesture.label():
            paint.label(*label)

    def _choose_gesture(self, plane: Plane, pointer: Pointer, event: QMouseEvent) -> Gesture:
        session, left = self.session, event.button() == _Button.LeftButton
        tool = session.tools.settings.tool
        if event.modifiers() & _Modifier.ControlModifier or not (left or tool in STROKES):
            return WindowLevel(session, plane, pointer)
        if event.modifiers() & _Modifier.ShiftModifier:
            return MoveCursor(session, plane, pointer)
        if tool == "ruler":
            return Ruler(session, plane, pointer)
        if tool in STROKES:
            return STROKES[tool](session, plane, pointer, left and tool != "eraser")
        if (sides := self._crop_sides(pointer)).any():
            return crop.DragCropBox(session, plane, pointer, sides)
        return MoveCursor(session, plane, pointer)

    def _crop_sides(self, pointer: Pointer) -> np.ndarray:
        assert self.plane is not None
        zoom = np.array([self.to_pixels.m11(), self.to_pixels.m22()])
        return crop.sides_under(self.session, self.plane, pointer.point, zoom)

    def _advance(self, step: Callable[[Gesture], None]) -> None:
        """Pass an event to the gesture, if there is one."""
        if gesture := self._gesture:
            try:
                step(gesture)
            except InputError as error:
                gesture.cancel()
                self.session.messages.note(str(error))
            if gesture.done:
                self._gesture = None
        self._shape_pointer()
        self.viewport().update()

    def _release(self, pointer: Pointer) -> None:
        panned, self._grabbed, self._button = self._grabbed is not None, None, _Button.NoButton
        if not panned:
            self._advance(lambda gesture: gesture.release(pointer))

    def _drop_gesture(self) -> None:
        self._advance(lambda gesture: gesture.cancel())

    def _drop_ruler(self) -> None:
        """It was laid on another slice."""
        if isinstance(self._gesture, Ruler):
            self._drop_gesture()

    def _follow_tool(self) -> None:
        if self._tool != self.session.tools.settings.tool:
            self._tool = self.session.tools.settings.tool
            self._drop_gesture()

    def _keep_cursor_in_view(self) -> None:
        """Follow a crosshair that was moved in another view."""
        plane, part = self.plane, self.visible_part
        if plane and self.isVisible() and not self.underMouse() and self._gesture is None:
            point = plane.to_screen(self.session.cursor.index)
            if not part.contains(*point):
                self.pan(np.array([part.center().x(), part.center().y()]) - point)

    def _hold_space(self, held: bool) -> None:
        self._space = held
        self._shape_pointer()
        self.viewport().update()

    def _shape_pointer(self) -> None:
        shape = Qt.CursorShape.ArrowCursor
        if self._space:
            shape = Qt.CursorShape.OpenHandCursor
        elif self.session.tools.settings.tool in (*STROKES, "ruler"):
            shape = Qt.CursorShape.CrossCursor
        elif self._hover and self.plane and (sides := self._crop_sides(self._hover)).any():
            shape = crop.pointer_shape(sides)
        self.viewport().setCursor(shape)
