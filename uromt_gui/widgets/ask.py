"""Questions to the user. Each returns None, or nothing, if the user backs out."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from uromt.core.words import listed
from uromt.series.formats import IMAGE_PATTERNS

# Some systems' dialogs match by case, and scanners write .PAR and .IMA.
_PATTERNS = dict.fromkeys(spelt for each in IMAGE_PATTERNS for spelt in (each, each.upper()))
IMAGES = f"Images ({' '.join(_PATTERNS)});;All files (*)"
_SHORT_FILTERS = QFileDialog.Option.HideNameFilterDetails


def choose(parent: QWidget | None, question: str, answers: Sequence[str]) -> str | None:
    """Offer ``answers``, the first as the default, and Cancel."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, "urOMT", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((a for a, made in zip(answers, buttons, strict=True) if made is clicked), None)


def confirm(parent: QWidget | None, question: str, verb: str) -> bool:
    return choose(parent, question, [verb]) is not None


def may_overwrite(parent: QWidget | None, paths: Sequence[Path], also: str = "") -> bool:
    """True if none of ``paths`` exists, or the user agrees to replace those that do."""
    names = [path.name for path in paths if path.exists()]
    return not names or confirm(parent, f"Replace {listed(names, 4)}? {also}".strip(), "Replace")


def open_paths(parent: QWidget | None, title: str, filters: str = IMAGES) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(
        parent, title, str(_last_folder()), filters, options=_SHORT_FILTERS
    )
    return [_remember(Path(name)) for name in names]


def open_path(parent: QWidget | None, title: str, filters: str = IMAGES) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(
        parent, title, str(_last_folder()), filters, options=_SHORT_FILTERS
    )
    return _remember(Path(name)) if name else None


def folder(parent: QWidget | None, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(_last_folder()))
    return _remember(Path(name)) if name else None


def save_path(parent: QWidget | None, title: str, suggestion: str, filters: str) -> Path | None:
    """Ask where to write. The path has one of the filters' extensions and may be overwritten."""
    name, chosen = QFileDialog.getSaveFileName(
        parent, title, str(_last_folder() / suggestion), filters
    )
    if not name:
        return None
    if not name.lower().endswith(_extensions(filters)):
        # The dialog has asked about the name as typed, not about this one.
        name += next(iter(_extensions(chosen) + _extensions(filters)), "")
        if not may_overwrite(parent, [Path(name)]):
            return None
    return _remember(Path(name))


def _extensions(filters: str) -> tuple[str, ...]:
    words = filters.replace("(", " ").replace(")", " ").split()
    return tuple(word[1:] for word in words if word.startswith("*."))


def _last_folder() -> Path:
    return Path(str(QSettings().value("folder", str(Path.cwd()))))


def _remember(path: Path) -> Path:
    QSettings().setValue("folder", str(path.parent))
    return path
