"""The queue of solves, and previews."""

import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal

from uromt.results import Result, RunProgress, open_result, run_preview, run_study
from uromt.solver.methods import method_of
from uromt.study import Inputs, Study
from uromt_gui.models.advice import in_window_words
from uromt_gui.models.jobs import PROGRESS_INTERVAL, Job, Jobs
from uromt_gui.models.messages import Messages
from uromt_gui.models.places import short_path
from uromt_gui.models.runs import Run, RunsModel


class SolveQueue(QObject):
    """Solves queued runs one after another, each on a thread and from its own snapshot.

    Attributes
    ----------
    solving
        The run in hand, or None.
    """

    _progressed = Signal(object)
    _pair_solved = Signal(object, int)

    def __init__(self, runs: RunsModel, jobs: Jobs, messages: Messages, parent: QObject) -> None:
        super().__init__(parent)
        self._runs, self._jobs, self._messages = runs, jobs, messages
        self.solving: Run | None = None
        self._job: Job | None = None
        self._awaited: Run | None = None
        self._progressed.connect(runs.progress, Qt.ConnectionType.QueuedConnection)
        self._pair_solved.connect(self._take_pair, Qt.ConnectionType.QueuedConnection)

    def submit(self, run: Run, *, show: bool = True) -> None:
        """Queue a new run, or one that was stopped. With ``show``, its next pair is shown."""
        if run.state == "missing":
            run.result = None
        run.state = "queued"
        self._messages.withdraw(run)
        if show:
            self._awaited = run
        if run not in self._runs.runs:
            self._runs.append(run)
        self._start_next()

    def cancel(self, run: Run) -> None:
        """Stop a run, keeping its finished pairs. The queue goes on."""
        if run is self.solving and self._job is not None:
            self._job.cancel()
        elif run.state == "queued":
            run.state = "stopped"
            self._runs.list_changed.emit()

    def resume_all(self) -> None:
        for run in self._runs.runs:
            if run.state == "stopped" and run.resumable:
                self.submit(run, show=self._runs.current_run is None and self._awaited is None)

    def cancel_all(self) -> None:
        for run in self._runs.runs:
            self.cancel(run)

    def _start_next(self) -> None:
        run = next((run for run in self._runs.runs if run.state == "queued"), None)
        if run is not None and self.solving is None:
            self.solving, run.state = run, "solving"
            self._job = self._jobs.start(
                f"Solving {run.name}",
                lambda on_progress, should_stop: self._solve(run, on_progress, should_stop),
                lambda result: self._succeed(run, result),
                on_error=lambda error: self._fail(run, error),
                on_end=lambda: self._end(run),
            )
        self._runs.list_changed.emit()

    def _solve(
        self, run: Run, on_fraction: Callable[[float], None], should_stop: Callable[[], bool]
    ) -> Result:
        """On the worker's thread."""
        result, reported_at = run.result, 0.0

        def on_progress(progress: RunProgress) -> None:
            nonlocal reported_at
            on_fraction(progress.fraction)
            routine = progress.solve is not None and progress.solve.cg_step > 0
            if not routine or time.monotonic() - reported_at > 2 * PROGRESS_INTERVAL:
                reported_at = time.monotonic()
                self._progressed.emit(progress)

        def on_pair(index: int) -> None:
            nonlocal result
            result = result or open_result(run.path)
            result.refresh()
            self._pair_solved.emit(result, index)

        solved = run_study(
            run.study,
            run.path,
            inputs=run.inputs,
            on_progress=on_progress,
            on_pair=on_pair,
            on_warning=lambda warning: self._messages.note(in_window_words(warning)),
            should_stop=should_stop,
        )
        return result or solved

    def _take_pair(self, result: Result, index: int) -> None:
        run, runs = self.solving, self._runs
        if run is None:
            return
        run.result = result
        if run in (runs.current_run, runs.compared_run):
            runs.pair_added.emit(index)
        if run is self._awaited:
            self._awaited = None
            if runs.is_of_open_series(run):
                runs.show(run)
        runs.list_changed.emit()

    def _succeed(self, run: Run, result: Result) -> None:
        run.state, runs = "done", self._runs.runs
        if run.result is None:  # every pair was on disk already
            self._take_pair(result, result.pair_count - 1)
        if not run.swept:
            self._messages.note(f"Solved, and saved in {short_path(run.path)}")
        elif not any(other.active and other.path.parent == run.path.parent for other in runs):
            self._messages.note(
                f"The sweep has ended, and is saved in {short_path(run.path.parent)}"
            )

    def _fail(self, run: Run, error: BaseException) -> None:
        run.state = "failed"
        self._messages.error(error, run)

    def _end(self, run: Run) -> None:
        if run.state == "solving":
            run.state = "done" if run.result is not None and run.result.complete else "stopped"
        if run is self._awaited:
            self._awaited = None
        self.solving = self._job = None
        self._start_next()


class Previews(QObject):
    """Rough solves. Each replaces the last, and none outlives the session."""

    def __init__(self, runs: RunsModel, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._runs, self._jobs = runs, jobs
        self._folder: Path | None = None
        self._count = 0
        self._shown: list[Path] = []
        runs.cleared.connect(self._cancel)

    def start(self, study: Study, inputs: Inputs, pair: int) -> None:
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="uromt-preview-"))
        self._count += 1
        path = self._folder / f"preview-{self._count}.uromt"
        what = "the series" if method_of(study.solver).whole_series else f"pair {pair + 1}"
        run = Run(f"Preview of {what}", path, study, inputs, "done")
        self._jobs.start(
            f"Previewing {what}",
            lambda _, should_stop: run_preview(study, inputs, pair, path, should_stop=should_stop),
            lambda result: self._show(run, result),
            key=self,
        )

    def close(self) -> None:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _cancel(self) -> None:
        self._jobs.cancel(self)

    def _show(self, run: Run, result: Result) -> None:
        earlier = [old for old in self._runs.runs if old.preview]
        run.result = result
        self._runs.append(run)
        self._runs.show(run)
        for old in earlier:
            self._runs.remove(old)
        # The one before stays on disk, since a view may still be reading it.
        self._shown.append(run.path)
        if len(self._shown) > 2:
            shutil.rmtree(self._shown.pop(0), ignore_errors=True)
