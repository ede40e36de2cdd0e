"""Opening whatever the user points at: images, a study, a result, an example or a draft."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from uromt.core.home import app_folder
from uromt.results import is_result, open_result, restore_study
from uromt.study import Inputs, Study, load_inputs, load_study, practice, rat, write_demo
from uromt_gui.data.opening import OPENING, open_series
from uromt_gui.documents.recovery import Autosave, Draft, abandoned_draft
from uromt_gui.documents.run_lists import FoundRuns, RunListKeeper, find_runs, restore_runs
from uromt_gui.models.recent import remember, results_of
from uromt_gui.models.runs import Run
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask
from uromt_gui.widgets.ask import IMAGES
from uromt_gui.widgets.saving import settle_unsaved

OPENABLE = IMAGES.replace("Images (", "Studies and images (*.toml ")


@dataclass(frozen=True)
class OpenedStudy:
    """What was read."""

    study: Study
    inputs: Inputs
    runs: FoundRuns = field(default_factory=FoundRuns)


class Documents(QObject):
    """Reads in the background, and replaces the open study only once that has worked."""

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session, self._window = session, window
        self.autosave = Autosave(session, self)
        RunListKeeper(session, self)
        session.study.open_wanted.connect(self._open_study)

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
                f"{whole[0].name} is a whole study or result. Open it by itself.", OPENING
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

    def open_rat(self) -> None:
        def fetched(path: Path) -> None:
            self._open_study(path, self._introduce_rat)

        self._session.jobs.start(
            f"Fetching the paper's rat ({rat.MEGABYTES} MB)",
            lambda on_progress, should_stop: rat.fetch_rat(None, on_progress, should_stop),
            fetched,
            key=OPENING,
        )

    def make_practice_scans(self) -> None:
        if place := ask.folder(self._window, "Where to put the folder of practice scans"):
            folder = place / "practice"
            self._session.jobs.start(
                "Simulating scans",
                partial(practice.write_practice, folder),
                lambda _: self._session.messages.note(f"Wrote {folder}. {practice.SIMULATED}"),
            )

    def _introduce_rat(self) -> None:
        self._session.messages.note(rat.CREDIT)
        if self._session.inputs().series.voxel_size is None:
            advice = "If you know it, enter it under Data ▸ Correct…"
            self._session.messages.note(f"{rat.NO_VOXEL_SIZE} {advice}")

    def _open_study(self, path: Path, then: Callable[[], None] = lambda: None) -> None:
        remembered = results_of(path)

        def read(**progress: Any) -> OpenedStudy:
            study = load_study(path)
            return OpenedStudy(study, load_inputs(study, **progress), find_runs(path, remembered))

        def show(opened: OpenedStudy) -> None:
            remember(path)
            self._show(opened, path)
            then()

        self._read(path.name, read, show)

    def _open_result(self, path: Path) -> None:
        def read(**progress: Any) -> OpenedStudy:
            result = open_result(path)
            return OpenedStudy(*restore_study(result, **progress), FoundRuns(guessed=result))

        def show(opened: OpenedStudy) -> None:
            runs, result = self._session.runs, opened.runs.guessed
            assert result is not None
            remember(path)
            self._show(replace(opened, runs=FoundRuns()), None)
            run = runs.find(path)
            if run is None:
                runs.append(run := Run.of(result, opened.study, self._session.inputs()))
            runs.claim(run)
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
        remembered = results_of(origin) if origin else []

        def read(**progress: Any) -> OpenedStudy:
            return OpenedStudy(
                *draft.read(**progress), find_runs(origin or draft.study, remembered)
            )

        def show(opened: OpenedStudy) -> None:
            self._show(opened, origin)
            self.autosave.adopt(draft)

        self._read("the draft", read, show)

    def _read(
        self, name: str, read: Callable[..., OpenedStudy], show: Callable[[OpenedStudy], None]
    ) -> None:
        def done(opened: OpenedStudy) -> None:
            if settle_unsaved(self._session, self._window):
                show(opened)

        self._session.jobs.start(
            f"Opening {name}",
            lambda on_progress, should_stop: read(on_progress=on_progress, should_stop=should_stop),
            done,
            key=OPENING,
        )

    def _show(self, opened: OpenedStudy, path: Path | None) -> None:
        session = self._session
        session.study.set_data(opened.study, opened.inputs, path)
        if notes := (*opened.inputs.series.notes, *opened.inputs.notes):
            session.messages.note(" ".join(notes))
        if said := restore_runs(session, opened.runs):
            session.messages.note(" ".join(said))
