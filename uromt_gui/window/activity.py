"""The status bar's account of what is running."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLabel, QProgressBar, QWidget

from uromt_gui.models.jobs import Job, Jobs
from uromt_gui.widgets import make_action, row, tool_button

# Work that is over sooner than this would only flicker.
PATIENCE_MS = 250


class Activity(QWidget):
    """The newest job that is not quiet: its title, its progress and a way to cancel it."""

    def __init__(self, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self.title = QLabel()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedWidth(120)
        cancel = tool_button(make_action(self, "Cancel this", self._cancel, icon="close"))
        cancel.setFixedSize(18, 18)
        self._body = QWidget()
        row(self.title, self._bar, cancel, parent=self._body)
        row(self._body, parent=self)
        self.setMinimumHeight(18)
        self._delay = QTimer(self, interval=PATIENCE_MS, singleShot=True)
        self._delay.timeout.connect(self._body.show)
        jobs.changed.connect(self._refresh)
        self._refresh()

    def _shown(self) -> list[Job]:
        return [job for job in self._jobs.running if not job.quiet and not job.cancelled]

    def _refresh(self) -> None:
        jobs = self._shown()
        if not jobs:
            self._delay.stop()
            self._body.hide()
            return
        job = jobs[-1]
        self.title.setText(job.title + (f" (and {len(jobs) - 1} more)" if len(jobs) > 1 else ""))
        self._bar.setMaximum(0 if job.fraction is None else 1000)
        self._bar.setValue(round(1000 * (job.fraction or 0)))
        if self._body.isHidden() and not self._delay.isActive():
            self._delay.start()

    def _cancel(self) -> None:
        for job in self._shown()[-1:]:
            job.cancel()
        self._refresh()
