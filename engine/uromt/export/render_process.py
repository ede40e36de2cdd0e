"""Rendering in a child process, for threads that may not use OpenGL.

OpenGL belongs to one thread of a process, and in the app that thread must keep the window alive.
Work that is asked for on another thread is therefore done by a child process.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from uromt.core import Cancelled, InputError, ShouldStop

T = TypeVar("T")
OnProgress = Callable[[float], None] | None

_POLL_SECONDS = 0.05
_LOG_BYTES = 4000  # the end of a failed child's output that is kept


def render_safely(
    work: Callable[..., T], *arguments: Any, on_progress: OnProgress, should_stop: ShouldStop | None
) -> T:
    """Call ``work(*arguments, on_progress, should_stop)`` where it may use OpenGL."""
    report = on_progress or (lambda _: None)
    if threading.current_thread() is threading.main_thread():
        return work(*arguments, report, should_stop)
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        ended = threading.Event()
        watcher = threading.Thread(target=_watch, args=(child, ended, should_stop))
        watcher.start()
        try:
            kind, value = _converse(child, (work, arguments), report)
        finally:
            ended.set()
            watcher.join()
        if kind == "value":
            return value
        if should_stop is not None and should_stop():
            raise Cancelled
        if kind == "error":
            raise value
        log.seek(0)
        raise InputError(
            "The renderer ended before it had finished, most likely for want of memory or of "
            "OpenGL. Try a smaller size."
        ) from RuntimeError(log.read()[-_LOG_BYTES:].decode(errors="replace"))


def _converse(
    child: subprocess.Popen[bytes], task: object, report: Callable[[float], None]
) -> tuple[str, Any]:
    # These pickles pass only between this process and its own child, never through a file.
    assert child.stdin
    assert child.stdout
    with child.stdout, suppress(EOFError, OSError, pickle.UnpicklingError):
        with child.stdin:
            pickle.dump(task, child.stdin, pickle.HIGHEST_PROTOCOL)
        while (message := pickle.load(child.stdout))[0] == "progress":
            report(message[1])
        return message
    return "ended", None


def _watch(
    child: subprocess.Popen[bytes], ended: threading.Event, should_stop: ShouldStop | None
) -> None:
    """End the child, and the encoder that it may have started, when it is no longer wanted."""
    import psutil

    while not ended.wait(_POLL_SECONDS) and not (should_stop is not None and should_stop()):
        pass
    with suppress(psutil.Error):
        for helper in psutil.Process(child.pid).children(recursive=True):
            helper.kill()
    child.kill()
    child.wait()


def serve() -> None:
    """The child's side: do one piece of work, and report through the standard output."""
    with os.fdopen(os.dup(1), "wb") as out:
        os.dup2(2, 1)  # what libraries print must not mix with the messages

        def send(kind: str, value: object) -> None:
            pickle.dump((kind, value), out, pickle.HIGHEST_PROTOCOL)
            out.flush()

        try:
            work, arguments = pickle.load(sys.stdin.buffer)
            send("value", work(*arguments, lambda done: send("progress", done), None))
        except Exception as error:
            send("error", error)
