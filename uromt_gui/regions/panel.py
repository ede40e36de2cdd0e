"""The Regions tab: a table over the chosen pairs, beside a plot over time."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from uromt.export import PlotData, budget_plot, export_regions, region_paths, region_plot
from uromt.lines import NO_LINES
from uromt.regions import BUDGET, MEASURES, SUMMARY, Connections, RegionTable
from uromt.results import describe_pairs
from uromt_gui.exports.plots import export_plot
from uromt_gui.models.session import Session
from uromt_gui.regions.measurements import Measurements
from uromt_gui.regions.number_table import NumberTable
from uromt_gui.widgets import (
    Choice,
    ElidedLabel,
    Plot,
    ask,
    column,
    hint,
    make_action,
    row,
    tool_button,
)

PAGES = {"values": "Values", "budget": "Mass budget", "connections": "Pathlines between"}
COLUMNS = {"values": SUMMARY, "budget": ("mass_start", *BUDGET)}
NO_RESULT = "Solve a study to measure its regions. Draw regions in the slices, or import an atlas."


class RegionsPanel(QWidget):
    """Measures only while it is in sight. Select rows to plot only those regions."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._measurements = Measurements(session, self)
        self.plotted: PlotData | None = None
        self.page = Choice(PAGES, tip="What the table shows")
        self.measure = Choice(
            {name: MEASURES[name].label for name in SUMMARY[1:]}, tip="What the plot shows"
        )
        self.table, self.plot = NumberTable(), Plot()
        self.message, self._stretch = hint(), ElidedLabel(role="hint")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.export_tables = make_action(
            self,
            "Export re&gion tables…",
            self._export_tables,
            icon="table-arrow-right",
            tip="Write every measure for every pair, and the pathline counts, as CSV",
        )
        self.export_plot = make_action(
            self, "Export plot…", self._export_plot, icon="chart-line", tip="Save as SVG or CSV"
        )
        self.addAction(self.export_tables)

        controls = QWidget(minimumWidth=150, maximumWidth=150)
        buttons = row(tool_button(self.export_tables), tool_button(self.export_plot), None)
        column(self.page, self.measure, self._stretch, None, buttons, parent=controls).setSpacing(4)
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(self.table)
        self._splitter.addWidget(self.plot)
        self._splitter.setSizes([600, 400])
        self._stack = QStackedWidget()
        self._stack.addWidget(self.message)
        self._stack.addWidget(self._splitter)
        row(controls, self._stack, parent=self, margin=4)

        self.page.edited.connect(self._refresh)
        self.measure.edited.connect(self._draw)
        self.table.selectionModel().selectionChanged.connect(self._draw)
        self.table.horizontalHeader().sectionClicked.connect(self._plot_column)
        self._measurements.changed.connect(self._refresh)
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def _refresh(self) -> None:
        page, solved = self.page.value(), self._session.runs.current is not None
        self.export_tables.setEnabled(solved)
        self.page.setEnabled(solved)
        self.measure.setEnabled(solved and page == "values")
        self.plot.setVisible(page != "connections")
        pairs = self._session.time.pairs
        self._stretch.setText(f"Over {describe_pairs(pairs)}" if solved else "")
        message = self._fill(page, pairs) if solved and self.isVisible() else NO_RESULT
        self.message.setText(message)
        self._stack.setCurrentWidget(self.message if message else self._splitter)
        self._draw()

    def _fill(self, page: str, pairs: range) -> str:
        """Fill the table, or else say why it stays empty."""
        measurements = self._measurements
        found = measurements.connections() if page == "connections" else measurements.table()
        if isinstance(found, RegionTable) and pairs.stop <= found.pairs.stop:
            values = found.over(pairs)
            headings = [
                (f"{MEASURES[name].label}\n{found.units[name]}", MEASURES[name].meaning)
                for name in COLUMNS[page]
            ]
            numbers = np.stack([values[name] for name in COLUMNS[page]], axis=1)
            self.table.show_numbers(found.names, headings, numbers)
            return ""
        if isinstance(found, Connections):
            headings = [(f"to {name}", "Lines that end here") for name in found.names.values()]
            self.table.show_numbers(found.names, headings, found.counts)
            return "" if found.counts.any() else NO_LINES
        return measurements.problem or "Measuring…"

    def _draw(self) -> None:
        self.plotted = self._plot_data()
        self.export_plot.setEnabled(self.plotted is not None)
        self.plot.clear_curves()
        if self.plotted is not None:
            self.plot.set_labels(self.plotted.x_label, self.plotted.y_label)
            for curve in self.plotted.curves:
                self.plot.add_curve(curve.x, curve.y, curve.label, points=True)

    def _plot_data(self) -> PlotData | None:
        page = self.page.value()
        if self.message.text() or page == "connections":
            return None
        if (table := self._measurements.table()) is None:
            return None
        labels = [label for label in self.table.selected_labels() if label in table.names]
        if page == "budget":
            return budget_plot(table, next(iter(labels or table.names)))
        return region_plot(table, self.measure.value(), labels or None)

    def _plot_column(self, column_index: int) -> None:
        if self.page.value() == "values" and column_index:
            self.measure.setCurrentIndex(column_index - 1)

    def _export_plot(self) -> None:
        if self.plotted is not None:
            export_plot(self._session, self.plotted, self)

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
