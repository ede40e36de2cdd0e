"""The runs of this session, and which of them are shown."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt import InputError
from uromt.results import FitWarning, Result, diagnose, open_result
from uromt.study import Inputs
from uromt_gui.models.jobs import Job, Jobs
from uromt_gui.models.run import SYMBOLS, Run, same_source
from uromt_gui.models.study import StudyModel


class RunsModel(QObject):
    """The list of runs. ``current`` and ``compared`` always have at least one pair.

    Attributes
    ----------
    changes
        What has changed since the current run was solved. A sweep's own parameter does not count.
    """

    list_changed = Signal()  # a run, its state or its number of pairs
    removed = Signal(object)  # the Run that was taken off the list
    cleared = Signal()  # for another series
    current_changed = Signal()  # the current or the compared result
    pair_added = Signal(int)  # to the current or the compared result
    progress = Signal(object)  # RunProgress of the run being solved
    stale_changed = Signal(bool)

    def __init__(
        self, study: StudyModel, inputs: Callable[[], Inputs], jobs: Jobs, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._study, self._inputs, self._jobs = study, inputs, jobs
        self.runs: list[Run] = []
        self.current_run: Run | None = None
        self.compared_run: Run | None = None
        self.changes: list[str] = []
        self._units: dict[str, object] = {"series_clock": True}
        self._judging: set[Run] = set()
        self.list_changed.connect(self._judge)

    @property
    def stale(self) -> bool:
        return bool(self.changes)

    @property
    def own(self) -> list[Run]:
        """The full runs of the open study."""
        return [run for run in self.runs if run.own and not run.preview]

    @property
    def current(self) -> Result | None:
        return self.result_of(self.current_run)

    @property
    def compared(self) -> Result | None:
        return self.result_of(self.compared_run)

    def result_of(self, run: Run | None) -> Result | None:
        """A run's result on the app's one clock, and with speeds in the chosen unit."""
        if run is None or run.result is None or run.state == "missing":
            return None
        run.shown = run.result.with_units(**self._units)
        return run.shown

    def set_units(self, **choices: object) -> None:
        """Give every result these choices of `Result.with_units`."""
        before, self._units = self.current, self._units | choices
        if self.current is not before:
            self.announce()

    def announce(self) -> None:
        """Have every view read its results again."""
        self.current_changed.emit()
        self.list_changed.emit()

    def add(self, path: Path) -> Job:
        """Open a result folder in the background, list it and show it."""
        return self._jobs.start(
            f"Opening {path.name}", lambda *_: open_result(path), self.add_result
        )

    def add_result(self, result: Result, *, show: bool = True) -> Run:
        """List a result that lies on the grid of the open series."""
        if not self.fits(result):
            raise InputError(
                f"{result.path.name} was solved on other images than the open ones. "
                "Open it from the File menu to see it by itself."
            )
        run = self.take_up(result)
        if show:
            self.show(run)
        return run

    def take_up(self, result: Result) -> Run:
        """List a result as the open study's, also one that cannot be shown on its series."""
        run = self.find(result.path)
        if run is None:
            inputs = self._stored_inputs(result) if self.fits(result) else None
            self.append(run := Run.of(result, result.study, inputs))
        else:
            self.claim(run)
        return run

    def claim(self, run: Run) -> None:
        """Make a listed run the open study's, and of its series if it was read the same way."""
        run.own, series = True, self._study.series
        if series is not None and same_source(run.study, self._study.study):
            if run.inputs is not None:
                run.inputs = replace(run.inputs, series=series)
            elif run.result is not None and self.fits(run.result):
                run.inputs = self._stored_inputs(run.result)

    def find(self, path: Path) -> Run | None:
        return next((run for run in self.runs if run.path.resolve() == path.resolve()), None)

    def label(self, run: Run) -> str:
        """The run's name, with the parameters in which the full runs differ."""
        listed = [other for other in self.runs if not other.preview]
        differing = [
            f"{symbol} {value}"
            for symbol, value in run.settings.items()
            if symbol not in run.name
            and any(other.settings.get(symbol, value) != value for other in listed)
        ]
        chi = run.shapes.get("χ")
        if chi and any(other.shapes.get("χ", chi) != chi for other in listed):
            differing.append(f"χ {chi[0]}")
        if any(other.study.solver.method != run.study.solver.method for other in listed):
            differing.insert(0, run.study.solver.method)
        return f"{run.name} ({', '.join(differing)})" if differing else run.name

    def append(self, run: Run) -> None:
        self.runs.append(run)
        self.list_changed.emit()

    def remove(self, run: Run) -> None:
        """Take a run off the list. Its folder stays on disk."""
        self.runs.remove(run)
        self.removed.emit(run)
        if run in (self.current_run, self.compared_run):
            heirs = (self.current_run, self.compared_run, *reversed(self.runs))
            self._select(next((r for r in heirs if r and r is not run and self.can_show(r)), None))
        self.list_changed.emit()

    def clear(self) -> None:
        """Forget the runs of the previous series, except those that are still to finish."""
        self.runs = [run for run in self.runs if run.active]
        for run in self.runs:
            run.own = False
        self._select(None)
        self.cleared.emit()
        self.list_changed.emit()

    def follow_correction(self) -> None:
        """Keep the runs of a series that was read again, and show one if it still fits."""
        self.runs = [run for run in self.runs if not run.preview]
        for run in self.own:
            self.claim(run)
        self._select(None)
        self.cleared.emit()
        self.list_changed.emit()

    def show_best(self) -> None:
        """Show the run of the present settings, or else the newest that can be shown."""
        candidates = (self.matching(), *reversed(self.own))
        self.show(next((run for run in candidates if run and self.can_show(run)), None))

    def hide(self, run: Run) -> None:
        """Stop showing a run, and put no other in its place."""
        if run in (self.current_run, self.compared_run):
            self._select(None if run is self.current_run else self.current_run)

    def fits(self, result: Result) -> bool:
        """Whether a result lies on the grid and the frames of the open series."""
        series, prepared = self._study.series, result.prepared
        return (
            series is not None
            and prepared.input_grid.shape == series.shape
            and np.allclose(prepared.input_grid.affine, series.affine, atol=1e-4)
            and max(prepared.frame_indices) < len(series.frames)
        )

    def can_show(self, run: Run) -> bool:
        return run.result is not None and run.state != "missing" and self.fits(run.result)

    def show(self, run: Run | None) -> None:
        """Make a run the current one. Showing the compared run swaps the two."""
        if run is None or not self.can_show(run):
            self._select(None)
        else:
            self._select(run, self.current_run if run is self.compared_run else self.compared_run)

    def compare(self, run: Run | None) -> None:
        valid = run and self.current_run and run is not self.current_run and self.can_show(run)
        self._select(self.current_run, run if valid else None)

    def is_of_open_series(self, run: Run) -> bool:
        return run.inputs is not None and run.inputs.series is self._study.series

    def matching(self) -> Run | None:
        """The newest full run that solving now would repeat."""
        full = (run for run in reversed(self.runs) if not run.preview)
        return next((run for run in full if self.is_up_to_date(run)), None)

    def is_up_to_date(self, run: Run) -> bool:
        """Whether solving now would repeat ``run``."""
        return not run.differences(self._study.study, self._inputs())

    def check_stale(self) -> None:
        run, changes = self.current_run, []
        if run is not None:
            swept = SYMBOLS.get(run.swept or "")
            changes = [c for c in run.differences(self._study.study, self._inputs()) if c != swept]
        if changes != self.changes:
            self.changes = changes
            self.stale_changed.emit(self.stale)

    def _judge(self) -> None:
        """Find the warnings of each run that has finished."""
        for run in self.runs:
            if run.state != "done":
                run.warnings = None
            elif run.warnings is None and run.result is not None and run not in self._judging:
                self._judging.add(run)
                self._jobs.start(
                    "Judging",
                    partial(_warnings_of, run.result),
                    partial(self._take_warnings, run),
                    quiet=True,
                    on_end=partial(self._judging.discard, run),
                )

    def _take_warnings(self, run: Run, warnings: tuple[FitWarning, ...]) -> None:
        run.warnings = warnings
        self.list_changed.emit()

    def _stored_inputs(self, result: Result) -> Inputs | None:
        """The result's own drawings on the open series, if that is what it was solved on."""
        series, study = self._study.series, self._study.study
        if series is None or not same_source(result.study, study):
            return None
        return replace(result.inputs(lazy=True), series=series)

    def _select(self, current: Run | None, compared: Run | None = None) -> None:
        if (current, compared) != (self.current_run, self.compared_run):
            self.current_run, self.compared_run = current, compared
            self.check_stale()
            self.current_changed.emit()


def _warnings_of(result: Result, *_: object) -> tuple[FitWarning, ...]:
    return diagnose(result).warnings


def as_exported(result: Result) -> Result:
    """Files of data count time as the command line's do: from the injection, or else from the
    first frame that was solved."""
    return result.with_units(series_clock=False)
