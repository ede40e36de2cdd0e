"""The gestures in a slice that do not draw: moving the cursor, and setting the grey window."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QPainterPath

from uromt.app_support.figures import Plane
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

    def voxel(self, pointer: Pointer) -> np.ndarray:
        return self.plane.voxel_at(pointer.point, self.session.cursor.index)


class MoveCursor(Gesture):
    def move(self, pointer: Pointer) -> None:
        self.session.cursor.set_index(self.voxel(pointer))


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
