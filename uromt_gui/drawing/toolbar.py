"""The controls above the slices."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QLabel, QMenu, QToolButton, QWidget

from uromt_gui import theme
from uromt_gui.drawing.keys import TOOLS
from uromt_gui.drawing.measures import describe_size
from uromt_gui.drawing.options import ToolOptions
from uromt_gui.drawing.shape_menu import ShapeMenu
from uromt_gui.drawing.targets import TargetPicker
from uromt_gui.models.session import Session
from uromt_gui.slices import SliceColourBar, SliceControls
from uromt_gui.widgets import button, column, make_action, row, tool_button
from uromt_gui.widgets.popups import menu_button

_AT_HAND = ("navigate", "brush", "eraser")
_SHAPES = ("polygon", "lasso", "sphere", "box", "fill", "threshold")


class DrawingToolbar(QWidget):
    """The slices' colour bar and look. While the user draws, also what, with which tool and how."""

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
        self.addActions([*self.tools.values(), self.undo, self.redo, *self._others])
        self.draw = button("Draw", self._toggle_drawing, tip="Draw χ, the mask or regions (B)")
        self._tool_menu = QMenu("&Tool", self)
        self._tool_menu.addActions(list(self.tools.values()))
        self._lay_out()
        self._proposed: tuple[str, float] | None = None
        session.display.changed.connect(self._follow_background)
        masks.shown_changed.connect(self._show_drawing)
        session.tools.changed.connect(self._show_tool)
        session.study.data_changed.connect(self._show_series)
        self._show_series()

    def edit_actions(self) -> list[QAction]:
        menus = self._tool_menu.menuAction(), self.shape_menu.menuAction()
        return [self.undo, self.redo, *menus, *self._others]

    def view_actions(self) -> list[QAction]:
        return self.slice_controls.actions()

    def file_actions(self) -> list[QAction]:
        return self.target.file_actions

    def _tool_action(self, name: str) -> QAction:
        tool, take = TOOLS[name], partial(self._take, name)
        return make_action(self, tool.name, take, icon=tool.icon, keys=[tool.key], checkable=True)

    def _lay_out(self) -> None:
        self.shapes = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.shapes.setMenu(menu := QMenu(self.shapes))
        menu.addActions([self.tools[name] for name in _SHAPES])
        self.shapes.setDefaultAction(self.tools[_SHAPES[0]])
        theme.styled(self.shapes, "split")
        edit = menu_button(self.shape_menu, "Interpolate, grow, mirror, clear…", text="Shape ")
        tools = row(*(tool_button(self.tools[name]) for name in _AT_HAND), self.shapes)
        tools.setSpacing(1)
        self._drawing, self._settings = QWidget(), QWidget()
        row(self.target, tools, edit, tool_button(self.undo), parent=self._drawing)
        row(self.options, self.size_label, parent=self._settings).setStretch(0, 1)
        self._ruler = tool_button(self.tools["ruler"])
        bar = SliceColourBar(self._session)
        top = row(self.draw, self._drawing, self._ruler, bar, self.slice_controls)
        top.setStretchFactor(bar, 1)
        column(top, self._settings, parent=self, margin=3).setSpacing(3)
        for each in (self.draw, *self.findChildren(QToolButton)):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def _toggle_drawing(self) -> None:
        tools = self._session.tools
        if tools.settings.drawing:
            tools.stop_drawing()
        else:
            tools.start_drawing()

    def _take(self, name: str, _checked: bool) -> None:
        tools = self._session.tools
        if name == "threshold" and tools.settings.low is None and tools.settings.high is None:
            self._propose_threshold()
        put_down = name == "ruler" == tools.settings.tool
        tools.update(tool="navigate" if put_down else name)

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
        settings = self._session.tools.settings
        self.tools[settings.tool].setChecked(True)
        if settings.tool in _SHAPES:
            self.shapes.setDefaultAction(self.tools[settings.tool])
        self._drawing.setVisible(settings.drawing)
        self._settings.setVisible(settings.drawing)
        self._ruler.setHidden(settings.drawing)
        self.draw.setText("Done" if settings.drawing else "Draw")
        self.draw.setIcon(theme.icon("check" if settings.drawing else "brush"))

    def _show_drawing(self) -> None:
        history = self._session.masks.history
        for action, verb, title in (
            (self.undo, "Undo", history.undo_title),
            (self.redo, "Redo", history.redo_title),
        ):
            action.setEnabled(title is not None)
            action.setText(f"{verb}: {title}" if title else verb)
        self.size_label.setText(describe_size(self._session))
