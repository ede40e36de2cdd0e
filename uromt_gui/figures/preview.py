"""A small copy of the figure that a dialog is about to write."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QFrame, QLabel, QWidget

from uromt import InputError
from uromt.export import Canvas
from uromt_gui.figures.tasks import Drawn, FigureTask, to_qt
from uromt_gui.models.jobs import Job
from uromt_gui.models.session import Session
from uromt_gui.widgets import column, hint

SIZE = QSize(520, 350)
DRAWN_SIDE = 1040  # text and lines scale with a figure, so a smaller one looks the same
WAIT_MS = 250


class FigurePreview(QWidget):
    """Draws one preview at a time, always of the latest choices.

    Attributes
    ----------
    image
        The preview of the present choices, or None while it is being drawn.
    """

    def __init__(self, session: Session, request: Callable[[], tuple[FigureTask, Canvas]]) -> None:
        super().__init__()
        self._jobs, self._request = session.jobs, request
        self._composer = session.layers.pictures.composer()
        self._job: Job | None = None
        self._wanted = False
        self.image: QImage | None = None
        self._picture, self.notes = QLabel(), hint()
        self._picture.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._picture.setFrameShape(QFrame.Shape.StyledPanel)
        self._picture.setFixedSize(SIZE)
        self.notes.setFixedSize(SIZE.width(), 3 * self.fontMetrics().lineSpacing())
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        column(self._picture, self.notes, parent=self)
        self._soon = QTimer(self, singleShot=True, interval=WAIT_MS)
        self._soon.timeout.connect(self._start)

    def refresh(self, *_: object) -> None:
        self.stop()
        self._wanted, self.image = True, None
        self._picture.setText("Drawing the preview…")
        self.notes.clear()
        self._soon.start()

    def stop(self) -> None:
        self._wanted = False
        if self._job is not None:
            self._job.cancel()

    def _start(self) -> None:
        if self._job is not None or not self._wanted:
            return
        self._wanted, composer = False, self._composer
        try:
            task, canvas = self._request()
        except InputError as error:
            self._refuse(error)
            return
        small = _reduced(canvas)
        self._job = self._jobs.start(
            "Drawing the preview",
            lambda *hooks: task(small, composer, *hooks),
            self._show,
            quiet=True,
            on_error=self._refuse,
            on_end=self._end,
        )

    def _end(self) -> None:
        self._job = None
        self._start()

    def _show(self, drawn: Drawn) -> None:
        self.image, ratio = to_qt(drawn[0]), self.devicePixelRatioF()
        fitted = QPixmap.fromImage(self.image).scaled(
            self._picture.contentsRect().size() * ratio,
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        fitted.setDevicePixelRatio(ratio)
        self._picture.setPixmap(fitted)
        self.notes.setText(" ".join(drawn[1]))

    def _refuse(self, error: BaseException) -> None:
        self._picture.setText("No preview")
        self.notes.setText(str(error))


def _reduced(canvas: Canvas) -> Canvas:
    sides = canvas.width, canvas.height or canvas.width
    factor = min(max(DRAWN_SIDE / max(sides), 256 / min(sides)), 1)
    height = canvas.height and round(canvas.height * factor)
    return replace(
        canvas, width=round(canvas.width * factor), height=height, dpi=max(canvas.dpi * factor, 1)
    )
