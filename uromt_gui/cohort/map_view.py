"""The picture of a group map, which can be scrolled through or turned."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from uromt.batch.output.map_figure import Cut, MapFigure
from uromt.scene import Camera, Pen
from uromt_gui import theme
from uromt_gui.models.jobs import Jobs

_TURN = 0.01  # radians a pixel


class MapView(QWidget):
    """Draws in the background, one picture at a time and always the latest.

    Attributes
    ----------
    image
        The last picture that was finished.
    """

    scrolled = Signal(int)

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.setMinimumSize(300, 180)
        self._jobs, self.image = jobs, QImage()
        self._figure: MapFigure | None = None
        self.row: Cut | Camera = Camera()
        self._dragged: QPointF | None = None
        self._drawing = self._outdated = False
        theme.events.changed.connect(self._draw)

    def show_row(self, figure: MapFigure | None, row: Cut | Camera) -> None:
        if figure is not self._figure:
            self.image = QImage()
            self.update()
        self._figure, self.row = figure, row
        self._draw()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colors().base)
            painter.drawImage(0, 0, self.image)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._draw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        steps = event.angleDelta().y() / 120
        if isinstance(self.row, Camera):
            zoom = min(max(self.row.zoom * 1.15**steps, 0.5), 8)
            self.show_row(self._figure, replace(self.row, zoom=zoom))
        elif steps:
            self.scrolled.emit(1 if steps > 0 else -1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and isinstance(self.row, Camera):
            self._dragged = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged is not None and isinstance(self.row, Camera):
            shift, self._dragged = (event.position() - self._dragged) * _TURN, event.position()
            self.show_row(self._figure, self.row.turned(shift.x(), shift.y()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragged is not None:
            self._dragged = None
            self._draw()

    def _draw(self) -> None:
        figure, row, draft = self._figure, self.row, self._dragged is not None
        self._outdated = self._drawing
        if figure is None or self._drawing:
            return
        ratio, base = self.devicePixelRatioF(), QColor(theme.colors().base)
        width, height = round(ratio * self.width()), round(ratio * self.height())
        pen = Pen(ratio, (base.red(), base.green(), base.blue()))

        def take(picture: Any) -> None:
            if figure is self._figure:
                layout = QImage.Format.Format_RGB888
                self.image = QImage(picture.tobytes(), width, height, 3 * width, layout).copy()
                self.image.setDevicePixelRatio(ratio)
                self.update()

        self._drawing = True
        self._jobs.start(
            "Drawing the group map",
            lambda *_: figure.draw([row], width, height, pen, draft),
            take,
            key=self,
            quiet=True,
            on_end=self._drawn,
        )

    def _drawn(self) -> None:
        self._drawing = False
        if self._outdated:
            self._draw()
