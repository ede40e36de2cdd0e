"""The measured images above the modelled ones, drawn to the size that there is room for."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPixmap, QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from uromt.export.fit_images import fit_images, fit_images_png
from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.widgets.watching import WhileVisible

_SMALLEST = (360, 130)  # pixels, below which the labels leave no room for the images


class FitImagesView(QLabel):
    """Of the shown run, if that is a fluid fit."""

    _resized = Signal()

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAccessibleName("Measured and modelled images")
        changes = [self._resized, session.runs.current_changed, theme.events.changed]
        WhileVisible(self, self._draw, changes)
        session.runs.current_changed.connect(self.clear)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._resized.emit()

    def _draw(self) -> None:
        result, jobs, colors = self._session.runs.current, self._session.jobs, theme.colors()
        if result is None or not result.fits_fluid:
            jobs.cancel(self)
            return
        size = max(self.width(), _SMALLEST[0]), max(self.height(), _SMALLEST[1])
        scale = self.devicePixelRatioF()

        def show(png: bytes) -> None:
            picture = QPixmap()
            picture.loadFromData(png)
            picture.setDevicePixelRatio(scale)
            self.setPixmap(picture)

        def draw(*_: object) -> bytes:
            return fit_images_png(fit_images(result), size, scale, colors.text, colors.base)

        jobs.start("Drawing the fit", draw, show, key=self, quiet=True)
