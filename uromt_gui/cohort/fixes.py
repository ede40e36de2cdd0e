"""Opening a subject in the main window, and saving its edits into the cohort's files."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject

from uromt import InputError
from uromt.batch.subjects.names import result_path
from uromt.batch.subjects.studies import missing_files
from uromt.batch.subjects.templates import cells_for_edit
from uromt.study import Inputs, Study, save_study
from uromt_gui.cohort.model import CohortModel
from uromt_gui.models.recent import remember_results
from uromt_gui.models.session import Session


class SubjectFixes(QObject):
    """Writes a subject's study into ``COHORT-subjects/``, and watches for it to be saved."""

    def __init__(self, model: CohortModel, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._model, self._session = model, session
        # The open subject's file with its time, and what it held then.
        self._seen: tuple[Path, int] | None = None
        self._before: tuple[Study, Inputs] | None = None
        self._written: tuple[Path, int] | None = None
        session.study.file_changed.connect(self._follow)

    @property
    def open_subject(self) -> str | None:
        """The subject whose study the main window has."""
        path = self._session.study.path
        if self._model.path is None or path is None:
            return None
        return next(
            (s.name for s in self._model.cohort.subjects if self._file(s.file_name) == path), None
        )

    def write_study(self, name: str) -> Path:
        """The file to open. It names no drawing that is missing, so that one can be made."""
        model, subject = self._model, self._model.subject(name)
        study, path = model.study_of(subject), self._file(subject.file_name)
        missing = missing_files(study)
        if "files" in missing:
            raise InputError(missing["files"])
        save_study(replace(study, **dict.fromkeys(missing)), path)  # type: ignore[arg-type]
        self._written = path, path.stat().st_mtime_ns
        if model.results and (result := result_path(model.results, name)).is_dir():
            remember_results(path, [result])
        return path

    def _file(self, file_name: str) -> Path:
        path = self._model.path
        assert path is not None
        return path.with_name(f"{path.stem}-subjects") / f"{file_name}.toml"

    def _follow(self) -> None:
        """A clean study has been opened or corrected or, if its file is newer, saved."""
        name, study = self.open_subject, self._session.study
        if name is None or study.dirty or study.path is None or not study.path.exists():
            return
        file, seen, before = (study.path, study.path.stat().st_mtime_ns), self._seen, self._before
        if file != seen:
            now = study.study, self._session.inputs()
            self._seen, self._before = file, now
            if seen and before and seen[0] == study.path and file != self._written:
                self._adopt(name, *cells_for_edit(now, before, self._model.cohort.folder))

    def _adopt(self, name: str, cells: dict[str, str], unsaid: list[str]) -> None:
        model, tell = self._model, self._session.messages
        if unsaid:
            tell.error(
                f"The cohort keeps its {_in_words(unsaid)} for {name}, since a row can change a "
                "setting but not remove it. Change it in the Cohort window."
            )
        if cells and model.path is not None:
            try:
                model.set_cells(name, cells)
                model.save(model.path)
            except (InputError, OSError) as error:
                tell.error(error)
                return
            model.announce()  # also if a drawing has changed under the same name
            tell.note(f"{model.path.name} now has the new {_in_words(cells)} of {name}.")


def _in_words(keys: Iterable[str]) -> str:
    return ", ".join(keys).replace("_", " ")
