"""The open cohort: its subjects, its template and its files."""

import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from uromt import InputError
from uromt.batch import Analysis, Cohort, Subject, read_cohort, subject_study
from uromt.batch.subjects import design
from uromt.batch.subjects.cohort_file import one_spelling
from uromt.batch.subjects.folders import subject_folders
from uromt.batch.subjects.names import plain_name
from uromt.batch.subjects.saving import moved, save_cohort, with_column
from uromt.batch.subjects.templates import cells_for_folder
from uromt.results import is_result
from uromt.study import PATH_FIELDS, Study, cell_value, load_study, save_study, with_settings
from uromt.study.tables import spelt
from uromt_gui.models.recent import remember_results, results_of

ANIMAL = "animal"


def template_beside(path: Path) -> Path:
    return path.with_name(f"{path.stem}-template.toml")


class CohortModel(QObject):
    """What ``uromt batch`` would be given. An edit that raises `InputError` changes nothing.

    Attributes
    ----------
    template
        None until one is chosen.
    path, results
        The cohort file and the folder to solve into; None until it is saved.
    revision
        Rises with every change, so that late results can tell that they are out of date.
    """

    changed = Signal()  # anything that a comparison depends on
    file_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.revision = 0
        self.reset()

    def reset(
        self, cohort: Cohort | None = None, template: Study | None = None, path: Path | None = None
    ) -> None:
        """Replace everything. Call `CohortFiles.settle` first."""
        self.cohort = cohort or Cohort((), Path.home(), (), True)
        self.template, self.path, self.results = template, path, path and _results_for(path)
        self.analysis = Analysis(window=(), exclude=(), measures=(), maps=())
        self.rows_dirty = self.template_dirty = False
        self._dropped: dict[str, tuple[Path, dict[str, str]]] = {}
        self.announce()

    def open(self, path: Path) -> None:
        """Read a cohort file, and the template beside it if there is one."""
        path, beside = path.absolute(), template_beside(path.absolute())
        cohort = moved(read_cohort(path), path.parent)
        self.reset(cohort, load_study(beside) if beside.is_file() else None, path)

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        """Write the cohort file and its template, each if it has changed or is new there."""
        elsewhere = path != self.path
        if self.rows_dirty or elsewhere or overwrite:
            save_cohort(self.cohort, path, overwrite=overwrite)
        if self.template is not None and (self.template_dirty or elsewhere):
            save_study(self.template, template_beside(path))
        self.cohort = moved(self.cohort, path.parent)
        self.path, self.rows_dirty, self.template_dirty = path, False, False
        if elsewhere:
            self._dropped = {n: (f, self._fitted(n, f)) for n, (f, _) in self._dropped.items()}
            self.set_results(self.results or _results_for(path))
        self.file_changed.emit()

    @property
    def dirty(self) -> bool:
        return bool(self.cohort.subjects) and (self.rows_dirty or self.template_dirty)

    @property
    def folders(self) -> list[Path]:
        """Where subjects are known to have their files."""
        named = (self.cohort.folder / subject.name for subject in self.cohort.subjects)
        return [*(folder for folder, _ in self._dropped.values()), *named]

    @property
    def animal_column(self) -> str:
        return design.pairing_column(self.cohort, None) or ANIMAL

    @property
    def command(self) -> str:
        """What does the same from the cohort file's folder."""
        if self.path is None or self.results is None:
            return ""
        words = ["uromt", "batch", self.path.name]
        words += ["--study", template_beside(self.path).name] if self.template else []
        words += ["--out", spelt(self.results, self.path.parent)]
        if self.analysis.window:
            words += ["--window", *(f"{end:g}" for end in self.analysis.window)]
        if self.analysis.measures:
            words += ["--measures", *self.analysis.measures]
        if self.analysis.maps:
            words += ["--maps", *self.analysis.maps]
        return shlex.join(words)

    def subject(self, name: str) -> Subject:
        return next(subject for subject in self.cohort.subjects if subject.name == name)

    def study_of(self, subject: Subject) -> Study:
        return subject_study(self.template or Study(), subject, self.cohort)

    def add_folders(self, folders: Sequence[Path]) -> None:
        """A subject for each, under the folder's name or, if that is taken, its parent's too.

        A folder of subjects stands for those of them that are not in the cohort yet.
        """
        subjects, dropped = list(self.cohort.subjects), dict(self._dropped)
        given, folders = folders, []
        for folder in given:
            found = subject_folders(folder.absolute())
            folders += [each for each in found if each not in self.folders] or found
        for folder in folders:
            if not folder.is_dir() or is_result(folder):
                raise InputError(
                    f"{folder.name} is no folder of images. Give one for each subject."
                )
            taken = {plain_name(subject.name).casefold() for subject in subjects}
            names = [folder.name, f"{folder.parent.name}_{folder.name}"]
            if sum(other.name == folder.name for other in folders) > 1:
                del names[0]
            free = [n for n in names if plain_name(n).casefold() not in {"", *taken}]
            known = [*self.folders, *(place for place, _ in dropped.values())]
            if not free or folder in known:
                raise InputError(f"{folder.name} is in the cohort already.")
            name = one_spelling(free[0])
            dropped[name] = folder, self._fitted(name, folder)
            extras = ("",) * len(self.cohort.extra_columns)
            subjects.append(Subject(name, "", len(subjects) + 2, dropped[name][1], extras))
        self._dropped = dropped
        self._set_subjects(subjects)

    def remove(self, names: Collection[str]) -> None:
        """Their files and results stay on disk."""
        self._dropped = {name: own for name, own in self._dropped.items() if name not in names}
        self._set_subjects([each for each in self.cohort.subjects if each.name not in names])

    def set_group(self, names: Collection[str], group: str) -> None:
        self._edit(names, lambda subject: replace(subject, group=one_spelling(group)))

    def set_extra(self, name: str, heading: str, text: str) -> None:
        """Fill a free column, such as that of the animal or of exclusions."""
        self.cohort = with_column(self.cohort, heading)
        place, extras = design.column_of(self.cohort, heading), list(self.subject(name).extras)
        extras[place or 0] = text.strip()
        self._edit([name], lambda subject: replace(subject, extras=tuple(extras)))

    def set_cells(self, name: str, cells: Mapping[str, str]) -> None:
        """Change settings of one subject. An empty text goes back to the template's."""
        merged = self.subject(name).settings | {key: text.strip() for key, text in cells.items()}
        settings = {key: text for key, text in merged.items() if text}
        values = {key: cell_value(key, text) for key, text in settings.items()}
        with_settings(self.template or Study(), values, self.cohort.folder)  # raises if one is bad
        self._edit([name], lambda subject: replace(subject, settings=settings))

    def set_template(self, template: Study) -> None:
        """Subjects that were added as folders get their files by the new template's names."""
        self.template, self.template_dirty, subjects = template, True, []
        for subject in self.cohort.subjects:
            if subject.name in self._dropped:
                folder, old = self._dropped[subject.name]
                own = {key: text for key, text in subject.settings.items() if old.get(key) != text}
                self._dropped[subject.name] = folder, (new := self._fitted(subject.name, folder))
                subject = replace(subject, settings=new | own)
            subjects.append(subject)
        self._set_subjects(subjects, always=True)

    def set_template_path(self, key: str, text: str) -> None:
        """A path that begins with ``{subject}`` starts where that of the images does."""
        assert key in PATH_FIELDS
        template, start = self.template or Study(), self.cohort.folder
        homes = [p for file in template.files for p in file.parents if p.name == "{subject}"]
        if text.startswith("{subject}") and (homes := homes or self.folders):
            start = homes[0].parent
        self.set_template(with_settings(template, {key: text.strip() or None}, start))

    def set_results(self, folder: Path) -> None:
        self.results = folder
        if self.path is not None:
            remember_results(self.path, [folder])
        self.announce()

    def set_analysis(self, **choices: tuple) -> None:
        if (analysis := replace(self.analysis, **choices)) != self.analysis:  # type: ignore[arg-type]
            self.analysis = analysis
            self.announce()

    def _fitted(self, name: str, folder: Path) -> dict[str, str]:
        return cells_for_folder(folder, name, self.template or Study(), self.cohort.folder)

    def _edit(self, names: Collection[str], change: Callable[[Subject], Subject]) -> None:
        edited = [change(each) if each.name in names else each for each in self.cohort.subjects]
        self._set_subjects(edited)

    def _set_subjects(self, subjects: Sequence[Subject], *, always: bool = False) -> None:
        differs = tuple(subjects) != self.cohort.subjects
        if differs or always:
            self.cohort = replace(self.cohort, subjects=tuple(subjects))
            self.rows_dirty |= differs
            self.announce()

    def announce(self) -> None:
        """Say that the cohort, or a file that it names, has changed."""
        self.revision += 1
        self.changed.emit()
        self.file_changed.emit()


def _results_for(path: Path) -> Path:
    """Where it was last solved, or else a folder named after it."""
    return next(filter(Path.is_dir, results_of(path)), path.with_name(f"{path.stem}-results"))
