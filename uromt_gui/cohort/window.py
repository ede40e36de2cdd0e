"""The Cohort window."""

from collections.abc import Callable
from pathlib import Path

from natsort import natsorted
from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QTabWidget, QWidget

from uromt.core.words import listed
from uromt_gui.cohort.checks import CohortChecks
from uromt_gui.cohort.files import CohortFiles
from uromt_gui.cohort.fixes import SubjectFixes
from uromt_gui.cohort.maps_page import MapsPage
from uromt_gui.cohort.model import CohortModel
from uromt_gui.cohort.results_page import GroupsPage, QualityPage
from uromt_gui.cohort.run_bar import RunBar
from uromt_gui.cohort.subjects_page import SubjectsPage
from uromt_gui.cohort.work import CohortWork
from uromt_gui.models.messages import Messages
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask, column, make_action
from uromt_gui.widgets.notices import Notices
from uromt_gui.widgets.saving import settle_unsaved
from uromt_gui.widgets.waiting import wait_for

_SIZE = (1240, 700)


class CohortWindow(QMainWindow):
    """Closing it only hides it: the cohort stays open, and solving goes on."""

    def __init__(self, session: Session, open_in_main: Callable[[Path], None]) -> None:
        super().__init__()
        self._session, self._open_in_main, jobs = session, open_in_main, session.jobs
        self.messages = Messages(self)
        self.model = model = CohortModel(self)
        self.checks = CohortChecks(model, jobs, self)
        self.work = work = CohortWork(model, self.checks, jobs, self.messages, self)
        self.fixes = SubjectFixes(model, session, self)
        self.files = files = CohortFiles(model, session, self.messages, self)

        self.subjects = SubjectsPage(model, self.checks, work, files, self._open_subject)
        self.groups = GroupsPage(model, work, jobs, files.attempt, self._compare)
        self.maps = MapsPage(model, work, session, self.messages, self._compare)
        self.quality = QualityPage(work)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.subjects, "Subjects")
        self.tabs.addTab(self.groups, "Plots and tests")
        self.tabs.addTab(self.maps, "Group maps")
        self.tabs.addTab(self.quality, "Quality")
        self.run_bar = RunBar(model, work, jobs, self._solve, files.choose_results)
        column(self.tabs, self.run_bar, parent=(body := QWidget())).setSpacing(0)
        self.setCentralWidget(body)
        self.notices = Notices(self.messages, self.tabs)
        self._fill_menu()
        self.setAcceptDrops(True)
        room = self.screen().availableSize()
        self.resize(min(_SIZE[0], room.width()), min(_SIZE[1], room.height()))
        model.file_changed.connect(self._follow)
        work.changed.connect(self._follow)
        work.compared.connect(self._show_comparison)
        self._follow()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if self.work.job is None and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = filter(QUrl.isLocalFile, event.mimeData().urls())
        paths = natsorted((Path(url.toLocalFile()) for url in urls), key=str)
        event.acceptProposedAction()
        self.tabs.setCurrentWidget(self.subjects)
        QTimer.singleShot(0, self, lambda: self.files.take(paths))

    def _fill_menu(self) -> None:
        files, menu = self.files, self.menuBar().addMenu("&File")
        self._replacing = [
            make_action(self, "&New cohort", files.new),
            make_action(self, "&Open cohort…", files.open, keys=["Ctrl+O"]),
        ]
        menu.addActions(self._replacing)
        menu.addSeparator()
        menu.addAction(make_action(self, "&Save cohort", files.save, keys=["Ctrl+S"]))
        menu.addAction(make_action(self, "Save cohort &as…", files.save_as, keys=["Ctrl+Shift+S"]))
        self._copy = make_action(
            self,
            "Copy the &batch command",
            lambda: QApplication.clipboard().setText(self.model.command),
        )
        menu.addAction(self._copy)
        menu.addSeparator()
        menu.addAction(make_action(self, "&Close", self.close, keys=["Ctrl+W"]))

    def _ready(self) -> bool:
        """Bring the files up to date, so that the numbers are those of what is saved."""
        if self.fixes.open_subject is not None and not settle_unsaved(self._session, self):
            return False
        self.files.ask_about_groups()
        if not self.files.save():
            return False
        self.checks.renew()  # files may have changed behind the window's back
        jobs, checks = self._session.jobs, self.checks
        return bool(wait_for(jobs, "Checking the subjects", checks.until_checked, self))

    def _solve(self) -> None:
        def start() -> None:
            cluster = self.run_bar.cluster()
            if not (self.groups.take_choices() and self._ready()):
                return
            outdated = self.work.outdated
            question = f"Changed since solving: {listed(outdated)}. Replace their results?"
            if not outdated or ask.confirm(self, question, "Solve again"):
                self.work.solve(update=bool(outdated), **cluster)

        self.files.attempt(start)

    def _compare(self) -> None:
        if self.groups.take_choices() and self._ready():
            self.files.attempt(lambda: self.work.compare(**self.run_bar.cluster()))

    def _open_subject(self, name: str) -> None:
        if self.fixes.open_subject == name and self._session.study.dirty:
            self.messages.note(f"{name} is open in the main window, with changes to be saved.")
        elif self.files.save(as_own=True):
            self.files.attempt(lambda: self._open_in_main(self.fixes.write_study(name)))

    def _show_comparison(self) -> None:
        found = self.work.comparison
        whole = found is not None and len(found.measured) == len(found.cohort.subjects)
        if whole and self.tabs.currentWidget() is not self.maps:
            self.tabs.setCurrentWidget(self.groups)

    def _follow(self) -> None:
        path = self.model.path
        self.setWindowTitle(f"{path.name if path else 'New cohort'}[*] — urOMT")
        self.setWindowModified(self.model.dirty)
        self._copy.setEnabled(path is not None)
        for action in self._replacing:
            action.setEnabled(self.work.job is None)
