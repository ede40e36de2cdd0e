"""Background jobs, which keep slow work off the GUI thread."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, QThread, Signal

from uromt import Cancelled, InputError
from uromt_gui.models.messages import Messages

Work = Callable[[Callable[[Any], None], Callable[[], bool]], Any]

# The default on macOS, 512 KB, is too small for OpenBLAS and LLVM.
STACK_BYTES = 16 * 2**20
PROGRESS_INTERVAL = 0.05  # seconds


class Job(QThread):
    """One piece of work on its own thread. ``fraction`` is None until it reports progress."""

    progressed = Signal()
    ended = Signal(object)  # this job; it arrives after every signal that the work sent

    def __init__(self, title: str, work: Work, key: object, quiet: bool) -> None:
        super().__init__()
        self.setStackSize(STACK_BYTES)
        self.title, self.key, self.quiet = title, key, quiet
        self.topic = title if key is None else key
        self.fraction: float | None = None
        self.cancelled = False
        self._work: Work | None = work
        self._outcome: tuple[Any, BaseException | None] = (None, None)
        self._reported_at = 0.0

    def cancel(self) -> None:
        """Ask the work to stop; its value is then dropped. Safe at any time."""
        self.cancelled = True

    def run(self) -> None:
        work, self._work = self._work, None
        assert work is not None
        try:
            self._outcome = (work(self._report, lambda: self.cancelled), None)
        except Cancelled:
            self.cancelled = True
        except Exception as error:
            self._outcome = (None, error)
        finally:
            self.ended.emit(self)

    def take_outcome(self) -> tuple[Any, BaseException | None]:
        """Hand over the value and the exception, so that a kept job holds no large arrays."""
        outcome, self._outcome = self._outcome, (None, None)
        return outcome

    def _report(self, fraction: float) -> None:
        self.fraction = fraction
        if (now := time.monotonic()) - self._reported_at > PROGRESS_INTERVAL:
            self._reported_at = now
            self.progressed.emit()


class Jobs(QObject):
    """The running jobs. Callbacks run on the GUI thread, and errors go to the messages.

    An error is withdrawn once a job with the same key, or else title, has worked.

    Attributes
    ----------
    is_explained
        Is asked about each failure. True says that the user has been told its cause already.
    """

    changed = Signal()

    def __init__(self, messages: Messages, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._messages = messages
        self._callbacks: dict[Job, tuple[Any, Any, Any]] = {}
        self.is_explained: Callable[[BaseException], bool] = lambda _: False
        self._closed = False
        self._clear = threading.Event()
        self._clear.set()

    @property
    def running(self) -> list[Job]:
        return list(self._callbacks)

    @property
    def busy(self) -> bool:
        return bool(self._callbacks)

    def start(
        self,
        title: str,
        work: Work,
        on_done: Callable[[Any], object] | None = None,
        *,
        key: object = None,
        quiet: bool = False,
        on_error: Callable[[BaseException], object] | None = None,
        on_end: Callable[[], object] | None = None,
    ) -> Job:
        """Run ``work(on_progress, should_stop)`` on a thread.

        Parameters
        ----------
        on_done
            Gets the value, unless the job failed or was cancelled.
        key
            A running job with the same key is cancelled.
        quiet
            Keep the job out of the status bar. Closing the window does not ask about it.
        on_error
            Gets the exception, or an `InputError` from ``on_done``, in place of the messages.
        on_end
            Called last, however the job ended.
        """
        if key is not None:
            self.cancel(key)
        job = Job(title, partial(_after, self._clear, work), key, quiet)
        if not self._closed:
            on_error = on_error or partial(self._messages.error, topic=job.topic)
            self._callbacks[job] = (on_done, on_error, on_end)
            job.progressed.connect(self.changed, Qt.ConnectionType.QueuedConnection)
            job.ended.connect(self._finish, Qt.ConnectionType.QueuedConnection)
            job.start()
            self.changed.emit()
        return job

    def start_first(self, title: str, work: Work, on_done: Callable[[Any], object]) -> None:
        """Start a quiet job that all later ones wait for."""
        clear = threading.Event()

        def first(*arguments: Any) -> Any:
            try:
                return work(*arguments)
            finally:
                clear.set()

        self.start(title, first, on_done, quiet=True)
        self._clear = clear

    def cancel(self, key: object) -> None:
        """Cancel the running jobs that have this key."""
        for job in self._callbacks:
            if job.key == key:
                job.cancel()

    def shutdown(self) -> None:
        """Cancel every job and wait for it. No callback runs, and no job starts, after this."""
        self._closed = True
        jobs, self._callbacks = self.running, {}
        for job in jobs:
            job.cancel()
        for job in jobs:
            job.wait()

    def _finish(self, job: Job) -> None:
        if self._closed:
            return
        job.wait()
        on_done, on_error, on_end = self._callbacks.pop(job)
        value, error = job.take_outcome()
        self.changed.emit()
        try:
            if job.cancelled:
                return
            if error is None:
                self._messages.withdraw(job.topic)
                if on_done is not None:
                    on_done(value)
            elif not (self.is_explained(error) and job.quiet):  # the user asked for the others
                on_error(error)
        except InputError as refusal:
            on_error(refusal)
        finally:
            if on_end is not None:
                on_end()


def _after(clear: threading.Event, work: Work, *arguments: Any) -> Any:
    clear.wait()
    return work(*arguments)
