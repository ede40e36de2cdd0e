"""The centre of the window: three slices and the 3D view."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.slices import SliceView
from uromt_gui.view3d import View3D
from uromt_gui.widgets import make_action, tool_button
from uromt_gui.window.result_mark import ResultMark

VIEW_3D = 3
NAMES = ("first slice", "second slice", "third slice", "3D view")
# For each pane shown: row, column, rows spanned. Then the weights of the two columns.
FOUR = ({0: (0, 0, 1), 2: (0, 1, 1), 1: (1, 0, 1), VIEW_3D: (1, 1, 1)}, (1, 1))
LARGE_3D = ({0: (0, 0, 1), 1: (1, 0, 1), 2: (2, 0, 1), VIEW_3D: (0, 1, 3)}, (3, 7))
PLANAR = ({0: (0, 0, 1), VIEW_3D: (0, 1, 1)}, (1, 1))


class Panes(QFrame):
    """Four equal panes to draw in, a large 3D view to explore in, or any one pane alone.

    The 3D view is large while there is a result and no work in the slices. A layout that the user
    chooses holds for the kind of work that it was chosen in.
    """

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        theme.styled(self, "panes")
        self._session = session
        self.slices = [SliceView(session, pane) for pane in range(3)]
        self.view3d = View3D(session)
        self._views: list[SliceView | View3D] = [*self.slices, self.view3d]
        self._alone: int | None = None
        self._step_needs_slices = False
        self._chosen: dict[bool, bool] = {}  # whether the 3D view is large, by `_exploring`
        self._arranged: object = None
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 1, 0, 1)
        self._grid.setSpacing(1)
        self.large_3d = make_action(
            self,
            "Large 3D view",
            self._choose_large_3d,
            icon="view-split-vertical",
            keys=["Ctrl+0"],
            tip="A large 3D view beside small slices, or four equal panes",
            checkable=True,
        )
        self.mark = ResultMark(session, self.view3d)
        self.view3d.header.insertWidget(1, self.mark)
        self.view3d.header.addWidget(tool_button(self.large_3d))
        self.alone = [self._add_pane(pane) for pane in range(len(self._views))]
        self.addActions([self.large_3d, *self.alone])
        session.study.data_changed.connect(self._arrange)
        session.runs.current_changed.connect(self._arrange)
        session.tools.changed.connect(self._arrange)
        self._arrange()

    def visible_slices(self) -> list[SliceView]:
        return [view for view in self.slices if not view.isHidden()]

    def set_step_needs_slices(self, needs: bool) -> None:
        self._step_needs_slices = needs
        self._arrange()

    @property
    def _exploring(self) -> bool:
        in_slices = self._step_needs_slices or self._session.tools.settings.tool != "navigate"
        return self._session.runs.current is not None and not in_slices

    def _add_pane(self, pane: int) -> QAction:
        action = make_action(
            self,
            f"Only the {NAMES[pane]}",
            partial(self._show_alone, pane),
            icon="arrow-expand",
            keys=[f"Ctrl+{pane + 1}"],
            tip="Fill the area with this view",
            checkable=True,
        )
        action.setIconVisibleInMenu(False)
        view = self._views[pane]
        view.header.addWidget(tool_button(action))
        view.setAutoFillBackground(True)
        view.setParent(self)
        return action

    def _choose_large_3d(self, large: bool) -> None:
        self._chosen[self._exploring], self._alone = large, None
        self._arrange()

    def _show_alone(self, pane: int, alone: bool) -> None:
        self._alone = pane if alone else None
        self._arrange()

    def _arrange(self) -> None:
        series = self._session.study.series
        planar = series is not None and len(series.shape) == 2
        large_3d = self._chosen.get(self._exploring, self._exploring)
        places, weights = PLANAR if planar else LARGE_3D if large_3d else FOUR
        self.large_3d.setChecked(large_3d)
        self.large_3d.setEnabled(not planar)
        for pane, action in enumerate(self.alone):
            action.setEnabled(pane in places)
            action.setChecked(pane == self._alone and pane in places)
        if self._alone is not None and self._alone in places:
            places, weights = {self._alone: (0, 0, 1)}, (1, 0)
        if places == self._arranged:
            return
        self._arranged = places
        self._session.display.set_small(places is LARGE_3D[0])

        for pane, view in enumerate(self._views):
            self._grid.removeWidget(view)
            if pane in places:
                self._grid.addWidget(view, *places[pane], 1)
            view.setVisible(pane in places)
        rows = {place[0] for place in places.values()}
        for line in range(3):
            self._grid.setRowStretch(line, line in rows)
        for side, weight in enumerate(weights):
            self._grid.setColumnStretch(side, weight)
