"""Warnings with their remedies, beside the paper's measures of fit."""

from html import escape

from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtWidgets import (
    QHeaderView,
    QSplitter,
    QStackedWidget,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
    QWidget,
)

from uromt.export import fit_plots
from uromt.regions import format_value
from uromt.results import Diagnostics, diagnose
from uromt.results.judging.diagnostics import BY_CONSTRUCTION
from uromt.solver.methods import method_of
from uromt_gui import theme
from uromt_gui.fit.images import FitImagesView
from uromt_gui.fit.noise import NoiseControls
from uromt_gui.models.advice import in_window_words
from uromt_gui.models.offers import offer_text, take_offer
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, column, row
from uromt_gui.widgets.data_plot import DataPlot
from uromt_gui.widgets.plot import LEAST_ERROR_SPAN
from uromt_gui.widgets.watching import WhileVisible

PAGES = {"table": "Pair by pair", "intensity": "Total intensity", "errors": "NMSE and PCTM"}
EXACT_PAGES = {name: title for name, title in PAGES.items() if name != "errors"}
FLUID_PAGES = {
    "images": "Images",
    "courses": "Time courses",
    "supply": "Supply",
    "errors": "NMSE and PCTM",
}
# Field of PairFit: heading, format (if not the usual one), tooltip.
COLUMNS = {
    "nmse": ("NMSE", "{:.2f} %", "Normalised mean squared error against the next image"),
    "pctm": ("PCTM", "{:.2f} %", "Error in total mass against the next image"),
    "kinetic_share": ("Flow", "{:.2f} %", "Share of the cost: Γ₁"),
    "source_share": ("Source", "{:.1f} %", "Share of the cost: αΓ₂"),
    "fit_share": ("Misfit", "{:.1f} %", "Share of the cost: βΓ₃"),
    "input_total": ("Input", "", "Total intensity of the next image"),
    "interpolated_total": ("Interpolated", "", "Total intensity of the solver's estimate"),
    "max_displacement": ("Longest step", "{:.1f}", "The longest move in one step, in voxels"),
    "boundary_loss": ("Lost", "{:.1f} %", "Mass that left through the edge of the grid"),
    "stopped": ("Stopped because", "{}", "Why the solver stopped"),
}
NO_RESULT = "Solve the study to see how well it fits."
SOUND = "No warnings: the images look like tracer, and the solve matches them."
REACHED = "No warnings: the images look like tracer, and the solve reached its minimum."


class FitPanel(QWidget):
    """The diagnostics of the shown run. Double-click a pair to go to it."""

    judged = Signal(int)  # the number of warnings

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.fit: Diagnostics | None = None
        self.page = Choice(PAGES)
        self.warnings = QTextBrowser(openLinks=False)
        self.noise = NoiseControls(session)
        self.table = _make_table()
        self.plot = DataPlot(session)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.table)
        self._stack.addWidget(self.plot)
        self.images = FitImagesView(session)
        self._stack.addWidget(self.images)
        self._pages = PAGES
        left = QWidget()
        top = row(self.page, self.noise.button)
        column(top, self.noise, self.warnings, parent=left, margin=4).setSpacing(4)
        splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        splitter.addWidget(left)
        splitter.addWidget(self._stack)
        splitter.setSizes([300, 700])
        row(splitter, parent=self)

        self._drawing = WhileVisible(self, self._draw, [self.page.edited, theme.events.changed])
        self.warnings.anchorClicked.connect(self._take_offer)
        self.table.cellDoubleClicked.connect(self._go_to_pair)
        session.runs.current_changed.connect(self._judge)
        session.runs.pair_added.connect(self._judge)
        self._judge()

    def _judge(self) -> None:
        jobs, result = self._session.jobs, self._session.runs.current
        if result is None:
            jobs.cancel(self)
            self._take(None)
        else:
            jobs.start("Judging", lambda *_: diagnose(result), self._take, key=self, quiet=True)

    def _take(self, fit: Diagnostics | None) -> None:
        self.fit, run = fit, self._session.runs.current_run
        if fit and run and any(warning.kind == "damaged" for warning in fit.warnings):
            self._session.watch.mark_damaged(run)
        self.judged.emit(len(fit.warnings) if fit else 0)
        self._drawing.request()

    def _draw(self) -> None:
        fit = self.fit
        pages = EXACT_PAGES if fit and fit.by_construction else PAGES
        if fit and fit.findings:
            pages = FLUID_PAGES
        if pages is not self._pages:
            self._pages = pages
            self.page.set_options(pages)
            self.page.set_value(next(iter(pages)))
        page = self.page.value()
        self.warnings.setHtml(_judgement(fit))
        self._fill_table()
        plot = fit_plots(fit).get(page) if fit else None
        self.plot.set_least_span(LEAST_ERROR_SPAN if page == "errors" else None)
        self.plot.show_data(plot)
        self._stack.setCurrentWidget(self.plot if plot else self.table)
        if page == "images":
            self._stack.setCurrentWidget(self.images)

    def _take_offer(self, link: QUrl) -> None:
        if self.fit is not None:
            take_offer(self._session, self.fit.warnings[int(link.toString())])

    def _fill_table(self) -> None:
        rows = self.fit.rows if self.fit else ()
        self.table.setRowCount(len(rows))
        self.table.setVerticalHeaderLabels([f"Pair {fit.pair + 1}" for fit in rows])
        for line, fit in enumerate(rows):
            for place, (name, (_, pattern, _)) in enumerate(COLUMNS.items()):
                value = getattr(fit, name)
                item = QTableWidgetItem(pattern.format(value) or format_value(value))
                item.setTextAlignment(_alignment(name))
                self.table.setItem(line, place, item)
        result = self._session.runs.current
        exact = result is not None and "beta" not in method_of(result.study.solver).settings
        self.table.setColumnHidden(list(COLUMNS).index("fit_share"), exact)
        for name in ("nmse", "pctm"):
            hidden = self.fit is not None and self.fit.by_construction
            self.table.setColumnHidden(list(COLUMNS).index(name), hidden)
        self.table.resizeColumnsToContents()

    def _go_to_pair(self, line: int) -> None:
        if self.fit is not None:
            time = self._session.time
            time.set_step(self.fit.rows[line].pair * time.timeline.steps)


def _judgement(fit: Diagnostics | None) -> str:
    """As HTML: whether there is flow, the warnings, and what else a fluid fit has found."""
    colors = theme.colors()
    if fit is None:
        return f"<p style='color:{colors.muted}'>{NO_RESULT}</p>"
    warnings = [
        f"<p><span style='color:{colors.warning}'>{escape(warning.message)}</span> "
        f"{escape(in_window_words(warning.remedy))} "
        f"<a href='{place}'>{offer_text(warning)}</a></p>"
        for place, warning in enumerate(fit.warnings)
    ]
    verdict = [f"<p><b>{escape(text)}</b></p>" for text in fit.findings[:1]]
    asides = (BY_CONSTRUCTION,) if fit.by_construction else fit.findings[1:]
    others = [f"<p style='color:{colors.muted}'>{escape(text)}</p>" for text in asides]
    sound = [f"<p style='color:{colors.good}'>{REACHED if fit.by_construction else SOUND}</p>"]
    return "".join([*verdict, *(warnings or sound), *others])


def _alignment(column: str) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignLeft if column == "stopped" else Qt.AlignmentFlag.AlignRight
    return side | Qt.AlignmentFlag.AlignVCenter


def _make_table() -> QTableWidget:
    table = QTableWidget(0, len(COLUMNS))
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    table.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
    table.setAlternatingRowColors(True)
    table.setShowGrid(False)
    table.setWordWrap(False)
    for place, (name, (heading, _, tip)) in enumerate(COLUMNS.items()):
        item = QTableWidgetItem(heading)
        item.setTextAlignment(_alignment(name))
        item.setToolTip(tip)
        table.setHorizontalHeaderItem(place, item)
    lines = table.verticalHeader()
    lines.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    lines.setDefaultSectionSize(table.fontMetrics().height() + 6)
    return table
