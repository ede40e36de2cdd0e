"""Opening whatever the user points at: images, a study, a result, the demo or a draft."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from uromt import InputError
from uromt.results import Result, is_result, open_result, restore_study
from uromt.study import Inputs, Study, load_inputs, load_study, write_demo
from uromt_gui.data.opening import OPENING, open_series
from uromt_gui.documents.places import app_folder
from uromt_gui.documents.recent import remember, remember_result, results_of
from uromt_gui.documents.recovery import Autosave, Draft, abandoned_draft
from uromt_gui.documents.saving import settle_unsaved
from uromt_gui.models.runs import Run
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask
from uromt_gui.widgets.ask import IMAGES

OPENABLE = IMAGES.replace("Images (", "Studies and images (*.toml ")


@dataclass(frozen=True)
class Opened:
    """What was read. ``results`` are newest first."""

    study: Study
    inputs: Inputs
    results: Sequence[Result] = ()


class Documents(QObject):
    """Reads in the background, and replaces the open study only once that has worked."""

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session, self._window = session, window
        self.autosave = Autosave(session, self)
        session.runs.list_changed.connect(self._remember_results)
        session.study.file_changed.connect(self._remember_results)

    def start(self, paths: Sequence[Path], *, demo: bool = False) -> None:
        """At launch: offer the work that a crash left, or else open what was asked for."""
        if self._offer_recovery():
            return
        if demo:
            self.open_demo()
        else:
            self.open(paths)

    def choose_files(self) -> None:
        self.open(ask.open_paths(self._window, "Open images or a study", OPENABLE))

    def choose_folder(self) -> None:
        if folder := ask.folder(self._window, "Open a folder of images, or a result"):
            self.open([folder])

    def open(self, paths: Sequence[Path]) -> None:
        """Open one study, one result, or the files or folder of one series."""
        paths = [path.absolute() for path in paths]
        if len(paths) == 1 and is_result(paths[0].parent) and paths[0].is_file():
            paths = [paths[0].parent]
        whole = [path for path in paths if path.suffix.lower() == ".toml" or is_result(path)]
        if not paths:
            return
        if not whole:
            open_series(self._session, paths, self._window)
        elif len(paths) > 1:
            self._session.messages.error(
                f"{whole[0].name} is a whole study or result. Open it by itself."
            )
        elif is_result(paths[0]):
            self._open_result(paths[0])
        else:
            self._open_study(paths[0])

    def open_demo(self) -> None:
        folder = app_folder("demo")
        # An earlier demo is kept: the user may have saved work in it.
        if existing := sorted(folder.glob("spheres.toml")):
            self.open(existing)
        else:
            self._session.jobs.start(
                "Making the demo", lambda *_: write_demo(folder), self._open_study, key=OPENING
            )

    def _open_study(self, path: Path) -> None:
        known = results_of(path) or [path.with_suffix(".uromt")]

        def show(opened: Opened) -> None:
            remember(path)
            self._show(opened, path)

        self._read(path.name, lambda **progress: _read_study(path, known, **progress), show)

    def _open_result(self, path: Path) -> None:
        def read(**progress: Any) -> Opened:
            result = open_result(path)
            return Opened(*restore_study(result, **progress), [result])

        def show(opened: Opened) -> None:
            runs = self._session.runs
            remember(path)
            self._show(Opened(opened.study, opened.inputs), None)
            run = runs.find(path)
            if run is None:
                run = Run.of(opened.results[0], opened.study, self._session.inputs())
                runs.append(run)
            runs.show(run)

        self._read(path.name, read, show)

    def _offer_recovery(self) -> bool:
        try:
            draft = abandoned_draft()
        except OSError:  # nowhere to keep drafts; the first edit says so
            return False
        if draft is None:
            return False
        name = draft.origin.name if draft.origin else "a study that was never saved"
        question = f"urOMT did not close properly. Recover the unsaved work on {name}?"
        answer = ask.choose(self._window, question, ["Recover", "Discard"])
        if answer == "Recover":
            self._recover(draft)
        elif answer == "Discard":
            draft.discard()
        else:
            draft.lock.unlock()
        return answer == "Recover"

    def _recover(self, draft: Draft) -> None:
        origin = draft.origin
        known = results_of(origin) if origin else []

        def show(opened: Opened) -> None:
            self._show(opened, origin)
            self.autosave.adopt(draft)

        self._read(
            "the draft", lambda **progress: _read_study(draft.study, known, **progress), show
        )

    def _read(self, name: str, read: Callable[..., Opened], show: Callable[[Opened], None]) -> None:
        def done(opened: Opened) -> None:
            if settle_unsaved(self._session, self._window):
                show(opened)

        self._session.jobs.start(
            f"Opening {name}",
            lambda on_progress, should_stop: read(on_progress=on_progress, should_stop=should_stop),
            done,
            key=OPENING,
        )

    def _show(self, opened: Opened, path: Path | None) -> None:
        session = self._session
        session.study.set_data(opened.study, opened.inputs, path)
        for result in reversed(opened.results):
            if session.runs.fits(result):
                session.runs.add_result(result, show=False)
        own = [run for run in session.runs.runs if session.runs.is_of_open_series(run)]
        session.runs.show(session.runs.matching() or next(reversed(own), None))
        if notes := (*opened.inputs.series.notes, *opened.inputs.notes):
            session.messages.note(" ".join(notes))

    def _remember_results(self) -> None:
        runs, path = self._session.runs, self._session.study.path
        for run in runs.runs:
            if path and run.result and not run.preview and runs.is_of_open_series(run):
                remember_result(path, run.path)


def _read_study(path: Path, result_paths: Sequence[Path], **progress: Any) -> Opened:
    study = load_study(path)
    inputs = load_inputs(study, **progress)
    results = []
    for result_path in result_paths:
        with suppress(InputError):  # nobody asked for it; opening it by hand says what is wrong
            results.append(open_result(result_path))
    return Opened(study, inputs, results)
