"""The 3D pane: a toolbar over a canvas that is built when there is something to draw."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent
from PySide6.QtWidgets import QLabel, QProgressBar, QStackedLayout, QToolButton, QWidget

from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.view3d.camera_actions import CameraActions
from uromt_gui.widgets import Choice, column, hint, make_action, row, tool_button

if TYPE_CHECKING:
    from uromt_gui.view3d.canvas import Canvas3D

COMPARISONS = {"side-by-side": "Side by side", "difference": "Difference"}
SLOW_AFTER_MS = 400
HELP = (
    "Drag to turn, right-drag or Shift+drag to move, scroll to zoom, double-click to fit.\n"
    "Click a line to plot it, a route to isolate it, or a map to move the crosshair there."
)


class View3D(QWidget):
    """Shows the picture of ``session.layers``.

    Attributes
    ----------
    header
        The layout of the toolbar, to which the window may add buttons.
    canvas
        The OpenGL widget, or None until the first picture.
    """

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session, self._layers = session, session.layers
        self.canvas: Canvas3D | None = None
        self._closed = False
        self.camera = CameraActions(session.layers, self)
        self.comparison = Choice(COMPARISONS, tip="How the two runs are compared")
        self.comparison.setMinimumContentsLength(9)
        self.comparison.edited.connect(self._compare)
        self._progress = QProgressBar(textVisible=False)
        self._progress.setMaximumWidth(70)
        stop = self._layers.pictures.stop
        self._stop = tool_button(make_action(self, "Stop drawing", stop, icon="close"))
        self._slow = QTimer(self, singleShot=True, interval=SLOW_AFTER_MS)
        self._slow.timeout.connect(self._show_progress)
        sides = tool_button(self.camera.menu.menuAction())
        sides.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        title = theme.styled(QLabel("3D"), "heading")
        title.setToolTip(HELP)
        self.header = row(
            title,
            self.comparison,
            self._progress,
            self._stop,
            None,
            sides,
        )
        self.header.setContentsMargins(6, 1, 2, 1)
        waiting = hint("Preparing the 3D view…")
        waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout()
        self._pages.addWidget(waiting)
        column(self.header, self._pages, parent=self).setSpacing(0)

        self._layers.picture_changed.connect(self._load)
        self._layers.changed.connect(self._show_comparison)
        self._layers.pictures.progressed.connect(self._follow_progress)
        self._show_comparison()
        self._follow_progress()
        self._load()

    def menu_actions(self) -> list[QAction]:
        return [self.camera.menu.menuAction()]

    def close(self) -> bool:
        """Release OpenGL. Safe to call twice."""
        self._release()
        return super().close()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._release()
        super().closeEvent(event)

    def _release(self) -> None:
        self._closed = True
        self._slow.stop()
        if self.canvas is not None:
            self.canvas.close()

    def _load(self) -> None:
        if self.canvas is None and not self._closed and self._layers.picture is not None:
            # The job that made the picture has waited for the warm-up, which imports VTK.
            from uromt_gui.view3d.canvas import Canvas3D

            self.canvas = Canvas3D(self._session, self)
            self._pages.setCurrentIndex(self._pages.addWidget(self.canvas))

    def _compare(self, comparison: str) -> None:
        self._layers.update(comparison=comparison)

    def _show_comparison(self) -> None:
        self.comparison.setVisible(self._session.runs.compared is not None)
        self.comparison.set_value(self._layers.view.comparison)

    def _follow_progress(self) -> None:
        if not self._layers.pictures.busy:
            self._slow.stop()
            self._progress.hide()
            self._stop.hide()
        elif not self._progress.isHidden():
            self._show_progress()
        elif not self._slow.isActive() and not self._session.time.playing:
            self._slow.start()

    def _show_progress(self) -> None:
        fraction = self._layers.pictures.fraction
        self._progress.setRange(0, 0 if fraction is None else 100)
        self._progress.setValue(round(100 * (fraction or 0)))
        self._progress.show()
        self._stop.show()
