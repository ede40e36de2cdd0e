"""A plot's key, painted beside the curves so that it never hides them."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from uromt_gui import theme

SWATCH, GAP, WIDEST_NAME = 14, 6, 130


@dataclass(frozen=True)
class CurveStyle:
    """How a curve is drawn and named. ``note`` follows the name, such as its latest value."""

    name: str
    color: int
    dashed: bool
    note: str = ""

    def pen(self) -> QPen:
        cycle = theme.colors().curves
        style = Qt.PenStyle.DashLine if self.dashed else Qt.PenStyle.SolidLine
        pen = QPen(QColor(cycle[self.color % len(cycle)]), 1.6, style)
        pen.setCosmetic(True)
        return pen


def key_width(strokes: Sequence[CurveStyle], font: QFontMetrics) -> int:
    if not strokes:
        return 0
    names = min(max(font.horizontalAdvance(stroke.name) for stroke in strokes), WIDEST_NAME)
    notes = max(font.horizontalAdvance(stroke.note) for stroke in strokes)
    return SWATCH + names + notes + GAP * (4 if notes else 2)


def paint_key(painter: QPainter, area: QRect, strokes: Sequence[CurveStyle]) -> None:
    """As many lines as fit in ``area``, and then a count of the rest."""
    font, colors = painter.fontMetrics(), theme.colors()
    room = max(area.height() // font.height(), 1)
    shown = strokes if len(strokes) <= room else strokes[: room - 1]
    line = QRect(area.left(), area.top(), area.width() - GAP, font.height())
    for stroke in shown:
        painter.setPen(stroke.pen())
        painter.drawLine(line.left(), line.center().y(), line.left() + SWATCH, line.center().y())
        painter.setPen(QColor(colors.text))
        name = font.elidedText(stroke.name, Qt.TextElideMode.ElideMiddle, WIDEST_NAME)
        painter.drawText(line.adjusted(SWATCH + GAP, 0, GAP, 0), Qt.AlignmentFlag.AlignLeft, name)
        painter.drawText(line, Qt.AlignmentFlag.AlignRight, stroke.note)
        line.translate(0, font.height())
    if rest := len(strokes) - len(shown):
        painter.setPen(QColor(colors.muted))
        painter.drawText(line, Qt.AlignmentFlag.AlignLeft, f"{rest} more")
