"""The layout of the panels and views once a study is open."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QSplitter, QTabWidget, QWidget

from uromt.app_support.preparing import Proposal
from uromt_gui.data import DataPanel
from uromt_gui.drawing import ChiPanel, DrawingToolbar
from uromt_gui.exports.actions import ExportActions
from uromt_gui.figures import figure_actions
from uromt_gui.layers import LayersPanel
from uromt_gui.models.session import Session
from uromt_gui.prepare import PreparePanel, SetUpButton
from uromt_gui.runs import RunsPanel
from uromt_gui.solve import SolveBar, SolvePanel
from uromt_gui.widgets import column, make_action, tool_button
from uromt_gui.widgets.scrolling import scrolling
from uromt_gui.window import step_states
from uromt_gui.window.panes import Panes
from uromt_gui.window.plots import Plots
from uromt_gui.window.steps import Steps
from uromt_gui.window.time_bar import TimeBar

LEFT_WIDTH, RIGHT_WIDTH, PLOTS_HEIGHT = 308, 288, 165
REGIONS_HEIGHT = 230  # for a table and a plot under a row of controls


class Workspace(QSplitter):
    """Steps on the left, views in the centre over time and plots, layers and runs on the right."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent, handleWidth=1)
        self._session = session
        self.solve, self.solve_bar = SolvePanel(session), SolveBar(session)
        self.toolbar, self.panes = DrawingToolbar(session), Panes(session)
        self.time_bar, self.plots = TimeBar(session), Plots(session)
        self.layers, self.runs = LayersPanel(session), RunsPanel(session)
        self.set_up, self.prepare = SetUpButton(session), PreparePanel(session)
        self.steps = self._make_steps()
        self._centre = self._make_centre()
        self.side = QTabWidget()
        self.side.addTab(scrolling(self.layers), "Layers")
        self.side.addTab(self.runs, "Runs")
        for place, part in enumerate((self.steps, self._centre, self.side)):
            self.addWidget(part)
            self.setStretchFactor(place, part is self._centre)
        self.setCollapsible(1, False)
        self.setSizes([LEFT_WIDTH, 1, RIGHT_WIDTH])
        self._plots_height = PLOTS_HEIGHT
        self._large_plots = make_action(
            self, "Large plots", self._enlarge_plots, icon="arrow-expand-vertical", checkable=True
        )
        self.plots.setCornerWidget(tool_button(self._large_plots))
        self._exports = ExportActions(session, self)
        self._figures = figure_actions(session, self, views=self.panes.visible_slices)
        # Or a quick click on Solve would solve the raw signal.
        self.set_up.working.connect(self.solve_bar.setDisabled)
        self.solve_bar.started.connect(self._make_way_for_result)
        self.plots.currentChanged.connect(self._follow_tab)
        self.steps.opened.connect(self._follow_step)
        self.set_up.proposed.connect(self._show_proposal)
        session.runs.list_changed.connect(self._count_runs)
        session.study.opened.connect(self._open_first_step)
        self._count_runs()
        self._open_first_step()

    def menu_groups(self) -> dict[str, list[list[QAction]]]:
        """For each menu, the actions that the parts offer, in groups."""
        return {
            "File": [self.toolbar.file_actions()],
            "Edit": [self.toolbar.edit_actions()],
            "View": [
                [*self.panes.actions(), self._large_plots],
                self.toolbar.view_actions(),
                self.panes.view3d.menu_actions(),
                self.time_bar.actions(),
            ],
            "Solve": [self.solve_bar.actions(), self.runs.actions()],
            "Export": [self._figures, [*self._exports.actions(), *self.plots.regions.actions()]],
        }

    def _make_steps(self) -> Steps:
        session, chi = self._session, ChiPanel(self._session)
        steps = {
            "Data": (DataPanel(session), step_states.data_state),
            "Prepare": (self.prepare, step_states.prepare_state),
            "Source region χ": (chi, lambda _: step_states.chi_state(chi)),
            "Solve": (self.solve, step_states.solve_state),
        }
        return Steps(session, steps, self.set_up, self.solve_bar)

    def _make_centre(self) -> QSplitter:
        views = QWidget()
        layout = column(self.toolbar, self.panes, self.time_bar, parent=views)
        layout.setSpacing(0)
        layout.setStretch(1, 1)
        centre = QSplitter(Qt.Orientation.Vertical, handleWidth=1)
        centre.addWidget(views)
        centre.addWidget(self.plots)
        centre.setCollapsible(0, False)
        centre.setStretchFactor(0, 1)
        centre.setSizes([1, PLOTS_HEIGHT])
        # The tabs' minimum is that of their largest page, which would squeeze the views.
        self.plots.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        return centre

    def _show_proposal(self, proposal: Proposal) -> None:
        self.prepare.show_proposal(proposal)
        self.steps.open("Prepare")

    def _follow_step(self, title: str) -> None:
        self.panes.set_step_needs_slices(title in ("Prepare", "Source region χ"))

    def _make_way_for_result(self) -> None:
        self.steps.open("Solve")
        self._session.tools.update(tool="navigate")

    def _enlarge_plots(self, large: bool) -> None:
        total = self._centre.height()
        height = round(0.55 * total) if large else self._plots_height
        self._centre.setSizes([total - height, height])

    def _follow_tab(self) -> None:
        """Give each tab the height that it needs, unless the user has set one."""
        as_given = abs(self.plots.height() - self._plots_height) <= 4
        regions = self.plots.currentWidget() is self.plots.regions
        self._plots_height = REGIONS_HEIGHT if regions else PLOTS_HEIGHT
        if as_given:
            self._enlarge_plots(False)

    def _count_runs(self) -> None:
        count = len(self._session.runs.runs)
        self.side.setTabText(1, f"Runs ({count})" if count else "Runs")

    def _open_first_step(self) -> None:
        """Bare images need setting up; a study file is ready to solve."""
        if not self._session.study.correcting:
            self.steps.open("Data" if self._session.study.path is None else "Solve")
