"""The Regions tab: a table over the chosen pairs, beside a plot over time."""

from collections.abc import Callable
from html import escape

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
from uromt.lines import NO_LINES
from uromt.masks import label_colour
from uromt.regions import BUDGET, MEASURES, SUMMARY, Connections, RegionTable
from uromt.results import describe_pairs
from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.regions.measurements import Measurements
from uromt_gui.regions.number_table import NumberTable
from uromt_gui.widgets import Choice, ElidedLabel, ask, button, column, hint, make_action, row
from uromt_gui.widgets.data_plot import DataPlot
from uromt_gui.widgets.watching import WhileVisible

PAGES = {"values": "Values", "budget": "Mass budget", "connections": "Pathline counts"}
COLUMNS = {"values": SUMMARY, "budget": ("mass_start", *BUDGET)}
PLOTTED = {name: MEASURES[name].label for name in SUMMARY if name != "volume"}


class RegionsPanel(QWidget):
    """Measures only while it is in sight. Select rows to plot only those regions."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._measurements = Measurements(session, self)
        self._shown: RegionTable | None = None
        self.page = Choice(PAGES, tip="What the table shows")
        self.measure = Choice(PLOTTED, tip="What the plot shows")
        self.table, self.plot = NumberTable(), DataPlot(session, legend=False)
        self.message, self._stretch = hint(), ElidedLabel(role="hint")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        tip = "Write every measure for every pair, and the pathline counts, as CSV"
        self._export = make_action(self, "Export re&gion tables…", self._export_tables, tip=tip)
        self._export_button = button("Export…", self._export.trigger, tip=tip)
        self.addAction(self._export)

        controls = QWidget()
        controls.setFixedWidth(140)
        items = (self.page, self.measure, self._stretch, None, self._export_button)
        column(*items, parent=controls).setSpacing(4)
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(self.table)
        self._splitter.addWidget(self.plot)
        self._splitter.setSizes([600, 400])
        self._stack = QStackedWidget()
        self._stack.addWidget(self.message)
        self._stack.addWidget(self._splitter)
        row(controls, self._stack, parent=self, margin=4)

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
        self.measure.setEnabled(solved and self.page.value() == "values")

    def _refresh(self) -> None:
        page, pairs, measurements = self.page.value(), self._session.time.pairs, self._measurements
        found = measurements.connections() if page == "connections" else measurements.table()
        message, self._shown = "", None
        if isinstance(found, str):
            message = found
        elif isinstance(found, Connections):
            headings = [(f"to {name}", "Lines that end here") for name in found.names.values()]
            self.table.show_numbers(found.names, headings, found.counts)
            message = "" if found.counts.any() else NO_LINES
        elif pairs.stop <= found.pairs.stop:  # or else a newer table is about to be asked for
            self._show_table(found, COLUMNS[page], pairs)
        self.message.setText(message)
        self._stretch.setText("" if message else f"Over {describe_pairs(pairs)}")
        self._stack.setCurrentWidget(self.message if message else self._splitter)
        self.plot.setVisible(page != "connections")
        self._enable()
        self._draw()

    def _show_table(self, table: RegionTable, measures: tuple[str, ...], pairs: range) -> None:
        values = table.over(pairs)
        headings = [
            (f"{MEASURES[name].label}\n{table.units[name]}", MEASURES[name].meaning)
            for name in measures
        ]
        self.table.show_numbers(table.names, headings, np.stack([values[n] for n in measures], 1))
        self._shown = table

    def _draw(self) -> None:
        table, labels = self._shown, self.table.selected_labels()
        if table is None:
            self.plot.show_data(None)
            self.table.mark(Qt.Orientation.Vertical, {})
        elif self.page.value() == "budget":
            label = next(iter(labels or table.names))
            plot = budget_plot(table, label)
            self._show_plot(plot, table.units["change"], table.names[label])
            colours = theme.colors().curves[: len(plot.curves)]
            self.table.mark(Qt.Orientation.Horizontal, dict(enumerate(colours, 1)))
        else:
            labels, measure = labels or largest_regions(table), self.measure.value()
            self._show_plot(region_plot(table, measure, labels), table.units[measure])
            # Each region keeps the colour that it has in the slices.
            shade = 100 if theme.colors().dark else 120
            rows = {
                list(table.names).index(label): QColor(label_colour(label)).darker(shade).name()
                for label in labels
            }
            for curve, colour in zip(
                self.plot.plotItem.listDataItems(), rows.values(), strict=True
            ):
                curve.setPen(colour, width=1.6)
                curve.setSymbolBrush(colour)
            self.table.mark(Qt.Orientation.Vertical, rows)

    def _show_plot(self, plot: PlotData, unit: str, title: str = "") -> None:
        self.plot.show_data(plot)
        self.plot.plotItem.setTitle(escape(title) or None, size="9pt")
        # The tab is too low for a whole label, and the measure is named beside the table.
        self.plot.set_labels(plot.x_label, unit)

    def _plot_column(self, place: int) -> None:
        if self.page.value() == "values" and SUMMARY[place] in PLOTTED:
            self.measure.set_value(SUMMARY[place])
            self._draw()

    def _export_tables(self) -> None:
        table, links = self._measurements.table_work(), self._measurements.connections_work()
        folder = ask.folder(self, "Export the region tables into the folder")
        if folder is None or not ask.may_overwrite(self, region_paths(folder)):
            return

        def work(on_progress: Callable[[float], None], should_stop: Callable[[], bool]) -> None:
            export_regions(
                table(lambda done: on_progress(done / 2), should_stop),
                links(lambda done: on_progress((1 + done) / 2), should_stop),
                folder,
                should_stop=should_stop,
            )

        messages = self._session.messages
        self._session.jobs.start(
            "Exporting regions", work, lambda _: messages.note(f"Wrote the tables to {folder}.")
        )
