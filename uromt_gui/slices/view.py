"""One of the three slice views."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QLabel, QSlider, QWidget

from uromt.scene import Slice
from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.slices.canvas import SliceCanvas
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

    def as_slice(self, crosshair: bool = False) -> Slice:
        """What the view shows, for a figure."""
        plane, seen, session = self.canvas.plane, self.canvas.visible_part, self._session
        assert plane is not None
        axis, corners = plane.normal or 0, (seen.left(), seen.top(), seen.right(), seen.bottom())
        part = None if self.canvas.on_the_data else corners
        radiological = session.display.settings.radiological
        return Slice(str(axis), session.cursor.index[axis], radiological, crosshair, part)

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
