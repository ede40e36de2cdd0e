"""The foot of the Cohort window: where to solve, the progress, and Solve all or Cancel."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFrame, QLineEdit, QProgressBar

from uromt import InputError
from uromt_gui import theme
from uromt_gui.cohort.model import CohortModel
from uromt_gui.cohort.work import CohortWork
from uromt_gui.models.jobs import Jobs
from uromt_gui.models.places import short_path
from uromt_gui.widgets import Choice, ElidedLabel, IntField, button, row

_PLACES = {
    "here": "Here, one after another",
    "workers": "Here, several at once",
    "scheduler": "On a Dask cluster",
}


class RunBar(QFrame):
    """Solve all also resumes, since finished pairs are never solved again."""

    def __init__(
        self,
        model: CohortModel,
        work: CohortWork,
        jobs: Jobs,
        solve: Callable[[], None],
        choose_results: Callable[[], None],
    ) -> None:
        super().__init__()
        theme.styled(self, "footer")
        self._model, self._work = model, work
        self._results = button("Results folder…", choose_results)
        self._where = ElidedLabel(role="hint")
        self.place = Choice(_PLACES)
        self.place.setMinimumWidth(185)
        self.workers = IntField(1, 256, tip="How many subjects are solved side by side")
        self.workers.set_value(2)
        self.scheduler = QLineEdit(str(QSettings().value("scheduler", "")))
        self.scheduler.setFixedWidth(190)
        self.scheduler.setPlaceholderText("The scheduler's address")
        self._bar = QProgressBar(textVisible=False, maximum=1000)
        self._bar.setFixedWidth(180)
        self._cancel = button("Cancel", work.cancel, tip="Finished pairs are kept")
        self._solve = button("Solve all", solve, icon="play", role="primary")
        controls = (self._bar, self.place, self.workers, self.scheduler, self._cancel, self._solve)
        row(self._results, self._where, *controls, parent=self, margin=8).setStretch(1, 1)
        for signal in (model.file_changed, work.changed, jobs.changed, self.place.edited):
            signal.connect(self._follow)
        self._follow()

    def cluster(self) -> dict[str, Any]:
        """The keyword of `run_batch` for the chosen place."""
        if self.place.value() != "scheduler":
            return {"workers": self.workers.value()} if self.place.value() == "workers" else {}
        if not (address := self.scheduler.text().strip()):
            raise InputError("Give the address of the Dask scheduler, as tcp://HOST:PORT.")
        QSettings().setValue("scheduler", address)
        return {"scheduler": address}

    def _follow(self) -> None:
        model, job = self._model, self._work.job
        for control in (self._results, self.place, self.workers, self.scheduler):
            control.setEnabled(job is None)
        self.workers.setVisible(self.place.value() == "workers")
        self.scheduler.setVisible(self.place.value() == "scheduler")
        self._bar.setVisible(job is not None)
        self._cancel.setVisible(job is not None)
        self._solve.setVisible(job is None)
        self._solve.setEnabled(bool(model.cohort.subjects))
        if job is None:
            unsaved = "Beside the cohort file, once that is saved"
            self._where.setText(short_path(model.results) if model.results else unsaved)
        else:
            self._where.setText("Stopping…" if job.cancelled else f"{job.title}…")
            self._bar.setValue(round(1000 * (job.fraction or 0)))
            self._cancel.setEnabled(not job.cancelled)
