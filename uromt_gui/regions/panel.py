"""The Regions tab: a table over the chosen pairs, beside a plot over time."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from uromt.export import (
    PlotData,
    budget_plot,
    export_regions,
    largest_regions,
    region_paths,
    region_plot,
)
from uromt.export.region_files import curves_plot
from uromt.lines import NO_LINES
from uromt.masks import label_colour
from uromt.masks.label_names import LABEL_COLOURS
from uromt.masks.regions import distinct_names
from uromt.regions import SUMMARY, Connections, RegionTable
from uromt.regions.table import BALANCE, COLUMNS, CURVE_MEASURES, NO_CURVE_TIME
from uromt.results import describe_pairs
from uromt.results.judging.state_warnings import state_warnings
from uromt.results.noise.measuring import meaning_of_errors
from uromt_gui import theme
from uromt_gui.models.runs import as_exported
from uromt_gui.models.session import Session
from uromt_gui.models.writing import start_writing
from uromt_gui.regions.measurements import Measurements
from uromt_gui.widgets import Choice, ElidedLabel, ask, button, column, hint, make_action, row
from uromt_gui.widgets.data_plot import DataPlot
from uromt_gui.widgets.number_table import NumberTable
from uromt_gui.widgets.watching import WhileVisible

PAGES = {
    "values": "Values",
    "curves": "Time curves",
    "budget": "Mass budget",
    "connections": "Pathline counts",
}
_NOT_PLOTTED = ("volume", "in_mask", "noise_floor")


class RegionsPanel(QWidget):
    """Measures only while it is in sight. Select rows to plot only those regions."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._measurements = Measurements(session, self)
        self._shown: RegionTable | None = None
        self._covered, self._shown_measures = "", _plotted(SUMMARY)
        self.page = Choice(PAGES, tip="What the table shows")
        self.measure = Choice(_plotted(SUMMARY), tip="What the plot shows")
        self.table, self.plot = NumberTable(), DataPlot(session, legend=False)
        self.message, self._stretch = hint(), ElidedLabel(role="hint")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        tip = "Write every measure for every pair, and the pathline counts, as CSV"
        self._export = make_action(self, "Export re&gion tables…", self._export_tables, tip=tip)
        self._export_button = button("Export…", self._export.trigger, tip=tip)
        self.addAction(self._export)

        for choice in (self.page, self.measure):
            choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        controls = row(self.page, self._stretch, self.measure, self._export_button)
        controls.setStretch(1, 1)
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(self.table)
        self._splitter.addWidget(self.plot)
        self._splitter.setSizes([600, 400])
        self._stack = QStackedWidget()
        self._stack.addWidget(self.message)
        self._stack.addWidget(self._splitter)
        self.basis = hint()
        column(controls, self._stack, self.basis, parent=self, margin=4).setSpacing(3)

        WhileVisible(
            self,
            self._refresh,
            [self.page.edited, self._measurements.changed, theme.events.changed],
        )
        self.measure.edited.connect(self._draw)
        self.table.selectionModel().selectionChanged.connect(self._draw)
        self.table.horizontalHeader().sectionClicked.connect(self._plot_column)
        session.runs.current_changed.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        solved = self._session.runs.current is not None
        for control in (self._export, self._export_button, self.page):
            control.setEnabled(solved)
        self.measure.setEnabled(solved)
        self.measure.setVisible(self.page.value() == "values")

    def _refresh(self) -> None:
        page, pairs, measurements = self.page.value(), self._session.time.pairs, self._measurements
        found = measurements.connections() if page == "connections" else measurements.table()
        message, self._shown = "", None
        if isinstance(found, str):
            message = found
        elif isinstance(found, Connections):
            names = distinct_names(found.names)
            headings = [(f"to {name}", "Lines that end here") for name in names.values()]
            counts = [[f"{count:,}" for count in line] for line in found.counts]
            self.table.show_numbers(names, headings, counts)
            message = "" if found.counts.any() else NO_LINES
        elif pairs.stop <= found.pairs.stop:  # or else a newer table is about to be asked for
            columns = {"budget": BALANCE, "curves": tuple(CURVE_MEASURES)}
            self._show_table(found, columns.get(page, found.summary_columns), pairs)
        self.message.setText(message)
        result, stretch = self._session.runs.current, f"Over {describe_pairs(pairs)}"
        if result is not None and not result.complete:
            stretch = f"Solved: {len(result.pairs)} of {result.pair_count} pairs. {stretch}"
        self._covered = "" if message else stretch
        self._stack.setCurrentWidget(self.message if message else self._splitter)
        self.plot.setVisible(page != "connections")
        self._enable()
        self._draw()

    def _show_table(self, table: RegionTable, measures: tuple[str, ...], pairs: range) -> None:
        table = replace(table, names=distinct_names(table.names))
        headings = [
            (f"{COLUMNS[name].label}\n{table.units[name]}", self._meaning(table, name))
            for name in measures
        ]
        if self._shown_measures != (offered := _plotted(table.summary_columns)):
            chosen, self._shown_measures = self.measure.value(), offered
            self.measure.set_options(offered)
            self.measure.set_value(chosen if chosen in offered else SUMMARY[0])
        self.table.show_numbers(table.names, headings, table.texts(measures, pairs))
        self._shown = table

    def _meaning(self, table: RegionTable, name: str) -> str:
        result = self._session.runs.current
        if result is None or name not in table.replicates:
            return COLUMNS[name].meaning
        return f"{COLUMNS[name].meaning}. {meaning_of_errors(result)}"

    def _draw(self) -> None:
        table, labels = self._shown, self.table.selected_labels()
        self._stretch.setText(self._covered)
        footnotes = {"values": table.peclet_basis, "curves": NO_CURVE_TIME} if table else {}
        basis = footnotes.get(self.page.value())
        self.basis.setText(str(basis or ""))
        self.basis.setVisible(basis is not None)
        self.plot.has_key = self.page.value() == "budget"
        if table is None:
            self.plot.show_data(None)
            self.table.mark(Qt.Orientation.Vertical, {})
        elif self.page.value() == "budget":
            label = next(iter(labels or table.names))
            plot = budget_plot(table, label)
            # The change goes on top, dashed, since it often lies on one of its terms.
            change, *terms = plot.curves
            curves = (*terms, replace(change, dashed=True))
            self._show_plot(replace(plot, curves=curves), table.units["change"])
            self._stretch.setText(f"{self._covered}. Plotted, by pair: {table.names[label]}")
            self.table.mark(Qt.Orientation.Vertical, {})
        else:
            labels, measure = labels or largest_regions(table), self.measure.value()
            # An atlas's regions share colours, and its table is too long to be the key.
            self.plot.has_key = many = len(table.names) > len(LABEL_COLOURS)
            if self.page.value() == "curves":
                self._show_plot(curves_plot(table, labels), table.units["peak"])
            else:
                self._show_plot(region_plot(table, measure, labels), table.units[measure])
            colours = cycle(theme.colors().curves) if many else map(_colour_of, labels)
            rows = dict(zip(map(list(table.names).index, labels), colours, strict=False))
            for place, colour in enumerate(rows.values()):
                self.plot.set_colour(place, colour)
            self.table.mark(Qt.Orientation.Vertical, rows)

    def _show_plot(self, plot: PlotData, unit: str) -> None:
        self.plot.show_data(plot)
        # The tab is too low for a whole label, and the measure is named above it.
        self.plot.set_labels(plot.x_label, unit)

    def _plot_column(self, place: int) -> None:
        names = self._shown.summary_columns if self._shown else SUMMARY
        if self.page.value() == "values" and names[place] in self._shown_measures:
            self.measure.set_value(names[place])
            self._draw()

    def _export_tables(self) -> None:
        table, links = self._measurements.table_work(), self._measurements.connections_work()
        folder = ask.folder(self, "Export the region tables into the folder")
        if folder is None or not ask.may_overwrite(self, region_paths(folder)):
            return

        result = self._session.runs.current
        assert result is not None
        units = as_exported(result).units
        times = np.array(units.frame_times)
        said = " ".join([f"Wrote the tables to {folder}.", *map(str, state_warnings(result))])

        def work(on_progress: Callable[[float], None], should_stop: Callable[[], bool]) -> None:
            measured = table(lambda done: on_progress(done / 2), should_stop).without_whole()
            export_regions(
                measured.with_times(times[: len(measured.times)], units.time_axis),
                links(lambda done: on_progress((1 + done) / 2), should_stop),
                folder,
                should_stop=should_stop,
                overwrite=True,
            )

        session, paths = self._session, region_paths(folder)
        start_writing(
            session, "Exporting regions", paths, work, lambda _: session.messages.note(said)
        )


def _plotted(measures: tuple[str, ...]) -> dict[str, str]:
    return {name: COLUMNS[name].label for name in measures if name not in _NOT_PLOTTED}


def _colour_of(label: int) -> str:
    """A region keeps the colour that it has in the slices; the whole mask has the text's."""
    colors = theme.colors()
    if label == 0:
        return QColor(colors.text).name()
    return QColor(label_colour(label)).darker(100 if colors.dark else 120).name()
