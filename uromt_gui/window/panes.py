"""The centre of the window: three slices and the 3D view."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QGridLayout, QToolButton, QWidget

from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.slices import SliceView
from uromt_gui.view3d import View3D
from uromt_gui.widgets import make_action, tool_button
from uromt_gui.window.result_mark import ResultMark

VIEW_3D = 3
NAMES = ("first slice", "second slice", "third slice", "3D view")


@dataclass(frozen=True)
class Arrangement:
    """Each pane's row, column and rows spanned, and the weights of the columns."""

    places: dict[int, tuple[int, int, int]]
    weights: tuple[int, ...]

    @classmethod
    def of_one(cls, pane: int) -> "Arrangement":
        return cls({pane: (0, 0, 1)}, (1,))


FOUR = Arrangement({0: (0, 0, 1), 2: (0, 1, 1), 1: (1, 0, 1), VIEW_3D: (1, 1, 1)}, (1, 1))
LARGE_3D = Arrangement({0: (0, 0, 1), 1: (1, 0, 1), 2: (2, 0, 1), VIEW_3D: (0, 1, 3)}, (1, 4))
ONLY_3D = Arrangement.of_one(VIEW_3D)
ONLY_SLICES = Arrangement({pane: (0, pane, 1) for pane in range(3)}, (1, 1, 1))
_PLANAR = Arrangement({0: (0, 0, 1), VIEW_3D: (0, 1, 1)}, (1, 1))


class Panes(QFrame):
    """The arrangement that the task asks for, or any one pane alone until it asks for another."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        theme.styled(self, "panes")
        self._session = session
        self.slices = [SliceView(session, pane) for pane in range(3)]
        self.view3d = View3D(session)
        self._views: list[SliceView | View3D] = [*self.slices, self.view3d]
        self._alone: int | None = None
        self._wanted = FOUR
        self._arranged: Arrangement | None = None
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 1, 0, 1)
        self._grid.setSpacing(1)
        self.mark = ResultMark(session, self.view3d)
        self.view3d.header.insertWidget(1, self.mark)
        self._returns: list[QToolButton] = []
        self.alone = [self._add_pane(pane) for pane in range(len(self._views))]
        self.addActions(self.alone)
        session.study.data_changed.connect(self._arrange)
        self._arrange()

    def usable_slices(self) -> list[SliceView]:
        """Those that the series has, in sight or not."""
        return [view for view in self.slices if view.canvas.plane is not None]

    def arrange(self, wanted: Arrangement) -> None:
        if wanted != self._wanted:
            self._wanted, self._alone = wanted, None
            self._arrange()

    def _add_pane(self, pane: int) -> QAction:
        action = make_action(
            self,
            f"Only the {NAMES[pane]}",
            partial(self._show_alone, pane),
            icon="arrow-collapse",
            keys=[f"Ctrl+{pane + 1}"],
            tip="Show the other views again",
            checkable=True,
        )
        action.setIconVisibleInMenu(False)
        view = self._views[pane]
        self._returns.append(tool_button(action))
        view.header.addWidget(self._returns[-1])
        view.setAutoFillBackground(True)
        view.setParent(self)
        return action

    def _show_alone(self, pane: int, alone: bool) -> None:
        self._alone = pane if alone else None
        self._arrange()

    def _arrange(self) -> None:
        series, shown = self._session.study.series, self._wanted
        planar = series is not None and len(series.shape) == 2
        if planar and 0 in shown.places:
            shown = _PLANAR if VIEW_3D in shown.places else Arrangement.of_one(0)
        if planar and self._alone not in _PLANAR.places:
            self._alone = None
        for pane, action in enumerate(self.alone):
            action.setEnabled(not planar or pane in _PLANAR.places)
            action.setChecked(pane == self._alone)
            self._returns[pane].setVisible(pane == self._alone)
        if self._alone is not None:
            shown = Arrangement.of_one(self._alone)
        if shown == self._arranged:
            return
        self._arranged = shown
        self._session.display.set_small(shown == LARGE_3D)

        for pane, view in enumerate(self._views):
            self._grid.removeWidget(view)
            if pane in shown.places:
                self._grid.addWidget(view, *shown.places[pane], 1)
            view.setVisible(pane in shown.places)
        rows, weights = (
            {place[0] for place in shown.places.values()},
            dict(enumerate(shown.weights)),
        )
        for line in range(3):
            self._grid.setRowStretch(line, 1 if line in rows else 0)
            self._grid.setColumnStretch(line, weights.get(line, 0))
