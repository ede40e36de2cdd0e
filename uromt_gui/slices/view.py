"""One of the three slice views."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QLabel, QSlider, QWidget

from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.slices.canvas import SliceCanvas
from uromt_gui.slices.figure import render_slice
from uromt_gui.widgets import column, row


class SliceView(QWidget):
    """Pane 0, 1 or 2: axial, coronal or sagittal. A 2D series uses only pane 0.

    Attributes
    ----------
    header
        The layout above the slice, to which the window may add a button.
    """

    def __init__(self, session: Session, pane: int, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.canvas = SliceCanvas(session, pane)
        self.title = theme.styled(QLabel(), "heading")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setToolTip("Slice (wheel, or ↑ and ↓)")
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._number = theme.styled(QLabel(), "hint")
        self._number.setMinimumWidth(self.fontMetrics().horizontalAdvance("888"))
        self.header = row(self.title, self.slider, self._number)
        self.header.setContentsMargins(6, 1, 2, 1)
        column(self.header, self.canvas, parent=self).setSpacing(0)
        self.slider.valueChanged.connect(self._slide)
        session.study.data_changed.connect(self._show_position)
        session.cursor.moved.connect(self._show_position)
        self._show_position()

    def render_image(self, width: int, height: int, background: QColor) -> QImage:
        """The view at any size, with lines and text to match and the overlay's colour bar."""
        plane, part = self.canvas.plane, self.canvas.visible_part
        return render_slice(self._session, plane, part, width, height, background)

    def _slide(self, number: int) -> None:
        plane = self.canvas.plane
        if plane and plane.normal is not None:
            self.canvas.step_slice(number - self._session.cursor.index[plane.normal])

    def _show_position(self) -> None:
        plane = self.canvas.plane
        self.title.setText(plane.title if plane else "")
        self._number.clear()
        self.slider.setVisible(plane is not None and plane.normal is not None)
        if plane and plane.normal is not None:
            number = self._session.cursor.index[plane.normal]
            with QSignalBlocker(self.slider):
                self.slider.setRange(0, plane.grid.shape[plane.normal] - 1)
                self.slider.setValue(number)
            self._number.setNum(number)
