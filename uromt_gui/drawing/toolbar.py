"""The two rows of controls above the slices."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QLabel, QToolButton, QWidget

from uromt_gui import theme
from uromt_gui.drawing.keys import TOOLS
from uromt_gui.drawing.measures import describe_size
from uromt_gui.drawing.options import ToolOptions
from uromt_gui.drawing.shape_menu import ShapeMenu
from uromt_gui.drawing.targets import TargetPicker
from uromt_gui.models.session import Session
from uromt_gui.slices import SliceControls
from uromt_gui.widgets import column, make_action, row, tool_button
from uromt_gui.widgets.popups import menu_button


class DrawingToolbar(QWidget):
    """What to draw, the tools, undo and the slices' look; under them, the tool's settings."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session, masks = session, session.masks
        self.target = TargetPicker(session)
        self.options = ToolOptions(session)
        self.slice_controls = SliceControls(session)
        self.shape_menu = ShapeMenu(session, self)
        self.size_label = theme.styled(QLabel(), "hint")
        self.tools = {name: self._tool_action(name) for name in TOOLS}
        group = QActionGroup(self)
        for action in self.tools.values():
            group.addAction(action)
        self.undo = make_action(self, "Undo", masks.undo, icon="undo", keys=["Ctrl+Z"])
        self.redo = make_action(
            self, "Redo", masks.redo, icon="redo", keys=["Ctrl+Shift+Z", "Ctrl+Y"]
        )
        step_size = session.tools.step_size
        self._others = [
            make_action(self, "Smaller brush", partial(step_size, -1), keys=["[", "-"]),
            make_action(self, "Larger brush", partial(step_size, 1), keys=["]", "+", "="]),
            make_action(self, "Add a keyframe of χ", masks.add_keyframe, keys=["K"]),
        ]
        self.addActions(self._others)
        self._lay_out()
        self._proposed: tuple[str, float] | None = None
        session.display.changed.connect(self._follow_background)
        masks.shown_changed.connect(self._show_drawing)
        session.tools.changed.connect(self._show_tool)
        session.study.data_changed.connect(self._show_series)
        self._show_series()

    def edit_actions(self) -> list[QAction]:
        return [self.undo, self.redo, self.shape_menu.menuAction(), *self._others]

    def view_actions(self) -> list[QAction]:
        return self.slice_controls.actions()

    def file_actions(self) -> list[QAction]:
        return self.target.file_actions

    def _tool_action(self, name: str) -> QAction:
        tool, take = TOOLS[name], partial(self._take, name)
        return make_action(self, tool.name, take, icon=tool.icon, keys=[tool.key], checkable=True)

    def _lay_out(self) -> None:
        shape = menu_button(self.shape_menu, "Interpolate, grow, mirror, clear…", text="Shape ")
        tools = row(*map(tool_button, self.tools.values()))
        history = row(tool_button(self.undo), tool_button(self.redo))
        for buttons in (tools, history):
            buttons.setSpacing(1)
        settings = row(self.options, self.size_label)
        settings.setStretch(0, 1)
        top = row(self.target, tools, shape, history, None, self.slice_controls)
        top.setStretch(top.count() - 1, 100)  # for the longer names of backgrounds
        self.slice_controls.setMaximumWidth(280)
        column(top, settings, parent=self, margin=3).setSpacing(3)
        for each in self.findChildren(QToolButton):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def _take(self, name: str, _checked: bool) -> None:
        tools = self._session.tools
        if name == "threshold" and tools.settings.low is None and tools.settings.high is None:
            self._propose_threshold()
        tools.update(tool=name)

    def _propose_threshold(self) -> None:
        display = self._session.display
        self._proposed = display.source, float(f"{sum(display.window) / 2:.3g}")
        self._session.tools.update(low=self._proposed[1])

    def _follow_background(self) -> None:
        """Signal and percent are on different scales. A value of the user's own is kept."""
        source, low = self._proposed or (None, None)
        untouched = low is not None and self._session.tools.settings.low == low
        if untouched and source != self._session.display.source:
            self._propose_threshold()

    def _show_series(self) -> None:
        is_open = self._session.study.series is not None
        self.setEnabled(is_open)
        for action in (*self.tools.values(), *self._others, *self.file_actions()):
            action.setEnabled(is_open)
        self._show_tool()
        self._show_drawing()

    def _show_tool(self) -> None:
        self.tools[self._session.tools.settings.tool].setChecked(True)

    def _show_drawing(self) -> None:
        history = self._session.masks.history
        for action, verb, title in (
            (self.undo, "Undo", history.undo_title),
            (self.redo, "Redo", history.redo_title),
        ):
            action.setEnabled(title is not None)
            action.setText(f"{verb}: {title}" if title else verb)
        self.size_label.setText(describe_size(self._session))
