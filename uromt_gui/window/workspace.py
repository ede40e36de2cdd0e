"""The panels and views of an open study, laid out for the task at hand."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QSplitter, QTabWidget, QWidget

from uromt.prepare.proposal import Proposal
from uromt_gui.data import DataPanel
from uromt_gui.drawing import ChiPanel, DrawingToolbar
from uromt_gui.exports.actions import ExportActions
from uromt_gui.figures import figure_actions
from uromt_gui.layers import LayersPanel
from uromt_gui.models.run import Run
from uromt_gui.models.session import Session
from uromt_gui.prepare import PreparePanel, SetUpButton
from uromt_gui.runs import RunsPanel
from uromt_gui.solve import SolveBar, SolvePanel
from uromt_gui.widgets import column, make_action
from uromt_gui.widgets.scrolling import scrolling
from uromt_gui.window import panes, step_states
from uromt_gui.window.plots import Plots
from uromt_gui.window.steps import CHI, DATA, PREPARE, SOLVE, Steps
from uromt_gui.window.task_bar import EXPLORE, MEASURE, SET_UP, TaskBar
from uromt_gui.window.time_bar import TimeBar

LEFT_WIDTH, RIGHT_WIDTH, PLOTS_HEIGHT = 308, 276, 150
_MEASURING_SHARE = 0.6  # of the height, for tables and plots under the slices


class Workspace(QWidget):
    """Setting up has the steps beside large slices, exploring the 3D view beside the layers, and
    measuring large tables and plots. A solve that ends leads on from the first to the second."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session, self.task = session, SET_UP
        self._with_slices = {EXPLORE: False, MEASURE: True}
        self._awaited: Run | None = None
        self._just_opened = False
        self.solve, self.solve_bar = SolvePanel(session), SolveBar(session)
        self.toolbar, self.panes = DrawingToolbar(session), panes.Panes(session)
        self.time_bar, self.plots = TimeBar(session), Plots(session)
        self.layers, self.runs = LayersPanel(session), RunsPanel(session)
        self.set_up, self.prepare = SetUpButton(session), PreparePanel(session)
        self.slices = make_action(
            self,
            "Slices",
            self._choose_slices,
            icon="view-grid-outline",
            keys=["Ctrl+0"],
            checkable=True,
        )
        self.side_panels = make_action(
            self, "Side panels", lambda _: self._arrange(), keys=["F9"], checkable=True
        )
        self.side_panels.setChecked(True)
        self.task_bar, self.steps, self.side = (
            TaskBar(self.slices),
            self._make_steps(),
            QTabWidget(),
        )
        self.side.addTab(scrolling(self.layers), "Layers")
        self.side.addTab(self.runs, "Runs")
        self._lay_out()
        self._exports = ExportActions(session, self)
        self._figures = figure_actions(session, self, views=self.panes.usable_slices)

        self.task_bar.chosen.connect(self.choose)
        self.task_bar.fit_wanted.connect(self._show_fit)
        self.plots.fit.judged.connect(self._follow_fit)
        self.plots.shown_changed.connect(self._share_height)
        # Or a quick click on Solve would solve the raw signal.
        self.set_up.working.connect(self.solve_bar.setDisabled)
        self.set_up.proposed.connect(self._show_proposal)
        self.solve_bar.started.connect(self._await_result)
        self.steps.opened.connect(self._follow_step)
        session.tools.changed.connect(self._arrange)
        session.runs.current_changed.connect(self._follow_result)
        session.runs.list_changed.connect(self._follow_runs)
        session.study.edited.connect(self._stay)
        session.study.opened.connect(self._open_first_step)
        self._follow_runs()
        self._open_first_step()

    def choose(self, task: str) -> None:
        self._stay()
        if task != self.task:
            self.task = task
            self._session.tools.stop_drawing()
            self._arrange()
            self._share_height()

    def menu_groups(self) -> dict[str, list[list[QAction]]]:
        """For each menu, the actions that the parts offer, in groups."""
        return {
            "File": [self.toolbar.file_actions()],
            "Edit": [self.toolbar.edit_actions()],
            "View": [
                [*self.task_bar.tasks.values()],
                [self.slices, self.side_panels, *self.panes.actions()],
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
            DATA: (DataPanel(session), step_states.data_state),
            PREPARE: (self.prepare, step_states.prepare_state),
            CHI: (chi, lambda _: step_states.chi_state(chi)),
            SOLVE: (self.solve, step_states.solve_state),
        }
        return Steps(session, steps, self.set_up, self.solve_bar)

    def _lay_out(self) -> None:
        self._views = QWidget()
        views = column(self.toolbar, self.panes, self.time_bar, parent=self._views)
        views.setSpacing(0)
        views.setStretch(1, 1)
        self._centre = QSplitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        self._centre.addWidget(self._views)
        self._centre.addWidget(self.plots)
        self._centre.setStretchFactor(0, 1)
        # The tabs' minimum is that of their largest page, which would squeeze the views.
        self.plots.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        across = QSplitter(handleWidth=1, childrenCollapsible=False)
        for place, part in enumerate((self.steps, self._centre, self.side)):
            across.addWidget(part)
            across.setStretchFactor(place, 1 if part is self._centre else 0)
        across.setSizes([LEFT_WIDTH, 1, RIGHT_WIDTH])
        whole = column(self.task_bar, across, parent=self)
        whole.setSpacing(0)
        whole.setStretch(1, 1)

    def _arrange(self) -> None:
        task, drawing = self.task, self._session.tools.settings.drawing
        slices = drawing or self._with_slices.get(task, True)
        panels = self.side_panels.isChecked()
        self.task_bar.show_task(task)
        self.slices.setChecked(slices)
        self.slices.setEnabled(task != SET_UP and not drawing)
        self.task_bar.slices.setVisible(self.slices.isEnabled())
        self.steps.setVisible(panels and task == SET_UP)
        self.side.setVisible(panels and task == EXPLORE and not drawing)
        self.toolbar.setVisible(slices)
        self.time_bar.offer_average(task != SET_UP)
        self.panes.setVisible(slices or task != MEASURE)
        self.panes.arrange(self._arrangement(drawing, slices))
        self.plots.offer(self._plots_on_offer(drawing))

    def _arrangement(self, drawing: bool, slices: bool) -> panes.Arrangement:
        if self.task == MEASURE:
            return panes.ONLY_SLICES
        if drawing:
            return panes.FOUR
        if self.task == EXPLORE:
            return panes.LARGE_3D if slices else panes.ONLY_3D
        watching = self.steps.current == SOLVE and self._session.runs.current is not None
        return panes.LARGE_3D if watching else panes.FOUR

    def _plots_on_offer(self, drawing: bool) -> list[QWidget]:
        plots = self.plots
        if self.task == MEASURE:
            return [plots.regions, plots.fit, plots.compare, plots.course, plots.convergence]
        if drawing:
            return []
        if self.task == EXPLORE:
            return [plots.line]
        of_images: list[QWidget] = [plots.intensity, plots.motion, plots.course]
        by_step: dict[str, list[QWidget]] = {CHI: [], SOLVE: [plots.convergence]}
        return by_step.get(self.steps.current, of_images)

    def _share_height(self) -> None:
        total, height = self._centre.height(), PLOTS_HEIGHT
        if self.task == MEASURE:
            height = total if self.panes.isHidden() else round(_MEASURING_SHARE * total)
        self._centre.setSizes([max(total - height, 1), height])

    def _choose_slices(self, wanted: bool) -> None:
        self._with_slices[self.task] = wanted
        self._arrange()
        self._share_height()

    def _show_fit(self) -> None:
        self.choose(MEASURE)
        self.plots.setCurrentWidget(self.plots.fit)

    def _follow_fit(self) -> None:
        """That a run is unfinished is no news while it is being solved."""
        run = self._session.runs.current_run
        self.task_bar.show_fit(None if run is None or run.active else self.plots.fit.fit)

    def _follow_step(self) -> None:
        self.choose(SET_UP)
        self._arrange()

    def _show_proposal(self, proposal: Proposal) -> None:
        self.prepare.show_proposal(proposal)
        self.steps.open(PREPARE)

    def _await_result(self) -> None:
        if self.task == SET_UP:
            self.steps.open(SOLVE)
        self._awaited = self._session.queue.solving

    def _stay(self) -> None:
        """The user is at work, and must not be taken elsewhere."""
        self._awaited, self._just_opened = None, False

    def _follow_result(self) -> None:
        run = self._session.runs.current_run
        if self._just_opened and run is not None and run.state == "done" and not run.preview:
            self.choose(EXPLORE)
        self._arrange()

    def _follow_runs(self) -> None:
        count, awaited = len(self._session.runs.runs), self._awaited
        self.side.setTabText(1, f"Runs ({count})")
        self.side.setTabVisible(1, count > 0)
        self._follow_fit()
        if awaited is not None and not awaited.active:
            self._awaited = None
            at_rest = self.task == SET_UP and not self._session.tools.settings.drawing
            if awaited.state == "done" and at_rest:
                self.choose(EXPLORE)

    def _open_first_step(self) -> None:
        """Bare images need setting up, a study file is ready to solve, and a result to look at."""
        if not self._session.study.correcting:
            self.steps.open(DATA if self._session.study.path is None else SOLVE)
            self._just_opened = True
            self._follow_result()
