"""Keeping the list of runs beside the study file, and bringing the runs back with the study."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject

from uromt import InputError
from uromt.results import Result, open_result
from uromt.study import Inputs
from uromt.study.run_list import ListedRun, RunList, load_run_list, save_run_list
from uromt_gui.models.recent import remember_results, results_of
from uromt_gui.models.run import Run, drawings_checksum, name_of, same_source
from uromt_gui.models.session import Session


@dataclass(frozen=True)
class FoundRuns:
    """What there is of a study's runs, oldest first: results, and runs that had not begun.

    ``guessed`` is a result that no list names, but that has the study's name.
    """

    runs: Sequence[Result | ListedRun] = ()
    guessed: Result | None = None
    results_folder: Path | None = None
    notes: Sequence[str] = ()


def find_runs(study_file: Path, remembered: Sequence[Path] = ()) -> FoundRuns:
    """Open the runs that are listed beside ``study_file``, or ``remembered`` for it. Slow."""
    listed, notes = RunList(), []
    try:
        listed = load_run_list(study_file)
    except (InputError, OSError) as error:
        notes.append(str(error))
    entries = {run.result.resolve(): run for run in listed.runs}
    entries |= {p.resolve(): ListedRun(p) for p in remembered if p.resolve() not in entries}
    runs: list[Result | ListedRun] = []
    for entry in (entry for entry in entries.values() if not entry.hidden):
        try:
            runs.append(open_result(entry.result))
        except InputError as error:
            if entry.study is not None:
                runs.append(entry)
            elif entry.result.exists():
                notes.append(str(error))
    guessed, named = None, study_file.with_suffix(".uromt")
    if named.resolve() not in entries:
        with suppress(InputError):  # nobody asked for it; opening it by hand says what is wrong
            guessed = open_result(named)
    folder = listed.results_folder
    return FoundRuns(runs, guessed, folder if folder and folder.is_dir() else None, notes)


def restore_runs(session: Session, found: FoundRuns) -> list[str]:
    """List the runs of the study that was just opened, and show one. Returns notes on them."""
    runs, lost = session.runs, []
    if found.results_folder is not None:
        session.study.set_results_folder(found.results_folder)
    if found.guessed is not None and runs.fits(found.guessed):
        runs.take_up(found.guessed)
    for each in found.runs:
        if isinstance(each, Result):
            runs.take_up(each)
        elif (run := runs.find(each.result)) is not None:
            runs.claim(run)
        elif each.study is not None and (inputs := _inputs_of(each, session)) is not None:
            run = Run(name_of(each.result), each.result, each.study, inputs, "stopped")
            runs.append(run)
        else:
            lost.append(name_of(each.result))
    runs.show_best()
    notes = list(found.notes)
    if count := sum(run.state == "stopped" and run.resumable for run in runs.own):
        unfinished = "One run is" if count == 1 else f"{count} runs are"
        notes.append(f"{unfinished} unfinished, and can be resumed under Runs.")
    if lost:
        notes.append(
            f"Queued with drawings or images that this study no longer has, and so left out: "
            f"{', '.join(lost)}."
        )
    return notes


def run_list(session: Session) -> RunList:
    """The open study's runs as they are now."""
    entries = (
        ListedRun(run.path, replace(run.study, view={}), run.drawings)
        if run.result is None and run.state != "failed"
        else ListedRun(run.path)
        for run in session.runs.own
    )
    return RunList(tuple(entries), session.study.results_folder)


class RunListKeeper(QObject):
    """Writes the list whenever it changes. The study file itself is left alone."""

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._written: object = None
        self._removed: set[Path] = set()
        self._complained = False
        session.runs.cleared.connect(self._start_afresh)
        session.runs.removed.connect(self._remove)
        session.runs.list_changed.connect(self._write)
        session.study.file_changed.connect(self._write)

    def _start_afresh(self) -> None:
        self._written, self._removed, self._complained = None, set(), False

    def _remove(self, run: Run) -> None:
        if run.own and not run.preview:
            self._removed.add(run.path.resolve())

    def _write(self) -> None:
        session, path = self._session, self._session.study.path
        now = run_list(session)
        if path is None or (path, now) == self._written or not (self._removed or now != RunList()):
            return
        self._written = path, now
        try:
            stored = load_run_list(path)
            merged = _merged(stored, now, self._removed)
            implied = RunList((ListedRun(path.with_suffix(".uromt")),))
            if merged != stored and (merged, stored) != (implied, RunList()):
                save_run_list(path, merged)
        except (InputError, OSError):
            kept = [each for each in results_of(path) if each not in self._removed]
            paths = [*kept, *(run.result.resolve() for run in now.runs)]
            remember_results(path, list(dict.fromkeys(paths)))
            if not self._complained and any(run.active for run in session.runs.own):
                self._complained = True
                session.messages.note(
                    f"The list of runs cannot be written beside {path.name}, so only this "
                    "computer remembers them. Save the study elsewhere to keep them with it."
                )


def _merged(stored: RunList, now: RunList, removed: Collection[Path]) -> RunList:
    """Runs that this window does not list stay: their drive may be away, or they are another's."""
    entries = {run.result.resolve(): run for run in stored.runs}
    for path in removed:
        entries[path] = ListedRun(path, hidden=True)
        if not path.exists():
            del entries[path]
    entries |= {run.result.resolve(): run for run in now.runs}
    return RunList(tuple(entries.values()), now.results_folder or stored.results_folder)


def _inputs_of(waiting: ListedRun, session: Session) -> Inputs | None:
    """The drawings that a run was queued with: the study's, or those of another of its runs."""
    study, now = waiting.study, session.study.study
    if study is None or not same_source(study, now):
        return None
    others = (run.inputs for run in session.runs.own if session.runs.is_of_open_series(run))
    for inputs in filter(None, (session.inputs(), *others)):
        for each in (inputs, replace(inputs, sigma_map=None)):  # a sweep of σ sets the map aside
            if drawings_checksum(each) == waiting.drawings:
                return each
    return None
