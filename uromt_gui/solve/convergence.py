"""The cost at each iteration, live."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from PySide6.QtWidgets import QWidget

from uromt import InputError
from uromt.export import Curve, PlotData
from uromt.results import Result, RunProgress
from uromt.solver import Cost
from uromt.solver.methods import method_of
from uromt.study import Study
from uromt_gui.models.runs import Run
from uromt_gui.models.session import Session
from uromt_gui.solve.wording import weighted_terms
from uromt_gui.widgets import row
from uromt_gui.widgets.data_plot import DataPlot
from uromt_gui.widgets.watching import WhileVisible

Histories = Mapping[int, Sequence[Cost]]

REDRAW_MS = 500  # drawing takes time from the solver


class ConvergencePlot(QWidget):
    """The run being solved, or else the shown one. The key gives each term's latest value."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._run: Run | None = None
        self._histories: dict[int, list[Cost]] = {}
        self.plot = DataPlot(session, "The cost appears here during a solve.")
        row(self.plot, parent=self)
        self._drawing = WhileVisible(self, self._draw, soon_ms=REDRAW_MS)
        session.runs.progress.connect(self._take_progress)
        session.runs.list_changed.connect(self._follow_run)
        session.runs.current_changed.connect(self._follow_run)
        self._follow_run()

    def _follow_run(self) -> None:
        session = self._session
        run = session.queue.solving or session.runs.current_run
        if run is self._run:
            return
        self._run, self._histories = run, {}
        session.jobs.cancel(self)
        if run is not None and (result := run.result) is not None:
            session.jobs.start(
                "Reading costs", lambda *_: _stored(result), self._take_stored, key=self, quiet=True
            )
        self._drawing.request()

    def _take_stored(self, histories: dict[int, list[Cost]]) -> None:
        self._histories = histories | self._histories
        self._drawing.request()

    def _take_progress(self, progress: RunProgress) -> None:
        solve = progress.solve
        if solve is not None and solve.cg_step == 0:
            self._histories.setdefault(progress.pair, [])[solve.iteration :] = [solve.cost]
            self._drawing.request_soon()

    def _draw(self) -> None:
        histories = {pair: costs for pair, costs in self._histories.items() if costs}
        if self._run is None or not histories:
            self.plot.show_data(None)
            return
        study = self._run.result.study if self._run.result else self._run.study
        last = max(histories)
        terms = weighted_terms(histories[last][-1], study.parameters_for(last))
        latest = {name: f"{value:.2e}" for name, value in terms.items()}
        self.plot.show_data(convergence_plot(histories, study), latest)


def convergence_plot(histories: Histories, study: Study) -> PlotData:
    """Pair k's iterations run from k to just short of k + 1, counting pairs from 1."""
    if method_of(study.solver).whole_series:
        each = [weighted_terms(cost, study.solver) for cost in histories[0]]
        iterations = np.arange(1, len(each) + 1)
        curves = tuple(
            Curve(name, iterations, [t[name] or np.nan for t in each]) for name in each[0]
        )
        return PlotData("Convergence", "Iteration", "Cost", curves, log_y=True)
    x: list[float] = []
    terms: dict[str, list[float]] = {}
    for pair, costs in sorted(histories.items()):
        parameters = study.parameters_for(pair)
        fixed = "max_iterations" in method_of(parameters).settings
        places = parameters.max_iterations + 1 if fixed else len(costs)
        x += [pair + 1 + i / places for i in range(len(costs) + 1)]
        for cost in (*costs, Cost(0, 0, 0, 0)):  # zero leaves a gap on a logarithmic axis
            for name, value in weighted_terms(cost, parameters).items():
                terms.setdefault(name, []).append(value if value > 0 else np.nan)
    curves = tuple(Curve(name, x, values) for name, values in terms.items())
    return PlotData("Convergence", "Pair, by iteration", "Cost", curves, log_y=True)


def _stored(result: Result) -> dict[int, list[Cost]]:
    histories = {}
    solves = min(len(result.pairs), 1) if result.fits_fluid else len(result.pairs)
    for pair in range(solves):
        with suppress(InputError):  # the Fit panel names a damaged pair
            histories[pair] = list(result.summary(pair).report.history)
    return histories
