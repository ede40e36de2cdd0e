"""Autosaving unsaved work, and recovering it after a crash."""

import shutil
import uuid
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLockFile, QObject, QTimer

from uromt.core.home import app_folder
from uromt.series import ImportOptions
from uromt.study import PATH_FIELDS, Inputs, Study, load_inputs, load_study, save_study
from uromt.study.run_list import save_run_list
from uromt_gui.documents.run_lists import run_list
from uromt_gui.models.session import Session

DELAY_MS = 1500


@dataclass(frozen=True)
class Draft:
    """A folder with a study in it. Its lock is held for as long as its window lives."""

    folder: Path
    lock: QLockFile

    @classmethod
    def claim(cls, folder: Path) -> "Draft | None":
        lock = QLockFile(str(folder / "lock"))
        lock.setStaleLockTime(0)  # stale only once its process is gone
        return cls(folder, lock) if lock.tryLock(0) else None

    @property
    def study(self) -> Path:
        return self.folder / "study.toml"

    @property
    def origin(self) -> Path | None:
        """The study file that the work belongs to, if it had one."""
        note = self.folder / "origin.txt"
        text = note.read_text(encoding="utf-8") if note.exists() else ""
        return Path(text) if text else None

    def read(self, **progress: Any) -> tuple[Study, Inputs]:
        """The work as it was: unsaved, and so naming none of the draft's files, which will go."""
        study, folder = load_study(self.study), self.folder.resolve()
        inputs, blank = load_inputs(study, **progress), Study()
        for key in PATH_FIELDS:
            value = getattr(study, key)
            paths = value if isinstance(value, tuple) else (value,)
            if any(isinstance(p, Path) and p.resolve().is_relative_to(folder) for p in paths):
                study = replace(study, **{key: getattr(blank, key)})
        if not study.files:
            study = replace(study, options=ImportOptions())
            inputs = replace(inputs, series=replace(inputs.series, files=()))
        return study, inputs

    def discard(self) -> None:
        self.lock.unlock()
        shutil.rmtree(self.folder, ignore_errors=True)


def abandoned_draft() -> Draft | None:
    """Claim the newest draft whose window is gone."""
    studies = app_folder("recovery").glob("*/study.toml")
    for study in sorted(studies, key=lambda path: path.stat().st_mtime, reverse=True):
        if draft := Draft.claim(study.parent):
            return draft
    return None


class Autosave(QObject):
    """Writes a draft shortly after each change, and removes it once nothing is unsaved.

    A study that has no file keeps the list of its runs in the draft.
    """

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.draft: Draft | None = None
        self._writing = self._complained = self._solved = False
        self._listed: list[Path] = []
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._write)
        session.study.edited.connect(self._schedule)
        session.study.opened.connect(self._start_afresh)
        session.study.file_changed.connect(self._follow_state)
        session.runs.list_changed.connect(self._follow_runs)

    def adopt(self, draft: Draft) -> None:
        """Go on with a recovered draft, whose work is still unsaved."""
        self.draft = draft
        self._session.study.mark_dirty()

    def close(self) -> None:
        """The user has saved or discarded the work. Call once no job is running."""
        self._timer.stop()
        if self.draft is not None:
            self.draft.discard()
            self.draft = None

    @property
    def _needed(self) -> bool:
        study = self._session.study
        return study.dirty or (study.path is None and self._solved)

    def _schedule(self) -> None:
        # Not restarted, so that someone who draws without pause is covered too.
        if not self._timer.isActive():
            self._timer.start(DELAY_MS)

    def _start_afresh(self) -> None:
        self._solved = self._complained = False
        self._listed = []

    def _follow_state(self) -> None:
        if self._needed:
            self._schedule()
        elif not self._writing:
            self.close()

    def _follow_runs(self) -> None:
        runs = self._session.runs.own
        self._solved |= any(run.active for run in runs)
        if (listed := [run.path for run in runs]) != self._listed:
            self._listed = listed
            self._timer.start(0)  # a run is found again only with the work that it came from

    def _write(self) -> None:
        session = self._session
        if not self._needed:
            return
        if self._writing:
            self._schedule()
            return
        try:
            draft = self.draft = self.draft or _new_draft()
        except OSError as error:
            self._complain(error)
            return
        study, inputs, origin = session.current_study(), session.inputs(), session.study.path
        runs = run_list(session)

        def write(*_: object) -> None:
            (draft.folder / "origin.txt").write_text(str(origin or ""), encoding="utf-8")
            save_run_list(draft.study, runs)
            save_study(study, draft.study, inputs)

        self._writing = True
        session.jobs.start(
            "Keeping a draft",
            write,
            key=self,
            quiet=True,
            on_error=self._complain,
            on_end=self._written,
        )

    def _written(self) -> None:
        self._writing = False
        if not self._needed:
            self.close()

    def _complain(self, error: BaseException) -> None:
        if not self._complained:
            self._complained = True
            self._session.messages.error(
                f"A recovery copy of your work cannot be kept ({error}). Save the study often.",
                self,
            )


def _new_draft() -> Draft:
    folder = app_folder("recovery") / uuid.uuid4().hex
    folder.mkdir()
    draft = Draft.claim(folder)
    if draft is None:
        raise OSError(f"{folder} cannot be locked")
    return draft
