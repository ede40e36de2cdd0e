"""The runs of this session, and which of them are shown."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt import InputError
from uromt.app_support.methods import method_of
from uromt.results import Result, open_result
from uromt.study import Inputs, Study
from uromt_gui.models.jobs import Job, Jobs
from uromt_gui.models.study import StudyModel


@dataclass(eq=False)
class Run:
    """One solve, with the snapshot of settings and drawings that it works from.

    ``state`` is ``queued``, ``solving``, ``stopped``, ``failed`` or ``done``. ``result`` is None
    until a pair is solved, and ``inputs`` is None for a result of other images than the open ones.
    """

    name: str
    path: Path
    study: Study
    inputs: Inputs | None
    state: str = "queued"
    result: Result | None = None
    shown: Result | None = None  # ``result`` in the app's units, held so that it stays one object

    @property
    def active(self) -> bool:
        return self.state in ("queued", "solving")

    @property
    def resumable(self) -> bool:
        return self.state in ("stopped", "failed") and self.inputs is not None

    @property
    def preview(self) -> bool:
        return self.result is not None and self.result.preview

    @property
    def settings(self) -> dict[str, str]:
        """α, β and σ as text, by their symbols, as far as the method uses them."""
        solver = self.study.solver
        settings = {
            "α": "by pair" if self.study.alpha_by_pair else f"{solver.alpha:g}",
            "β": f"{solver.beta:g}",
            "σ": "map" if self.study.sigma_map else f"{solver.sigma:g}",
        }
        if self.study.diffusivity is not None:
            settings["σ"] = f"{self.study.diffusivity:g} mm²/min"
        if "beta" not in method_of(solver).settings:
            del settings["β"]
        return settings

    @classmethod
    def of(cls, result: Result, study: Study, inputs: Inputs | None) -> "Run":
        """The run that a result on disk came from."""
        state = "done" if result.complete else "stopped"
        shown = result if len(result.pairs) else None
        return cls(result.path.stem, result.path, study, inputs, state, shown)


class RunsModel(QObject):
    """The list of runs. ``current`` and ``compared`` always have at least one pair."""

    list_changed = Signal()  # a run, its state or its number of pairs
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
        self.stale = False
        self._units: dict[str, object] = {"series_clock": True}

    @property
    def current(self) -> Result | None:
        return self.result_of(self.current_run)

    @property
    def compared(self) -> Result | None:
        return self.result_of(self.compared_run)

    def result_of(self, run: Run | None) -> Result | None:
        """A run's result on the app's one clock, and with speeds in the chosen unit."""
        if run is None or run.result is None:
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
        run = self.find(result.path)
        if run is None:
            run = Run.of(result, result.study, self._stored_inputs(result))
            self.append(run)
        if show:
            self.show(run)
        return run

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
        if any(other.study.solver.method != run.study.solver.method for other in listed):
            differing.insert(0, run.study.solver.method)
        return f"{run.name} ({', '.join(differing)})" if differing else run.name

    def append(self, run: Run) -> None:
        self.runs.append(run)
        self.list_changed.emit()

    def remove(self, run: Run) -> None:
        """Take a run off the list. Its folder stays on disk."""
        self.runs.remove(run)
        if run in (self.current_run, self.compared_run):
            heirs = (self.current_run, self.compared_run, *reversed(self.runs))
            self._select(next((r for r in heirs if r and r is not run and self.can_show(r)), None))
        self.list_changed.emit()

    def clear(self) -> None:
        """Forget the runs of the previous series, except those that are still to finish."""
        self.runs = [run for run in self.runs if run.active]
        self._select(None)
        self.cleared.emit()
        self.list_changed.emit()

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
        return run.result is not None and self.fits(run.result)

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
        if run.inputs is None or not self.is_of_open_series(run):
            return False
        if run.result is not None and run.result.lacks_sigma_factors:
            return False
        now, then = self._inputs(), run.inputs
        return (
            _solve_settings(run.study) == _solve_settings(self._study.study)
            and _same_array(then.mask, now.mask)
            and _same_array(then.sigma_map, now.sigma_map)
            and (then.chi is now.chi or _same_arrays(then.chi.to_arrays(), now.chi.to_arrays()))
        )

    def check_stale(self) -> None:
        stale = self.current_run is not None and not self.is_up_to_date(self.current_run)
        if stale != self.stale:
            self.stale = stale
            self.stale_changed.emit(stale)

    def _stored_inputs(self, result: Result) -> Inputs | None:
        """The result's own drawings on the open series, if that is what it was solved on."""
        series, study = self._study.series, self._study.study
        if series is None or _source(result.study) != _source(study):
            return None
        return replace(result.inputs(lazy=True), series=series)

    def _select(self, current: Run | None, compared: Run | None = None) -> None:
        if (current, compared) != (self.current_run, self.compared_run):
            self.current_run, self.compared_run = current, compared
            self.check_stale()
            self.current_changed.emit()


def as_exported(result: Result) -> Result:
    """Files of data count time as the command line's do: from the injection, or else from the
    first frame that was solved."""
    return result.with_units(series_clock=False)


def _source(study: Study) -> tuple[object, ...]:
    return ([path.resolve() for path in study.files], study.options)


def _solve_settings(study: Study) -> tuple[object, ...]:
    return (study.prepare, study.settings_in_force())


def _same_array(a: np.ndarray | None, b: np.ndarray | None) -> bool:
    return a is b or (a is not None and b is not None and np.array_equal(a, b))


def _same_arrays(a: dict[str, np.ndarray], b: dict[str, np.ndarray]) -> bool:
    return a.keys() == b.keys() and all(_same_array(a[name], b[name]) for name in a)
