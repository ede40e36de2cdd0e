"""A slider for a number, with the number beside it."""

import math
from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QLabel, QSlider, QWidget

from uromt_gui import theme
from uromt_gui.widgets import row

NOTCHES = 200


class _Track(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the panel past it leaves it alone


class Slider(QWidget):
    """In equal steps, or equal ratios if ``geometric``. Only the user fires ``edited``."""

    edited = Signal(float)

    def __init__(
        self,
        low: float = 0.0,
        high: float = 1.0,
        spell: Callable[[float], str] = "{:.0%}".format,
        *,
        geometric: bool = False,
        tip: str = "",
    ) -> None:
        super().__init__(toolTip=tip)
        self._warp: Callable[[float], float] = math.log if geometric else float
        self._unwarp: Callable[[float], float] = math.exp if geometric else float
        self._low, self._span = self._warp(low), self._warp(high) - self._warp(low)
        self._spell = spell
        self.track = _Track(Qt.Orientation.Horizontal)
        self.track.setMaximum(NOTCHES)
        self.track.setSingleStep(2)
        self.track.setPageStep(20)
        self.track.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._number = theme.styled(QLabel(), "hint")
        self._number.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._number.setFixedWidth(self.fontMetrics().horizontalAdvance("88,888"))
        row(self.track, self._number, parent=self).setSpacing(2)
        self.track.valueChanged.connect(self._commit)

    def set_value(self, value: float) -> None:
        self._number.setText(self._spell(value))
        if not self.track.isSliderDown():
            with QSignalBlocker(self.track):
                share = (self._warp(value) - self._low) / self._span
                self.track.setValue(round(NOTCHES * min(max(share, 0), 1)))

    def _commit(self, notch: int) -> None:
        self.edited.emit(float(f"{self._unwarp(self._low + self._span * notch / NOTCHES):.3g}"))
