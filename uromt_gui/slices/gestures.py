"""The gestures in a slice that do not draw: the cursor, the ruler and the grey window."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath

from uromt.scene import length_unit
from uromt.scene.slices.planes import Plane
from uromt_gui.models.session import Session


@dataclass(frozen=True)
class Pointer:
    """Where the mouse is: ``point`` in the plane's screen coordinates, and ``pixel``."""

    point: np.ndarray
    pixel: np.ndarray


class Gesture:
    """Something done with the mouse, from a press until ``done``."""

    def __init__(self, session: Session, plane: Plane, start: Pointer) -> None:
        self.session, self.plane, self.start = session, plane, start
        self.done = False

    def press(self, pointer: Pointer) -> None:
        """A button goes down: first at ``start``, and again if the gesture takes several clicks."""
        self.move(pointer)

    def move(self, pointer: Pointer) -> None:
        """The mouse moves."""

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        self.finish()

    def finish(self) -> None:
        """Complete it as it stands."""
        self.done = True

    def step_back(self) -> None:
        """Take back the last click, if it has several."""

    def cancel(self) -> None:
        self.done = True

    def outline(self) -> QPainterPath | None:
        """A guide to show meanwhile, in screen coordinates."""
        return None

    def label(self) -> tuple[str, np.ndarray] | None:
        """Words to show meanwhile, and the point beside which."""
        return None

    def voxel(self, pointer: Pointer) -> np.ndarray:
        return self.plane.voxel_at(pointer.point, self.session.cursor.index)


class MoveCursor(Gesture):
    def move(self, pointer: Pointer) -> None:
        self.session.cursor.set_index(self.voxel(pointer))


class Ruler(Gesture):
    """It stays after the button is let go, until the next drag or another tool."""

    def press(self, pointer: Pointer) -> None:
        self.start, self._end, self._held = pointer, pointer, True

    def move(self, pointer: Pointer) -> None:
        if self._held:
            self._end = pointer

    def release(self, pointer: Pointer) -> None:
        self._end, self._held = pointer, False

    def outline(self) -> QPainterPath:
        path = QPainterPath(QPointF(*self.start.point))
        path.lineTo(*self._end.point)
        return path

    def label(self) -> tuple[str, np.ndarray]:
        grid, points = self.plane.grid, [self.start.point, self._end.point]
        start, end = grid.to_world(self.plane.to_index(points, self.session.cursor.index))
        return f"{np.linalg.norm(end - start):.3g} {length_unit(grid)}", self._end.point


class WindowLevel(Gesture):
    """Right widens the window and down raises its level, so up and left bring out faint tissue."""

    _PIXELS = 200  # a drag of this length changes the width e-fold, or the level by one width

    def __init__(self, session: Session, plane: Plane, start: Pointer) -> None:
        super().__init__(session, plane, start)
        self._low, self._high = session.display.window

    def move(self, pointer: Pointer) -> None:
        right, down = (pointer.pixel - self.start.pixel) / self._PIXELS
        width = self._high - self._low
        level, half = self._low + width * (0.5 + down), width * np.exp(right) / 2
        self.session.display.set_window(float(level - half), float(level + half))

    def cancel(self) -> None:
        self.session.display.set_window(self._low, self._high)
        super().cancel()
