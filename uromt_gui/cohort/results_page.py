"""Two pages: the plots and tests of a comparison, and its quality table."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtSvgWidgets import QSvgWidget
from PySide6.QtWidgets import QSizePolicy, QSplitter, QStackedWidget, QWidget

from uromt.batch import Comparison
from uromt.batch.findings import Finding
from uromt.batch.groups.statistics import GroupTest
from uromt.batch.output.plots import PlotColours, animals_svg, course_svg, heading
from uromt.batch.output.tables import QUALITY, TEST_HEADINGS, readable_quality, readable_test
from uromt.regions.table import CURVE_MEASURES
from uromt_gui import theme
from uromt_gui.cohort.findings_view import FindingsView
from uromt_gui.cohort.model import CohortModel
from uromt_gui.cohort.work import CohortWork
from uromt_gui.models.jobs import Jobs
from uromt_gui.widgets import Choice, FloatField, button, column, hint, row
from uromt_gui.widgets.number_table import NumberTable

_NOTHING = "Click Solve all. If the subjects are solved already, click Compare."
_FAMILIES = {
    (): "Test all of transport",
    ("tracer_speed",): "Test tracer speed only",
    tuple(CURVE_MEASURES): "Test the time curves",
}
_ADJUSTED = "Adjusted for the false discovery rate over all the tests. Report this one"


def or_placeholder(content: QWidget, words: str = _NOTHING) -> QStackedWidget:
    pages, nothing = QStackedWidget(), hint(words)
    nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
    pages.addWidget(nothing)
    pages.addWidget(content)
    return pages


def roomy_table() -> NumberTable:
    table = NumberTable()
    table.setStyleSheet("QTableView::item { padding: 0 5px; }")
    return table


class GroupsPage(QWidget):
    """One measure at a time: its tests in every region, and the plots of the selected row."""

    def __init__(
        self,
        model: CohortModel,
        work: CohortWork,
        jobs: Jobs,
        attempt: Callable[[Callable[[], object]], bool],
        compare: Callable[[], None],
    ) -> None:
        super().__init__()
        self._model, self._work, self._jobs, self._attempt = model, work, jobs, attempt
        self._tests: list[GroupTest] = []
        tip = "Minutes since the injection. Leave both empty for the time that all subjects cover"
        self.start, self.end = (FloatField(placeholder="auto", tip=tip) for _ in range(2))
        for field in (self.start, self.end):
            field.setFixedWidth(60)
        self.family = Choice(_FAMILIES, tip="Fewer tests cost less power. Choose before you look")
        self.measure, self.region = Choice({}), Choice({})
        for choice in (self.family, self.measure, self.region):
            choice.setMinimumWidth(185)
        self._compare = button("Compare", compare)
        self._report = button("Open report", self._open_report, tip="With each subject's maps")

        self.plots = QSvgWidget(), QSvgWidget()
        self.table, self.findings, pictures = roomy_table(), FindingsView(), QWidget()
        for plot in self.plots:
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        row(*self.plots, parent=pictures)
        pictures.setMinimumHeight(160)
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        for part in (pictures, self.table, self.findings):
            split.addWidget(part)
        split.setSizes([340, 120, 110])
        self._pages = or_placeholder(split)
        choices = ("From", self.start, "to", self.end, "min", self.family, self._compare)
        tools = row(*choices, None, self.measure, self.region, self._report)
        column(tools, self._pages, parent=self, margin=8)

        for control in (self.start, self.end, self.family):
            control.edited.connect(self._edited)
        self.measure.edited.connect(self._show_tests)
        self.region.edited.connect(self._draw)
        self.table.clicked.connect(lambda index: self._choose(self._tests[index.row()]))
        theme.events.changed.connect(self._draw)
        model.changed.connect(self._follow_model)
        work.changed.connect(self._follow_work)
        work.compared.connect(self._show_comparison)
        self._shown = model.analysis
        self._show_comparison()

    def _edited(self) -> None:
        """Half a window is not yet an error, but what is shown is no longer what is asked for."""
        start, end = self.start.value(), self.end.value()
        if (start is None and end is None) or (
            start is not None and end is not None and start < end
        ):
            self.take_choices()
        else:
            self._model.announce()

    def take_choices(self) -> bool:
        """Give the model the window and the measures. False if they are refused."""
        window = tuple(v for v in (self.start.value(), self.end.value()) if v is not None)
        return self._attempt(
            lambda: self._model.set_analysis(window=window, measures=self.family.value())
        )

    def _follow_model(self) -> None:
        if (analysis := self._model.analysis) != self._shown:
            self._shown = analysis
            for field, end in zip(
                (self.start, self.end), analysis.window or (None, None), strict=True
            ):
                field.set_value(end)
            self.family.set_value(analysis.measures)

    def _follow_work(self) -> None:
        idle = self._work.job is None
        for control in (self.start, self.end, self.family):
            control.setEnabled(idle)
        self._compare.setEnabled(idle and bool(self._model.cohort.subjects))

    def _show_comparison(self) -> None:
        found = self._work.comparison
        usable = found is not None and bool(found.selection.subjects)
        self._pages.setCurrentIndex(usable)
        for control in (self.measure, self.region, self._report):
            control.setVisible(usable)
        self._follow_work()
        if found is None or not usable:
            return
        measures = {name: heading(found, name) for name in found.tested}
        regions = {name: name for _, name in found.averages.regions}
        for choice, options in ((self.measure, measures), (self.region, regions)):
            chosen = choice.value()
            choice.set_options(options)
            choice.set_value(chosen if chosen in options else next(iter(options)))
        self._show_tests()

    def _show_tests(self) -> None:
        if (found := self._work.comparison) is None:
            return
        self._tests = [test for test in found.tests if test.measure == self.measure.value()]
        headings = [(text, _ADJUSTED if "adjusted" in text else "") for text in TEST_HEADINGS[1:]]
        cells = [[*readable_test(t)[1:], "see below" if t.note else ""] for t in self._tests]
        names = dict(enumerate(test.region for test in self._tests))
        self.table.show_numbers(names, [*headings, ("Note", "Click a row to read its note")], cells)
        self._draw()

    def _choose(self, test: GroupTest) -> None:
        self.region.set_value(test.region)
        self._draw()

    def _draw(self) -> None:
        found, colours = self._work.comparison, theme.colors()
        if found is None or not found.selection.subjects:
            return
        self._show_findings(found)
        measure, columns = self.measure.value(), [self.region.currentIndex()]
        inks = PlotColours(colours.text, colours.window, colours.curves)
        kinds = animals_svg, course_svg
        self._jobs.start(
            "Drawing the groups",
            lambda *_: [draw(found, measure, columns, inks) for draw in kinds],
            self._show_plots,
            key=self,
            quiet=True,
        )

    def _show_findings(self, found: Comparison) -> None:
        own = [
            Finding("test", f"{test.region}, {test.group_a} against {test.group_b}. {test.note}")
            for test in self._tests
            if test.note and test.region == self.region.value()
        ]
        self.findings.show_findings([*own, *found.findings], "Nothing speaks against these tests.")

    def _show_plots(self, documents: list[str]) -> None:
        for plot, document in zip(self.plots, documents, strict=True):
            plot.load(document.encode())
            plot.renderer().setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)

    def _open_report(self) -> None:
        if (found := self._work.comparison) is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(found.files[0]))


class QualityPage(QWidget):
    """Geometry, timing, mask, tracer, noise, motion, fit and warnings of every subject."""

    def __init__(self, work: CohortWork) -> None:
        super().__init__()
        self._work, self.table, self.warnings = work, roomy_table(), FindingsView()
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        split.addWidget(self.table)
        split.addWidget(self.warnings)
        split.setSizes([400, 150])
        self._pages = or_placeholder(split)
        column(self._pages, parent=self, margin=8)
        work.compared.connect(self._follow)

    def _follow(self) -> None:
        found = self._work.comparison
        self._pages.setCurrentIndex(found is not None)
        if found is not None:
            rows = readable_quality(found)
            headings = [(text, text) for text in list(QUALITY.values())[1:-2]]
            names = dict(enumerate(cells[0] for cells in rows))
            self.table.show_numbers(names, headings, [cells[1:-2] for cells in rows])
            told = [
                Finding("subject", f"{name} is left out. {reason} {warnings}")
                if reason
                else Finding("subject", f"{name}. {warnings}")
                for name, *_, reason, warnings in rows
                if reason or warnings
            ]
            self.warnings.show_findings(told, "No subject has a warning.")
