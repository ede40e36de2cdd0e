"""A plot in the app's colours."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from uromt_gui import theme
from uromt_gui.widgets.plot_key import CurveStyle, key_width, paint_key

MOST_POINTS_MARKED = 40
LEAST_ERROR_SPAN = 0.1  # percent
COUNTED = ("Frame", "Pair")
SINCE_INJECTION = "Time since injection (min)"
UNEVEN_FRAMES = "Frames, at their uneven times since injection (min)"
# For a logarithmic axis of at least so many decades, the first digits that get a tick.
_LOG_TICKS = ((2, (1,)), (1, (1, 3)), (0.4, (1, 2, 3, 5)), (0, range(10)))


class PlotAxis(pg.AxisItem):
    """An axis whose ticks are the values themselves, with large ones written as ``1.5e6``.

    With ``minutes``, the time of each frame, positions are frames and ticks are times.
    """

    minutes: np.ndarray | None = None

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if self.minutes is None:
            return super().tickValues(low, high, size)
        frames = np.arange(len(self.minutes))
        if _is_uneven(self.minutes):  # each frame, with its time
            every = int(60 * (high - low) / max(size, 1)) + 1
            return [(every, frames[::every].tolist())]
        first, last = np.interp((low, high), frames, self.minutes)
        return [
            (spacing, np.interp(ticks, self.minutes, frames).tolist())
            for spacing, ticks in super().tickValues(first, last + 1e-9, size)
        ]

    def generateDrawSpecs(self, painter: QPainter) -> Any:
        """Label every second or third tick if need be. pyqtgraph lets the labels collide."""
        specs = super().generateDrawSpecs(painter)
        if specs is None or not specs[2]:
            return specs
        line, ticks, labels = specs
        ordered = sorted(labels, key=lambda label: label[0].center().toTuple())
        first = ordered.index(labels[0])  # of the main ticks
        for step in range(1, len(ordered) + 1):
            kept = ordered[first % step :: step]
            boxes = [box.adjusted(-3, -1, 3, 1) for box, *_ in kept]
            if not any(one.intersects(other) for one, other in pairwise(boxes)):
                break
        return line, ticks, kept

    def tickSpacing(self, *arguments: float) -> list[tuple[float, float]]:
        """There is no pair 1.5: what is counted gets whole ticks only."""
        levels = super().tickSpacing(*arguments)
        if not self.labelText.startswith(COUNTED):
            return levels
        return [level for level in levels if level[0] % 1 == 0] or [(1, 0)]

    def updateAutoSIPrefix(self) -> None:
        """Only redraw. pyqtgraph calls this for each new range or label, to rescale the ticks."""
        self.picture = None
        self.update()

    def setLabel(self, *arguments: Any, **options: Any) -> None:
        super().setLabel(*arguments, **options)
        self.resizeEvent()  # which centres it

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.minutes is not None:
            times = np.interp(values, np.arange(len(self.minutes)), self.minutes)
            return [f"{round(time, 6) + 0:.4g}" for time in times]
        texts = super().tickStrings(values, scale, spacing)
        return [re.sub(r"e\+?(-?)0*", r"e\1", text) for text in texts]

    def logTickValues(self, *arguments: Any) -> list[tuple[float | None, list[float]]]:
        """Thin out the ticks between decades, or their labels would overlap."""
        decades = abs(self.range[1] - self.range[0])
        digits = next(digits for span, digits in _LOG_TICKS if decades >= span)
        return [
            (spacing, [at for at in ticks if round(10 ** (at % 1)) in digits])
            for spacing, ticks in super().logTickValues(*arguments)
        ]


class Plot(pg.PlotWidget):
    """A pyqtgraph plot that follows the theme and says why when it is empty."""

    def __init__(
        self,
        x_label: str = "",
        y_label: str = "",
        empty: str = "",
        parent: QWidget | None = None,
        *,
        legend: bool = True,
    ) -> None:
        axes = {side: PlotAxis(side, maxTickLength=-3) for side in ("bottom", "left")}
        super().__init__(parent, enableMenu=False, axisItems=axes)
        self.empty_text, self.has_key = empty, legend
        self._curves: list[tuple[Any, CurveStyle]] = []
        self._bars: dict[int, Any] = {}
        self.setMinimumHeight(70)
        self.plotItem.showGrid(x=False, y=True, alpha=0.15)
        self._make_room_for_key()
        self.set_labels(x_label, y_label)
        theme.events.changed.connect(self._restyle)
        self._restyle()

    @property
    def key(self) -> list[CurveStyle]:
        return [stroke for _, stroke in self._curves if stroke.name and self.has_key]

    def set_labels(self, x_label: str, y_label: str) -> None:
        for side, label in (("bottom", x_label), ("left", y_label)):
            self.plotItem.setLabel(side, label or None)

    def set_clock(self, minutes: np.ndarray | None) -> None:
        """Label an axis of frames with these times since the injection, or again with frames."""
        self.plotItem.getAxis("bottom").minutes = minutes
        label = "Frame"
        if minutes is not None:
            label = UNEVEN_FRAMES if _is_uneven(minutes) else SINCE_INJECTION
        self.plotItem.setLabel("bottom", label)

    def set_least_span(self, span: float | None) -> None:
        """Keep the vertical axis of an error from magnifying mere rounding."""
        self.plotItem.setLimits(yMin=-span / 10 if span else -1e307, minYRange=span)

    def set_errors(self, place: int, x: ArrayLike, y: ArrayLike, error: ArrayLike | None) -> None:
        """Give the points of a curve error bars, or take them away."""
        if (bars := self._bars.pop(place, None)) is not None:
            self.plotItem.removeItem(bars)
        if error is not None:
            points = np.array([x, y, error], float)
            across, up, half = points[:, np.isfinite(points).all(axis=0)]
            pen = self._curves[place][0].opts["pen"]
            self._bars[place] = pg.ErrorBarItem(x=across, y=up, height=2 * half, pen=pen)
            self.plotItem.addItem(self._bars[place])

    def set_colour(self, place: int, colour: str) -> None:
        curve, _ = self._curves[place]
        curve.setPen(colour, width=1.6)
        curve.setSymbolBrush(colour)
        if place in self._bars:
            self._bars[place].setData(pen=pg.mkPen(colour))

    def add_curve(self, name: str, *, dashed: bool = False, like: int | None = None) -> None:
        """Add an empty curve in the next colour of the theme's cycle, or in its ``like``-th."""
        stroke = CurveStyle(name, len(self._curves) if like is None else like, dashed)
        pen = stroke.pen()
        curve = self.plotItem.plot(
            pen=pen, symbolPen=None, symbolBrush=pen.color(), symbolSize=5, antialias=True
        )
        self._curves.append((curve, stroke))

    def set_curve(self, place: int, x: ArrayLike, y: ArrayLike, note: str = "") -> None:
        """Give a curve its points, and a ``note`` after its name in the key."""
        curve, stroke = self._curves[place]
        values = np.asarray(y, float)
        marked = 0 < np.isfinite(values).sum() <= MOST_POINTS_MARKED
        curve.setData(np.asarray(x, float), values, symbol="o" if marked else None)
        self._curves[place] = (curve, replace(stroke, note=note))
        self._make_room_for_key()

    def clear_curves(self) -> None:
        for curve, _ in self._curves:
            self.plotItem.removeItem(curve)
        for bars in self._bars.values():
            self.plotItem.removeItem(bars)
        self._curves.clear()
        self._bars.clear()
        self._make_room_for_key()

    def sizeHint(self) -> QSize:
        return QSize(300, 130)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            if self.empty_text and not self.plotItem.items:
                painter.fillRect(self.rect(), theme.colors().base)
                painter.setPen(theme.colors().muted)
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(12, 0, -12, 0), flags, self.empty_text)
            elif key := self.key:
                left = self.width() - key_width(key, self.fontMetrics())
                paint_key(painter, self.rect().adjusted(left, 6, 0, -20), key)

    def _make_room_for_key(self) -> None:
        self.plotItem.layout.setContentsMargins(
            2, 8, 10 + key_width(self.key, self.fontMetrics()), 5
        )
        self.viewport().update()

    def _restyle(self) -> None:
        colors = theme.colors()
        self.setBackground(colors.base)
        for side in ("bottom", "left"):
            self.plotItem.getAxis(side).setPen(colors.disabled)
            self.plotItem.getAxis(side).setTextPen(colors.muted)
        for curve, stroke in self._curves:
            curve.setPen(stroke.pen())
            curve.setSymbolBrush(stroke.pen().color())


def _is_uneven(times: np.ndarray) -> bool:
    return bool(np.ptp(np.diff(times)) > 0.01 * np.ptp(times))
