"""A read-only table of numbers, with a row for each region."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QHeaderView, QTableView

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole


class _Numbers(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.names: Sequence[str] = ()
        self.headings: Sequence[tuple[str, str]] = ()
        self.texts: Sequence[Sequence[str]] = ()
        self.marks: dict[tuple[Qt.Orientation, int], QPixmap] = {}

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.names)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.headings)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return self.texts[index.row()][index.column()]
        if role == Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

    def headerData(self, section: int, side: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.DecorationRole:
            return self.marks.get((side, section))
        if role == Role.TextAlignmentRole and (side, section) in self.marks:
            return Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter  # beside its mark
        if role not in (Role.DisplayRole, Role.ToolTipRole):
            return None
        if side == Qt.Orientation.Vertical:
            return self.names[section]
        text, tip = self.headings[section]
        return tip if role == Role.ToolTipRole else text


class NumberTable(QTableView):
    """One row for each region. The names stay in sight while the columns scroll."""

    def __init__(self) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self._numbers = _Numbers(self)
        self._labels: list[int] = []
        self.setModel(self._numbers)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setCornerButtonEnabled(False)
        columns, rows = self.horizontalHeader(), self.verticalHeader()
        columns.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        columns.setResizeContentsPrecision(20)
        columns.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 6)
        rows.setMaximumWidth(160)
        rows.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        for header in (columns, rows):
            header.setHighlightSections(False)

    def show_numbers(
        self,
        names: Mapping[int, str],
        headings: Sequence[tuple[str, str]],
        texts: Sequence[Sequence[str]],
    ) -> None:
        """Show ``texts`` (regions, columns) under (text, tooltip) headings; keep the selection."""
        selection, selected = self.selectionModel(), self.selected_labels()
        numbers, self._labels = self._numbers, list(names)
        numbers.beginResetModel()
        numbers.names, numbers.headings, numbers.texts = list(names.values()), headings, texts
        numbers.endResetModel()
        flags = selection.SelectionFlag.Select | selection.SelectionFlag.Rows
        for row, label in enumerate(self._labels):
            if label in selected:
                selection.select(numbers.index(row, 0), flags)

    def mark(self, side: Qt.Orientation, colours: Mapping[int, str]) -> None:
        """Give some rows or columns a swatch each, so that the table is a plot's legend."""
        numbers = self._numbers
        numbers.marks = {(side, section): QPixmap(8, 8) for section in colours}
        for section, colour in colours.items():
            numbers.marks[side, section].fill(colour)
        if count := len(numbers.names if side == Qt.Orientation.Vertical else numbers.headings):
            numbers.headerDataChanged.emit(side, 0, count - 1)

    def selected_labels(self) -> list[int]:
        rows = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self._labels[row] for row in rows]
