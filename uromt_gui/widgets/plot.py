"""A plot in the app's colours."""

import re
from typing import Any

import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from uromt_gui import theme


class Axis(pg.AxisItem):
    """An axis whose ticks are the values themselves, with large ones written as ``1.5e6``."""

    def updateAutoSIPrefix(self) -> None:
        """pyqtgraph rescales the ticks whenever a label is set, even if told not to."""

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        texts = super().tickStrings(values, scale, spacing)
        return [re.sub(r"e\+?(-?)0*", r"e\1", text) for text in texts]

    def logTickValues(self, *arguments: Any) -> list[tuple[float | None, list[float]]]:
        """Leave out the ticks between decades where there are decades enough."""
        levels = super().logTickValues(*arguments)
        wide = abs(self.range[1] - self.range[0]) > 2
        return [level for level in levels if level[0] is not None or not wide]


class Plot(pg.PlotWidget):
    """A pyqtgraph plot that follows the theme and says why when it is empty."""

    def __init__(
        self, x_label: str = "", y_label: str = "", empty: str = "", parent: QWidget | None = None
    ) -> None:
        axes = {side: Axis(side, maxTickLength=-3) for side in ("bottom", "left")}
        super().__init__(parent, enableMenu=False, axisItems=axes)
        self.empty_text = empty
        self._curves: list[tuple[Any, int, bool]] = []
        self.setMinimumHeight(70)
        self.plotItem.setContentsMargins(2, 6, 8, 0)
        self.plotItem.showGrid(x=False, y=True, alpha=0.15)
        self.legend = self.plotItem.addLegend(offset=(-4, 1), verSpacing=-6)
        self.set_labels(x_label, y_label)
        theme.events.changed.connect(self._restyle)
        self._restyle()

    def set_labels(self, x_label: str, y_label: str) -> None:
        for side, label in (("bottom", x_label), ("left", y_label)):
            self.plotItem.setLabel(side, label or None)

    def add_curve(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str | None = None,
        *,
        color: int | None = None,
        dashed: bool = False,
        points: bool = False,
    ) -> Any:
        """Draw a curve and return its item. ``color`` indexes the theme's cycle."""
        shown = name and name.replace("&", "&amp;").replace("<", "&lt;")
        curve = self.plotItem.plot(
            x, y, name=shown, symbol="o" if points else None, symbolSize=5, antialias=True
        )
        self._curves.append((curve, len(self._curves) if color is None else color, dashed))
        self._paint_curve(*self._curves[-1])
        return curve

    def clear_curves(self) -> None:
        for curve, _, _ in self._curves:
            self.plotItem.removeItem(curve)
        self._curves.clear()
        self.viewport().update()

    def sizeHint(self) -> QSize:
        return QSize(300, 130)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.plotItem.items or not self.empty_text:
            super().paintEvent(event)
            return
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.rect(), theme.colors().base)
            painter.setPen(theme.colors().muted)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(12, 0, -12, 0), flags, self.empty_text)

    def _restyle(self) -> None:
        colors = theme.colors()
        self.setBackground(colors.base)
        for side in ("bottom", "left"):
            self.plotItem.getAxis(side).setPen(colors.disabled)
            self.plotItem.getAxis(side).setTextPen(colors.muted)
        self.legend.setLabelTextColor(colors.text)
        for _, label in self.legend.items:
            label.setText(label.text)
        for entry in self._curves:
            self._paint_curve(*entry)

    @staticmethod
    def _paint_curve(curve: Any, index: int, dashed: bool) -> None:
        cycle = theme.colors().curves
        color = cycle[index % len(cycle)]
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        curve.setPen(pg.mkPen(color, width=1.6, style=style))
        curve.setSymbolPen(None)
        curve.setSymbolBrush(color)
