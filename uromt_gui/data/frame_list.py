"""The frames in the order in which they will be read."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from uromt.series import Series
from uromt_gui.data.facts import file_name
from uromt_gui.widgets import column, make_action, row, tool_button

_PATH = Qt.ItemDataRole.UserRole


class FrameList(QWidget):
    """Where each frame is a file, they can be dragged into another order or left out."""

    rearranged = Signal(list)  # of Path

    def __init__(self) -> None:
        super().__init__()
        self.list = QListWidget()
        self.list.setUniformItemSizes(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.model().rowsMoved.connect(self._announce)
        self.list.currentRowChanged.connect(self._enable)
        self.up = make_action(self, "Move up", lambda: self._move(-1), icon="arrow-up")
        self.down = make_action(self, "Move down", lambda: self._move(1), icon="arrow-down")
        self.drop = make_action(self, "Leave out", self._leave_out, icon="close", keys=["Del"])
        buttons = (tool_button(action) for action in (self.up, self.down, self.drop))
        column(row("Frame order", None, *buttons), self.list, parent=self)
        self._movable = False
        self._enable()

    def show_series(self, series: Series) -> None:
        count, current = len(series.frames), self.list.currentRow()
        self._movable = series.one_file_a_frame
        modes = QListWidget.DragDropMode
        self.list.setDragDropMode(modes.InternalMove if self._movable else modes.NoDragDrop)
        self.list.clear()
        for index in range(count):
            file = series.files[index * len(series.files) // count]
            time = "" if series.times is None else f"   {series.times[index]:.6g} s"
            number = str(index).rjust(len(str(count - 1)), "\N{FIGURE SPACE}")
            item = QListWidgetItem(f"{number}   {file_name(series, file)}{time}", self.list)
            item.setData(_PATH, str(file))
        self.list.setCurrentRow(min(current, count - 1))
        self._enable()

    def show_failure(self) -> None:
        """Files stay, to be rearranged; the frames of another scan would mislead."""
        if not self._movable:
            self.list.clear()

    def _enable(self) -> None:
        at, count = self.list.currentRow(), self.list.count()
        chosen = self._movable and at >= 0
        self.up.setEnabled(chosen and at > 0)
        self.down.setEnabled(chosen and at < count - 1)
        self.drop.setEnabled(chosen and count > 2)

    def _move(self, by: int) -> None:
        at = self.list.currentRow()
        self.list.insertItem(at + by, self.list.takeItem(at))
        self.list.setCurrentRow(at + by)
        self._announce()

    def _leave_out(self) -> None:
        self.list.takeItem(self.list.currentRow())
        self._announce()

    def _announce(self) -> None:
        items = (self.list.item(at) for at in range(self.list.count()))
        self.rearranged.emit([Path(item.data(_PATH)) for item in items])
