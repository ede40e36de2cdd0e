"""The colour bar of the slices, in one line above them, where it hides nothing."""

from dataclasses import replace

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from uromt.scene import Legend
from uromt_gui.models.session import Session
from uromt_gui.slices import raster

_LENGTH, _THICKNESS, _GAP = 110, 10, 5  # pixels


class SliceColourBar(QWidget):
    """Of the map on the slices, or else of their lines. It is blank without either."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        session.layers.picture_changed.connect(self.update)
        session.display.changed.connect(self.update)

    @property
    def legend(self) -> Legend | None:
        layers = self._session.layers
        if layers.picture is None or not self._session.display.settings.overlay:
            return None
        drawings = (layers.picture.drawing(layers.overlaid or ""), *layers.flow)
        shown = next((each for each in drawings if each and each.legend), None)
        return replace(shown.legend, clipped=shown.clipped) if shown and shown.legend else None

    def sizeHint(self) -> QSize:
        return QSize(2 * _LENGTH, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        if (legend := self.legend) is None:
            return
        (low, high), metrics = _ends(legend), self.fontMetrics()
        right = self.width() - metrics.horizontalAdvance(high) - 3 * _GAP
        left, height = right - _LENGTH, self.height()
        title = f"{legend.title}, log scale" if legend.log else legend.title
        room = left - metrics.horizontalAdvance(low) - 3 * _GAP
        words = f"{metrics.elidedText(title, Qt.TextElideMode.ElideMiddle, room)}  {low}"
        middle = Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            bar = QRectF(left, (height - _THICKNESS) / 2, _LENGTH, _THICKNESS)
            painter.drawImage(bar, raster.colour_image(legend.table()[None]))
            before = QRectF(0, 0, left - _GAP, height)
            painter.drawText(before, middle | Qt.AlignmentFlag.AlignRight, words)
            painter.drawText(QRectF(right + _GAP, 0, self.width(), height), middle, high)


def _ends(legend: Legend) -> tuple[str, str]:
    if legend.ends:
        return legend.ends
    low, high = (f"{limit:.3g}".replace("-", "−") for limit in legend.limits)
    return f"≤ {low}" if legend.clipped[0] else low, f"≥ {high}" if legend.clipped[1] else high
