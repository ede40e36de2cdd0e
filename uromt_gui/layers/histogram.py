"""A layer's values as a histogram, on which the colour range is dragged."""

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from uromt.scene import Legend, Spread, colour_table
from uromt_gui import theme

MARGIN, RAMP = 5, 6


class Histogram(QWidget):
    """Bars in the layer's colours, with a handle at each end of its range."""

    edited = Signal(object)  # (low, high)

    def __init__(self) -> None:
        super().__init__(toolTip="Drag a handle to change the range")
        self.setFixedHeight(48)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self._spread: Spread | None = None
        self._colours, self._log = "", False
        self._limits = (0.0, 1.0)
        self._ends = (0.0, 1.0)
        self._held: int | None = None

    def show_data(self, spread: Spread, legend: Legend) -> None:
        if (spread, legend.colours, legend.limits) == (self._spread, self._colours, self._limits):
            return
        self._spread, self._colours, self._log = spread, legend.colours, legend.log
        if self._held is None:
            self._limits = low, high = legend.limits
            self._ends = min(float(spread.edges[0]), low), max(float(spread.edges[-1]), high)
        self.update()

    def clear(self) -> None:
        self._spread = None
        self.update()

    def x_of(self, value: float) -> float:
        sides = MARGIN, self.width() - MARGIN
        return float(np.interp(self._warped(value), self._warped(self._ends), sides))

    def _warped(self, values: ArrayLike) -> np.ndarray:
        return np.log(values) if self._log else np.asarray(values)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        gaps = [abs(self.x_of(limit) - event.position().x()) for limit in self._limits]
        self._held = int(np.argmin(gaps))
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None or self._spread is None:
            return
        exact = np.interp(
            event.position().x(), (MARGIN, self.width() - MARGIN), self._warped(self._ends)
        )
        value, (low, high) = float(f"{np.exp(exact) if self._log else exact:.2g}"), self._limits
        if self._spread.limits[0] < 0:  # zero stays in the middle of a signed map
            low, high = -abs(value), abs(value)
        elif self._log and np.isclose(np.prod(self._spread.limits), 1):  # as 1 does in Péclet's
            low, high = sorted((value, float(f"{1 / value:.3g}")))
        else:
            low, high = (low, value) if self._held else (value, high)
        if low < high and (low, high) != self._limits:
            self._limits = low, high
            self.update()
            self.edited.emit(self._limits)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._spread is None:
            return
        counts, edges, colors = self._spread.counts, self._spread.edges, theme.colors()
        # The root keeps the long tail visible beside the peak.
        heights = np.sqrt(counts / max(counts.max(), 1)) * (self.height() - RAMP - 6)
        middles = self._warped((edges[:-1] + edges[1:]) / 2)
        places = np.interp(middles, self._warped(self._limits), (0, 255)).astype(int)
        floor = self.height() - RAMP - 1
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colors.base)
            for number, rgb in enumerate(colour_table(self._colours)[places].tolist()):
                left, right = round(self.x_of(edges[number])), round(self.x_of(edges[number + 1]))
                bar = QRectF(left, floor - heights[number], right - left, heights[number])
                painter.fillRect(bar, colors.disabled)
                painter.fillRect(QRectF(left, floor + 1, right - left, RAMP), QColor(*rgb))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colors.accent), 1.5))
            painter.setBrush(QColor(colors.accent))
            for x in map(self.x_of, self._limits):
                painter.drawLine(QPointF(x, 4), QPointF(x, self.height()))
                painter.drawEllipse(QPointF(x, 5), 3.5, 3.5)
