"""The top of the workspace: the three tasks, and what to know about the run that is shown."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QButtonGroup, QFrame, QPushButton

from uromt.core.words import counted
from uromt.results import Diagnostics
from uromt_gui import theme
from uromt_gui.widgets import ElidedLabel, button, make_action, row, tool_button

SET_UP, EXPLORE, MEASURE = "Set up", "Explore", "Measure"
_TASKS = {
    SET_UP: ("F5", "Read, prepare and solve the images"),
    EXPLORE: ("F6", "Look at the flow in 3D"),
    MEASURE: ("F7", "Tables and plots, and how well the run fits"),
}


class TaskBar(QFrame):
    """``tasks`` are actions that suit a View menu. ``slices`` is the action of its last button."""

    chosen = Signal(str)
    fit_wanted = Signal()

    def __init__(self, slices: QAction) -> None:
        super().__init__()
        theme.styled(self, "tasks")
        self.tasks: dict[str, QAction] = {}
        self.buttons: dict[str, QPushButton] = {}
        actions, buttons = QActionGroup(self), QButtonGroup(self)
        for task, (key, tip) in _TASKS.items():
            choose = partial(self._choose, task)
            action = make_action(actions, task, choose, keys=[key], tip=tip, checkable=True)
            made = button(task, action.trigger, tip=action.toolTip(), role="task")
            made.setCheckable(True)
            made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            buttons.addButton(made)
            self.tasks[task], self.buttons[task] = action, made
        self.verdict = ElidedLabel(role="hint")
        self.warned = button("", self.fit_wanted.emit, role="link", tip="Read them, under Fit")
        self.warned.setIcon(theme.icon("alert", "warning"))
        self.slices = tool_button(slices)
        self.slices.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        tasks = row(*self.buttons.values())
        tasks.setSpacing(0)
        layout = row(tasks, self.warned, self.verdict, self.slices, parent=self)
        layout.setContentsMargins(0, 0, 6, 1)
        layout.setSpacing(12)
        layout.setStretchFactor(self.verdict, 1)
        self.show_fit(None)

    def show_task(self, task: str) -> None:
        self.tasks[task].setChecked(True)
        self.buttons[task].setChecked(True)

    def show_fit(self, fit: Diagnostics | None) -> None:
        """Whether there is flow at all, for a fluid fit, and the first warning."""
        warnings = fit.warnings if fit else ()
        self.warned.setText(counted(len(warnings), "warning"))
        self.warned.setVisible(bool(warnings))
        told = [*(fit.findings[:1] if fit else ()), *(each.message for each in warnings[:1])]
        self.verdict.setText(" ".join(told))

    def _choose(self, task: str, _checked: bool) -> None:
        self.chosen.emit(task)
