"""The main window."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QMimeData, QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from uromt_gui.documents.documents import Documents
from uromt_gui.models.places import study_name
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask
from uromt_gui.widgets.notices import Notices
from uromt_gui.widgets.saving import settle_unsaved
from uromt_gui.window import warm_up
from uromt_gui.window.activity import Activity
from uromt_gui.window.menus import Menus
from uromt_gui.window.own_surface import OwnSurface
from uromt_gui.window.welcome import Welcome

if TYPE_CHECKING:
    from uromt_gui.window.workspace import Workspace

ROOMY = (1560, 940)


class MainWindow(QMainWindow):
    """The welcome page, then the workspace, which is built when the first images arrive."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.workspace: Workspace | None = None
        self.documents = Documents(session, self)
        self.menus = Menus(session, self.documents, self)
        self._pages = QStackedWidget()
        self.activity = Activity(session.jobs)
        self._pages.addWidget(Welcome(self.documents, self.activity))
        self.setCentralWidget(self._pages)
        self.notices = Notices(session.messages, self)
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().setContentsMargins(6, 0, 2, 0)
        self.setAcceptDrops(True)
        session.study.file_changed.connect(self._follow_study)
        self._follow_study()

    def restore_geometry(self) -> None:
        """As it was last time; at first, all of a small screen."""
        saved, room = QSettings().value("geometry"), self.screen().availableSize()
        if not (isinstance(saved, QByteArray) and self.restoreGeometry(saved)):
            self.resize(min(ROOMY[0], room.width()), min(ROOMY[1], room.height()))
            if room.width() <= ROOMY[0] or room.height() <= ROOMY[1]:
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def shut_down(self) -> None:
        """End all work without asking. Safe to call twice."""
        self.session.close()
        self.documents.autosave.close()
        if self.workspace is not None:
            self.workspace.panes.view3d.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._may_interrupt() and settle_unsaved(self.session, self)):
            event.ignore()
            return
        QSettings().setValue("geometry", self.saveGeometry())
        self.hide()  # at once, although a job may take a moment to stop
        self.shut_down()
        event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _local_paths(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _local_paths(event.mimeData())
        event.acceptProposedAction()
        # Later, so that the file manager is not held up by a question.
        QTimer.singleShot(0, self, lambda: self.documents.open(paths))

    def _may_interrupt(self) -> bool:
        jobs = (job for job in self.session.jobs.running if job.key != warm_up.KEY)
        titles = [job.title for job in jobs if not job.quiet and not job.cancelled]
        question = f"Still at work: {'; '.join(titles)}."
        if queued := [run.name for run in self.session.runs.runs if run.state == "queued"]:
            question += f" Still queued: {'; '.join(queued)}."
        if self.session.queue.solving is not None:
            kept = "Finished pairs and the queue" if queued else "Finished pairs"
            question += f" {kept} are kept with the study, and can be resumed when you open it."
        return not titles or ask.confirm(self, question, "Stop and quit")

    def _follow_study(self) -> None:
        study = self.session.study
        name = "" if study.series is None else f"{study_name(study)}[*] — "
        self.setWindowTitle(f"{name}urOMT")
        self.setWindowModified(study.dirty)
        if study.series is not None and self.workspace is None:
            self._build_workspace()

    def _build_workspace(self) -> None:
        from uromt_gui.slices import CursorReadout
        from uromt_gui.window.workspace import Workspace

        self.workspace = Workspace(self.session, self._pages)
        OwnSurface(self.workspace.panes.view3d, self)
        self._pages.setCurrentIndex(self._pages.addWidget(self.workspace))
        self.menus.extend(self.workspace.menu_groups())
        self.statusBar().addPermanentWidget(self.activity)
        self.activity.show()
        self.statusBar().addWidget(CursorReadout(self.session), 1)


def _local_paths(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
