"""The time bar's track."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from uromt_gui import theme
from uromt_gui.models.session import Session

MARGIN = 9
AXIS_Y, KEYFRAME_Y = 18, 6
SNAP_PIXELS = 4
WHEEL_NOTCH = 120


class TimeTrack(QWidget):
    """A ruler of input frames, showing what is solved, what is averaged, and χ's keyframes."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session, self._time = session, session.time
        self._wheel = 0
        self.setMinimumSize(120, 30)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Time")
        self.setToolTip(
            "Drag through time. Blue: solved pairs. Band: the pairs averaged.\n"
            "Diamonds: keyframes of χ. Dotted line: χ is off."
        )
        session.time.changed.connect(self._redraw)
        session.masks.changed.connect(self._redraw)
        session.study.data_changed.connect(self._redraw)

    def x_of(self, frame: float) -> float:
        return MARGIN + (self.width() - 2 * MARGIN) * frame / max(self._time.frame_count - 1, 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._time.set_playing(False)
            self._scrub(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._scrub(event.position())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel += event.angleDelta().y()
        notches = int(self._wheel / WHEEL_NOTCH)
        self._wheel -= notches * WHEEL_NOTCH
        self._time.move_by(-notches)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        time = self._time
        match event.key():
            case Qt.Key.Key_Left:
                time.move_by(-1)
            case Qt.Key.Key_Right:
                time.move_by(1)
            case Qt.Key.Key_PageUp:
                time.set_frame(round(time.frame) - 1)
            case Qt.Key.Key_PageDown:
                time.set_frame(round(time.frame) + 1)
            case Qt.Key.Key_Home:
                time.set_frame(0)
            case Qt.Key.Key_End:
                time.set_frame(time.frame_count)
            case _:
                super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colors, time = theme.colors(), self._time
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            solved = time.timeline.frames if self._session.runs.current is not None else ()
            if solved and time.averaged:
                ends = solved[time.pairs.start], solved[time.pairs.stop]
                self._band(painter, *ends, 14, colors.selected)
            self._band(painter, 0, time.frame_count - 1, 4, colors.border)
            if solved:
                self._band(painter, solved[0], solved[-1], 4, colors.accent)
            self._paint_ticks(painter)
            self._paint_chi(painter)
            painter.setPen(QPen(QColor(colors.accent), 3 if self.hasFocus() else 2))
            painter.setBrush(QColor(colors.base))
            painter.drawEllipse(QPointF(self.x_of(time.frame), AXIS_Y), 5.5, 5.5)

    def _redraw(self) -> None:
        self.update()

    def _scrub(self, point: QPointF) -> None:
        per_frame = self.x_of(1) - self.x_of(0)
        frame = (point.x() - MARGIN) / per_frame
        # Whole frames attract the pointer, since that is where keyframes are drawn.
        if abs(frame - round(frame)) * per_frame < min(SNAP_PIXELS, per_frame / 8):
            frame = round(frame)
        if point.y() < 2 * KEYFRAME_Y:
            marks = self._session.masks.chi.keyframe_times
            frame = next((t for t in marks if abs(self.x_of(t) - point.x()) < 6), frame)
        self._time.set_frame(frame)

    def _band(self, painter: QPainter, start: float, end: float, height: int, color: str) -> None:
        left, right = self.x_of(start), self.x_of(end)
        painter.setBrush(QColor(color))
        painter.drawRoundedRect(QRectF(left, AXIS_Y - height / 2, right - left, height), 2, 2)

    def _paint_ticks(self, painter: QPainter) -> None:
        """A tick for each frame that the solver gets."""
        painter.setPen(QColor(theme.colors().muted))
        for frame in self._time.planned.frames:
            x = round(self.x_of(frame)) + 0.5
            painter.drawLine(QPointF(x, AXIS_Y + 6), QPointF(x, AXIS_Y + 9))

    def _paint_chi(self, painter: QPainter) -> None:
        chi, color = self._session.masks.chi, QColor(theme.colors().warning)
        painter.setPen(QPen(color, 2, Qt.PenStyle.DotLine))
        for first, last in chi.off:
            end = min(last, self._time.frame_count - 1)
            painter.drawLine(
                QPointF(self.x_of(first), KEYFRAME_Y), QPointF(self.x_of(end), KEYFRAME_Y)
            )
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(color)
        for frame in chi.keyframe_times:
            centre = QPointF(self.x_of(frame), KEYFRAME_Y)
            corners = ((0, -5), (5, 0), (0, 5), (-5, 0))
            painter.drawPolygon([centre + QPointF(*corner) for corner in corners])
