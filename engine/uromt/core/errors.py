"""`InputError` for bad input, and `Cancelled` for a request to stop."""

from collections.abc import Callable

ShouldStop = Callable[[], bool]


class InputError(ValueError):
    """Bad input of any kind. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The caller's ``should_stop`` returned true before the work was done."""


def stop_if_asked(should_stop: ShouldStop | None) -> None:
    """Raise `Cancelled` if the caller wants the work to end."""
    if should_stop is not None and should_stop():
        raise Cancelled
