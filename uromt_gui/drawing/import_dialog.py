"""The dialog for choosing which labels to import from a file, and how."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from uromt import InputError
from uromt.masks import Regions, read_label_names
from uromt_gui.widgets import Choice, ask, button, column, hint, row

_NAME_FILES = "Label names (*.label *.txt *.csv *.tsv *.ctab *.lut);;All files (*)"
_LABEL = Qt.ItemDataRole.UserRole
_State = Qt.CheckState


class MaskImportDialog(QDialog):
    """Offers ``ways`` to bring a file in and, if it is an ``atlas``, its labels to tick."""

    def __init__(
        self, description: str, ways: Mapping[str, str], atlas: Regions | None, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import")
        self.setMinimumWidth(400)
        self.atlas = atlas
        self.how = Choice(ways)
        self.labels = QListWidget()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.problem = hint(role="error")
        self.problem.hide()
        labels = QWidget()
        column(
            row(
                self.search,
                button("All", lambda: self._tick(_State.Checked), tip="Tick all that are listed"),
                button("None", lambda: self._tick(_State.Unchecked)),
                button("Names…", self._read_names, tip="ITK-SNAP, FreeSurfer or CSV label names"),
            ),
            self.labels,
            self.problem,
            parent=labels,
        )
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._import = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self._import.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column(hint(description, role=""), labels, self.how, buttons, parent=self, margin=12)
        labels.setVisible(atlas is not None)
        for label in atlas.names if atlas else ():
            item = QListWidgetItem(self.labels)
            item.setData(_LABEL, label)
            item.setCheckState(_State.Checked)
        self._show_names()
        self.search.textChanged.connect(self._show_names)
        self.labels.itemClicked.connect(self._offer_import)

    def chosen_labels(self) -> set[int]:
        return {item.data(_LABEL) for item in self._items() if item.checkState() == _State.Checked}

    def accept(self) -> None:
        if self._offer_import():
            super().accept()

    def _items(self) -> list[QListWidgetItem]:
        return [self.labels.item(place) for place in range(self.labels.count())]

    def _tick(self, state: Qt.CheckState) -> None:
        for item in self._items():
            if not item.isHidden():
                item.setCheckState(state)
        self._offer_import()

    def _offer_import(self) -> bool:
        ready = self.atlas is None or bool(self.chosen_labels())
        self._say("" if ready else "Tick at least one label.")
        return ready

    def _read_names(self) -> None:
        path = ask.open_path(self, "Names of the labels", _NAME_FILES)
        if path and self.atlas is not None:
            try:
                self.atlas = self.atlas.renamed(read_label_names(path))
            except InputError as error:
                self._say(str(error))
            else:
                self._say("")
                self._show_names()

    def _say(self, problem: str) -> None:
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))

    def _show_names(self) -> None:
        names = self.atlas.names if self.atlas else {}
        for item, (label, name) in zip(self._items(), names.items(), strict=True):
            item.setText(f"{label}   {name}")
            item.setHidden(self.search.text().casefold() not in item.text().casefold())
