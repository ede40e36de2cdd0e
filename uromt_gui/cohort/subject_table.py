"""The table of subjects, which edits the cohort's rows."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from uromt import InputError
from uromt.batch import Subject
from uromt.batch.subjects import design
from uromt.batch.subjects.studies import paths_of
from uromt.study import PATH_FIELDS
from uromt.study.tables import spelt
from uromt_gui import theme
from uromt_gui.cohort.model import CohortModel
from uromt_gui.cohort.work import CohortWork

Index = QModelIndex | QPersistentModelIndex
Role, Flag = Qt.ItemDataRole, Qt.ItemFlag

#: For each column its heading, its width and its tooltip.
COLUMNS = {
    "subject": ("Subject", 120, "Untick a subject to leave it out of the comparison"),
    "group": ("Group", 90, "Groups are compared in the order in which they first appear"),
    "animal": ("Animal", 70, "Give the scans of one animal the same name, for a paired test"),
    "injection_time": ("Injection (s)", 90, "When tracer was given, on the clock of the frames"),
    "files": ("Images", 140, "A file, folder or pattern. Grey is the template's"),
    "mask": ("Mask", 140, "Grey is the template's"),
    "chi": ("χ", 90, "Grey is the template's"),
    "regions": ("Regions", 110, "Grey is the template's"),
    "other": ("Other settings", 110, "To change these, open the subject, change it, and save"),
    "state": ("State", 160, "Whether its files can be read, and how far it is solved"),
}
_KEYS = list(COLUMNS)
_SETTINGS = _KEYS[3:-2]


class SubjectRows(QAbstractTableModel):
    """``attempt`` runs an edit and says if it was accepted."""

    def __init__(
        self,
        model: CohortModel,
        work: CohortWork,
        attempt: Callable[[Callable[[], object]], bool],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._model, self._work, self._attempt = model, work, attempt
        self.names: list[str] = []
        self._inherited: dict[str, dict[str, str]] = {}
        model.changed.connect(self._follow)
        model.file_changed.connect(self._follow)
        work.changed.connect(lambda: self._redraw(_KEYS.index("state")))
        self._follow()

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.names)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(COLUMNS)

    def headerData(self, section: int, side: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        heading, _, tip = COLUMNS[_KEYS[section % len(_KEYS)]]
        texts: dict[int, str] = {Role.DisplayRole: heading, Role.ToolTipRole: tip}
        return texts.get(role) if side == Qt.Orientation.Horizontal else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        key, flags = _KEYS[index.column()], Flag.ItemIsEnabled | Flag.ItemIsSelectable
        if self._work.job is not None or key in ("other", "state"):
            return flags
        return flags | (Flag.ItemIsUserCheckable if key == "subject" else Flag.ItemIsEditable)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        key, subject = _KEYS[index.column()], self._subjects[index.row()]
        if role == Role.CheckStateRole and key == "subject":
            excluded = subject.name in self._excluded
            return Qt.CheckState.Unchecked if excluded else Qt.CheckState.Checked
        if role == Role.EditRole:
            return self._own(subject, key)
        if role not in (Role.DisplayRole, Role.ToolTipRole, Role.ForegroundRole):
            return None
        text, ink = self._own(subject, key), "text"
        if key == "state":
            text, ink = self._work.state_of(subject.name)
        elif key in _SETTINGS and not text:
            text, ink = self._from_template(subject)[key], "muted"
        return QColor(getattr(theme.colors(), ink)) if role == Role.ForegroundRole else text

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        model, key, name = self._model, _KEYS[index.column()], self.names[index.row()]
        if role == Role.CheckStateRole:
            mark = "" if Qt.CheckState(value) == Qt.CheckState.Checked else "yes"
            return self._attempt(lambda: model.set_extra(name, design.EXCLUDE, mark))
        if value == self.data(index, Role.EditRole):
            return False
        if key == "group":
            return self._attempt(lambda: model.set_group([name], value))
        if key == "animal":
            return self._attempt(lambda: model.set_extra(name, model.animal_column, value))
        return self._attempt(lambda: model.set_cells(name, {key: value}))

    def _own(self, subject: Subject, key: str) -> str:
        if key == "other":
            return ", ".join(
                f"{k.replace('_', ' ')}: {v}"
                for k, v in subject.settings.items()
                if k not in COLUMNS
            )
        animal = "" if self._animal is None else subject.extras[self._animal]
        cells = {"subject": subject.name, "group": subject.group, "animal": animal}
        return (subject.settings | cells).get(key, "")

    def _from_template(self, subject: Subject) -> dict[str, str]:
        if subject.name not in self._inherited:
            texts = self._inherited[subject.name] = dict.fromkeys(_SETTINGS, "")
            with suppress(InputError):  # its state says why
                study, folder = self._model.study_of(subject), self._model.cohort.folder
                for key in (key for key in _SETTINGS if key in PATH_FIELDS):
                    paths = paths_of(study, key)
                    texts[key] = ", ".join(spelt(path, folder) for path in paths)
                if study.prepare.auto_mask:
                    texts["mask"] = texts["mask"] or "automatic"
                texts["chi"] = texts["chi"] or str(study.chi or "everywhere")
                if study.injection_time is not None:
                    texts["injection_time"] = f"{study.injection_time:g}"
        return self._inherited[subject.name]

    def _follow(self) -> None:
        cohort = self._model.cohort
        names = [subject.name for subject in cohort.subjects]
        if other_rows := names != self.names:
            self.beginResetModel()
        self.names, self._subjects, self._inherited = names, cohort.subjects, {}
        self._excluded = design.marked_as_excluded(cohort)
        self._animal = design.column_of(cohort, self._model.animal_column)
        if other_rows:
            self.endResetModel()
        self._redraw(0)

    def _redraw(self, first: int) -> None:
        if self.names:
            last = self.index(len(self.names) - 1, len(COLUMNS) - 1)
            self.dataChanged.emit(self.index(0, first), last)
