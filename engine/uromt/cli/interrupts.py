"""Making sure that Ctrl+C ends the command."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_RETRY_SECONDS = 0.05
_pressed = False


def interrupted() -> bool:
    """Whether Ctrl+C was pressed during this command: the ``should_stop`` for slow work."""
    return _pressed


@contextmanager
def reliable_interrupts() -> Iterator[None]:
    """Leave the block with `KeyboardInterrupt` after Ctrl+C, whatever libraries make of it.

    Python drops an interrupt that lands in a finaliser or a callback from C, of which h5py and
    numba have many, and some libraries swallow one or turn it into another exception.
    """
    global _pressed
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    report = sys.unraisablehook
    retries: list[threading.Timer] = []

    def interrupt(*_: object) -> None:
        global _pressed
        _pressed = True
        raise KeyboardInterrupt

    def dropped(unraisable: Any) -> None:
        if unraisable.exc_type is KeyboardInterrupt:
            retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
            retries[-1].daemon = True
            retries[-1].start()
        else:
            report(unraisable)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = dropped
    try:
        yield
        if _pressed:
            raise KeyboardInterrupt
    except Exception:
        if _pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        # A retry that came after the command had ended would break into its farewell.
        signal.signal(signal.SIGINT, lambda *_: None)
        for retry in retries:
            retry.cancel()
            if retry.is_alive():
                retry.join()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook, _pressed = report, False
