"""The menu entry that opens the Cohort window, which is loaded and built only then."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from uromt_gui.documents.documents import Documents
from uromt_gui.models.session import Session
from uromt_gui.widgets import make_action

if TYPE_CHECKING:
    from uromt_gui.cohort.window import CohortWindow

# Imported before any job of the window's can, since imports are not safe across threads.
_LIBRARIES = (
    "jinja2",
    "matplotlib.backends.backend_svg",
    "matplotlib.figure",
    "scipy.stats",
    "uromt_gui.cohort.window",
)


class CohortLauncher(QObject):
    """Owns the Cohort window. That has no parent, or it would stay in front of the main one."""

    def __init__(self, session: Session, documents: Documents, main: QWidget) -> None:
        super().__init__(main)
        self._session, self._documents, self._main = session, documents, main
        self.window: CohortWindow | None = None
        self.action = make_action(
            self, "Compare a &cohort…", self.open, tip="Solve many subjects, and compare groups"
        )

    def open(self) -> None:
        if self.window is None:
            self._session.jobs.start_first(
                "Loading libraries", lambda *_: list(map(import_module, _LIBRARIES)), self._show
            )
        else:
            self._show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        window = self.window
        if window is None or not isValid(window):  # at exit, it may be destroyed first
            return False
        if event.type() == QEvent.Type.Close and not window.files.settle():
            event.ignore()
            return True
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            window.hide()
        return False

    def _show(self, _: object = None) -> None:
        from uromt_gui.cohort.window import CohortWindow

        if self.window is None:
            self.window = CohortWindow(self._session, self._open_in_main)
            self._main.installEventFilter(self)
            self._main.destroyed.connect(self.window.deleteLater)
        _bring_forward(self.window)

    def _open_in_main(self, path: Path) -> None:
        self._documents.open([path])
        _bring_forward(self._main)


def _bring_forward(window: QWidget) -> None:
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.raise_()
    window.activateWindow()
