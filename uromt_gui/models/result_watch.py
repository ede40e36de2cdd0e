"""Noticing that a listed result was deleted, moved, damaged or replaced, or has come back."""

from contextlib import suppress

from PySide6.QtCore import QObject, QTimer

from uromt import InputError
from uromt.core.remedies import Remedy, remedies_in
from uromt.results import open_result
from uromt.results.storing.folder import is_locked
from uromt.results.storing.manifest import read_manifest
from uromt_gui.models.messages import Messages
from uromt_gui.models.run import Run
from uromt_gui.models.runs import RunsModel

# By looking, since a file system's own notices lock folders on Windows and miss network drives.
INTERVAL_MS = 2000


class ResultWatch(QObject):
    """Keeps each run's state true to its folder."""

    def __init__(self, runs: RunsModel, messages: Messages, parent: QObject) -> None:
        super().__init__(parent)
        self._runs, self._messages = runs, messages
        self._timer = QTimer(self, interval=INTERVAL_MS)
        self._timer.timeout.connect(self.check)
        self._timer.start()
        runs.removed.connect(messages.withdraw)

    def close(self) -> None:
        self._timer.stop()

    def check(self) -> None:
        for run in list(self._runs.runs):
            if run.result is None or run.active or run.preview:
                continue
            if not _is_there(run):
                self._lose(run)
            elif run.state == "missing":
                self._find_again(run)
            elif run in (self._runs.current_run, self._runs.compared_run):
                self._count_pairs(run)

    def explains(self, error: BaseException) -> bool:
        """Look at the disk after a failure. True if the user now knows its cause."""
        if not isinstance(error, InputError):
            return False
        self.check()
        for run in self._runs.runs:
            if not run.active and f" of {run.path.name} " in str(error):
                if run.state != "missing" and {Remedy.RESUME, Remedy.RESTORE} & {
                    *remedies_in(error)
                }:
                    self.mark_damaged(run)
                    self._messages.error(error, run)
                return run.state in ("missing", "damaged", "stopped")
        return False

    def mark_damaged(self, run: Run) -> None:
        """Let a finished run be resumed, which solves its damaged pairs again."""
        if run.state == "done" and not run.preview:
            run.state = "damaged"
            self._runs.list_changed.emit()

    def _lose(self, run: Run) -> None:
        if run.state == "missing":
            return
        shown, run.state = run in (self._runs.current_run, self._runs.compared_run), "missing"
        self._runs.hide(run)
        self._runs.list_changed.emit()
        self._messages.withdraw(run)
        if shown and (_is_being_written(run) or _is_there(run)):
            self._messages.note(
                f"Another solve replaces {run.path.name}, and is shown once it ends."
            )
        elif shown:
            again = "Resume it under Runs to solve it again" if run.resumable else "Solve again"
            if run is self._runs.matching():
                again = "Click Solve to make it again"
            self._messages.error(
                f"{run.path.name} is no longer in {run.path.parent}: it was deleted or moved. "
                f"{again}, or open it where it is now.",
                run,
            )

    def _find_again(self, run: Run) -> None:
        assert run.result is not None
        if _is_being_written(run):
            return
        with suppress(InputError, OSError):  # it is still being copied back
            found = open_result(run.path)
            if found.manifest.fingerprint != run.result.manifest.fingerprint:
                self._runs.remove(run)
                self._runs.take_up(found)
                if self._runs.current_run is None:
                    self._runs.show_best()
            elif len(found.pairs):
                run.result, run.state = found, "done" if found.complete else "stopped"
                self._messages.withdraw(run)
                self._runs.list_changed.emit()
                if self._runs.current_run is None:
                    self._runs.show(run)

    def _count_pairs(self, run: Run) -> None:
        result = run.result
        assert result is not None
        before = len(result.pairs)
        with suppress(OSError):
            result.pairs.recount()
        count = len(result.pairs)
        if (count < before and _is_being_written(run)) or _is_replaced(run):
            self._lose(run)
            return
        if count == before:
            return
        run.state = "done" if result.complete else "stopped"
        if not count:
            self._runs.hide(run)
            run.result = None
        self._runs.announce()
        self._messages.withdraw(run)
        if count < before and result.fits_fluid:
            lost = (
                f"The fit of {run.path.name} is no longer on disk. Resume the run to make it again."
            )
            self._messages.error(lost, run)
        elif count < before:
            self._messages.error(
                f"Pair {count + 1} of {run.path.name} is no longer on disk. Resume the run to "
                "solve it again; the other pairs are kept.",
                run,
            )


def _is_being_written(run: Run) -> bool:
    with suppress(OSError):
        return is_locked(run.path)
    return False


def _is_replaced(run: Run) -> bool:
    assert run.result is not None
    with suppress(InputError, OSError):
        return read_manifest(run.path).fingerprint != run.result.manifest.fingerprint
    return False


def _is_there(run: Run) -> bool:
    with suppress(OSError):
        return (run.path / "manifest.json").is_file()
    return False
