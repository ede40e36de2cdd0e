"""Solving a cohort and comparing its groups, in the background."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from uromt import InputError, Study
from uromt.batch import Comparison, Outcome, Summary, Watcher, compare_cohort, run_batch
from uromt.batch.subjects import design
from uromt.core.words import listed
from uromt.results import RunProgress
from uromt_gui.cohort.checks import CohortChecks
from uromt_gui.cohort.model import CohortModel
from uromt_gui.models.advice import in_window_words
from uromt_gui.models.jobs import Job, Jobs, Work
from uromt_gui.models.messages import Messages

_SOLVING_SHARE, _BEFORE_MAPS = 0.95, 0.6  # of the progress bar, without group maps and with them


class _Relay(Watcher):
    """Turns a batch's reports into a fraction, and into a few words when a subject's change."""

    def __init__(
        self, on_fraction: Callable[[float], None], tell: Callable[[str, str], None], solving: float
    ) -> None:
        self._on_fraction, self._tell = on_fraction, tell
        self._solving = solving
        self._count, self._shares, self._told = 1, dict[str, float](), dict[str, str]()

    def planned(self, count: int) -> None:
        self._count = count

    def progressed(self, label: str, progress: RunProgress) -> None:
        pair = f" pair {progress.pair + 1} of {progress.pair_count}"
        counts = progress.stage in ("Solving", "Saving", "Checking")
        stage = progress.stage.replace("Saving", "Solving")
        self._advance(label, progress.fraction, stage + pair if counts else stage)

    def stored(self, label: str, done: int, count: int) -> None:
        if count:
            self._advance(label, done / count, f"On the cluster: {done} of {count} pairs")

    def ended(self, outcome: Outcome) -> None:
        self._advance(
            outcome.label,
            1,
            f"Failed. {in_window_words(outcome.error)}" if outcome.error else "Solved",
        )

    def comparing(self, fraction: float) -> None:
        self._on_fraction(self._solving + (1 - self._solving) * fraction)

    def _advance(self, label: str, share: float, words: str) -> None:
        self._shares[label] = share
        self._on_fraction(self._solving * sum(self._shares.values()) / self._count)
        if self._told.get(label) != words:
            self._told[label] = words
            self._tell(label, words)


class CohortWork(QObject):
    """One job at a time.

    Attributes
    ----------
    comparison
        Of the cohort as it is now. Any change drops it, so that no stale p-value is shown.
    """

    changed = Signal()  # the job, or a subject's state
    compared = Signal()
    _told = Signal(str, str)

    def __init__(
        self,
        model: CohortModel,
        checks: CohortChecks,
        jobs: Jobs,
        messages: Messages,
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._model, self._checks, self._jobs, self._messages = model, checks, jobs, messages
        self.job: Job | None = None
        self.comparison: Comparison | None = None
        self._earlier: Comparison | None = None
        self._reports: dict[str, str] = {}
        self._told.connect(self._take_report, Qt.ConnectionType.QueuedConnection)
        model.changed.connect(self._forget)
        checks.changed.connect(self.changed)

    @property
    def outdated(self) -> list[str]:
        """Subjects whose results are not of their present settings or files."""
        conflicts = [name for name, words in self._reports.items() if "different run" in words]
        seen = [name for name, standing in self._checks.standings.items() if standing.outdated]
        return list(dict.fromkeys(seen + conflicts))

    def state_of(self, name: str) -> tuple[str, str]:
        """A few words, and whether they are "good", a "warning", an "error" or "muted"."""
        if words := self._reports.get(name):
            return words, {"Solved": "good", "Failed.": "error"}.get(words.split()[0], "text")
        if (standing := self._checks.standings.get(name)) is None:
            return "Checking…", "muted"
        finished, problem = 0 < standing.done == standing.count, standing.survey.problem
        if problem and (standing.outdated or not finished):
            return in_window_words(problem), "error"
        if standing.outdated:
            return "Changed since it was solved", "warning"
        if finished:
            return "Solved, but its files cannot be read" if problem else "Solved", "good"
        return f"{standing.done} of {standing.count} pairs" if standing.count else "Ready", "text"

    def solve(self, *, update: bool = False, **cluster: Any) -> None:
        """Solve what is missing, and compare. ``cluster`` is ``workers`` or ``scheduler``."""
        model = self._model
        cohort, template, folder = model.cohort, model.template or Study(), model.results
        analysis = model.analysis
        assert folder is not None

        def work(on_fraction: Callable[[float], None], should_stop: Callable[[], bool]) -> Any:
            summary: Summary = run_batch(
                cohort,
                template,
                folder,
                watcher=_Relay(
                    on_fraction, self._told.emit, _BEFORE_MAPS if analysis.maps else _SOLVING_SHARE
                ),
                should_stop=should_stop,
                update=update,
                analysis=analysis,
                **cluster,
            )
            if failed := [outcome.label for outcome in summary.failures]:
                said = f"Not solved: {listed(failed)}. The table of subjects says why."
                self._messages.error(" ".join([said, *summary.notes]))
            return summary.comparison

        self._reports.clear()
        self._start("Solving the cohort", work)

    def compare(self, **cluster: Any) -> None:
        """Compare what is solved, and write the tables, plots, maps and report."""
        model, earlier = self._model, self._earlier
        cohort, folder, analysis = model.cohort, model.results, model.analysis
        excluded = design.marked_as_excluded(cohort)
        if folder is None or not folder.is_dir():
            raise InputError("Nothing is solved yet. Click Solve all.")
        if outdated := [name for name in self.outdated if name not in excluded]:
            raise InputError(f"Changed since solving: {listed(outdated)}. Click Solve all first.")
        self._start(
            "Comparing the groups",
            lambda on_progress, should_stop: compare_cohort(
                folder,
                analysis,
                cohort=cohort,
                earlier=earlier,
                on_progress=on_progress,
                should_stop=should_stop,
                **cluster,
            ),
        )

    def cancel(self) -> None:
        """Finished pairs are kept, and solving goes on from them."""
        if self.job is not None:
            self.job.cancel()
            self.changed.emit()

    def _start(self, title: str, work: Work) -> None:
        revision = self._model.revision

        def take(found: Comparison | None) -> None:
            self._earlier = found or self._earlier
            self.comparison = found if revision == self._model.revision else None
            self.compared.emit()

        if self.job is None:
            self._messages.withdraw()
            error = self._messages.error
            self.job = self._jobs.start(title, work, take, on_error=error, on_end=self._end)
            self.changed.emit()

    def _take_report(self, name: str, words: str) -> None:
        self._reports[name] = words
        self.changed.emit()

    def _end(self) -> None:
        self.job = None
        # The disk now says how far each has come, but not why one failed.
        self._reports = {
            n: words for n, words in self._reports.items() if words.startswith("Failed")
        }
        self._checks.renew()

    def _forget(self) -> None:
        self._messages.withdraw()
        if self.job is None:
            self._reports.clear()
        if self.comparison is not None:
            self.comparison = None
            self.compared.emit()
