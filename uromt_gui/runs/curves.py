"""The runs side by side: their tracer speed, the settings in which they differ, and their fit."""

from dataclasses import dataclass

from PySide6.QtWidgets import QSplitter, QWidget

from uromt.batch import compare_plots
from uromt.core import ShouldStop
from uromt.core.words import counted
from uromt.export import Curve, PlotData
from uromt.regions import RegionTable, region_table
from uromt.results import Result
from uromt_gui import theme
from uromt_gui.models.run import Run, differing_settings
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, column, hint, row
from uromt_gui.widgets.data_plot import DataPlot
from uromt_gui.widgets.number_table import NumberTable
from uromt_gui.widgets.plot import LEAST_ERROR_SPAN
from uromt_gui.widgets.watching import WhileVisible

PLOTS = {"speed": "Tracer speed", "intensity": "Total intensity", "nmse": "NMSE", "pctm": "PCTM"}
_OVER = "Tracer speed is that in the whole mask, over all of a run's own pairs."
_MIXED = "These runs are of different methods, which measure different speeds. Do not compare them."


@dataclass(frozen=True)
class _MeasuredRun:
    run: Run
    label: str
    result: Result
    table: RegionTable


class CompareCurves(QWidget):
    """A row for each run beside a plot of all. Previews are left out."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._measured: list[_MeasuredRun] = []
        self._plots: dict[str, PlotData] = {}
        self.table, self.plot = NumberTable(), DataPlot(session, "Measuring the runs…")
        self.shown = Choice(PLOTS, tip="What the plot shows")
        self.shown.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        halves = QSplitter(childrenCollapsible=False)
        halves.addWidget(self.table)
        halves.addWidget(self.plot)
        halves.setSizes([500, 700])
        self.about = hint(_OVER)
        top = row(self.about, self.shown)
        top.setStretch(0, 1)
        column(top, halves, parent=self, margin=4).setStretch(1, 1)
        self.shown.edited.connect(self._draw)
        WhileVisible(self, self._compute, [session.runs.list_changed])

    def _compute(self) -> None:
        runs, listed = self._session.runs, dict[str, tuple[Run, Result]]()
        for run in runs.runs:
            if (result := runs.result_of(run)) is not None and not run.preview:
                label = runs.label(run)
                while label in listed:
                    label += "′"
                listed[label] = run, result
        known = {(each.result, len(each.table.pairs)): each.table for each in self._measured}

        def work(_: object, stop: ShouldStop) -> tuple[list[_MeasuredRun], dict[str, PlotData]]:
            measured = []
            for label, (run, result) in listed.items():
                table = known.get((result, len(result.pairs)))
                table = table or region_table(result, should_stop=stop, whole=True)
                measured.append(_MeasuredRun(run, label, result, table))
            plots = compare_plots({each.label: each.result for each in measured}, speed=False)
            return measured, plots | {"speed": _speed_plot(measured)}

        if listed:
            jobs = self._session.jobs
            jobs.start(
                "Comparing runs", work, lambda found: self._take(*found), key=self, quiet=True
            )

    def _take(self, measured: list[_MeasuredRun], plots: dict[str, PlotData]) -> None:
        self._measured, self._plots = measured, plots
        mixed = len({each.result.study.solver.method for each in measured}) > 1
        theme.styled(self.about, "warning" if mixed else "hint").setText(_MIXED if mixed else _OVER)
        columns = {"Tracer speed": [_speed(each.table) for each in measured]}
        columns |= differing_settings([each.run for each in measured])
        columns["Warnings"] = [_warnings(each.run) for each in measured]
        names = dict(enumerate(each.run.name for each in measured))
        cells = list(zip(*columns.values(), strict=True))
        self.table.show_numbers(names, [(title, title) for title in columns], cells)
        self._draw()

    def _draw(self) -> None:
        name = self.shown.value()
        self.plot.set_least_span(LEAST_ERROR_SPAN if name in ("nmse", "pctm") else None)
        self.plot.show_data(self._plots.get(name))


def _speed(table: RegionTable) -> str:
    return f"{table.texts(['tracer_speed'])[0][0]} {table.units['tracer_speed']}"


def _warnings(run: Run) -> str:
    if run.warnings is None:
        return "–"
    return counted(len(run.warnings), "warning") if run.warnings else "none"


def _speed_plot(measured: list[_MeasuredRun]) -> PlotData:
    tables = [each.table for each in measured]
    curves = (
        Curve(each.label, (table.times[1:] + table.times[:-1]) / 2, table.values["tracer_speed"][0])
        for each, table in zip(measured, tables, strict=True)
    )
    axis = " or ".join(sorted({table.time_axis for table in tables}))
    unit = " or ".join(sorted({table.units["tracer_speed"] for table in tables}))
    return PlotData("Tracer speed", axis, f"Tracer speed ({unit})", tuple(curves))
