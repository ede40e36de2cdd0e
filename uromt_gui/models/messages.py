"""The errors and notes that the app shows, each error with its topic."""

import errno
import logging
import traceback
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from uromt import InputError
from uromt_gui.models.advice import in_window_words

log = logging.getLogger("uromt")

REFUSAL = "refusal"  # the topic of an error about something that the user has just entered


@dataclass(frozen=True)
class ErrorMessage:
    """An error as a sentence, with the details that are folded under it."""

    sentence: str
    details: str = ""
    topic: object = None


def describe(error: BaseException) -> ErrorMessage:
    """Put an exception into words that a user can act on."""
    if isinstance(error, InputError):
        sentence = in_window_words(error)
    elif isinstance(error, MemoryError):
        sentence = "There is not enough memory. Crop or downsample the images under Prepare."
    elif isinstance(error, OSError) and error.errno == errno.ENOSPC:
        sentence = "The disk is full. Free some space or choose another folder, then try again."
    elif isinstance(error, OSError) and error.filename:
        sentence = f"{error.filename} cannot be used: {error.strerror}. Choose another place."
    else:
        sentence = (
            f"Something unexpected went wrong ({type(error).__name__}). Your drawings and "
            "finished pairs are safe. Please report it with the details."
        )
    return ErrorMessage(sentence, "".join(traceback.format_exception(error)))


class Messages(QObject):
    """Errors and notes, from any thread. Every one is logged."""

    error_raised = Signal(object)  # Problem
    noted = Signal(str)
    withdrawn = Signal(object)  # a topic, whose errors no longer hold
    all_withdrawn = Signal()

    def error(self, error: BaseException | str, topic: object = None) -> None:
        """Show an error until the user dismisses it, or its topic is withdrawn.

        Bad input without a topic is a `REFUSAL`, which the next edit that works withdraws.
        """
        problem = (
            ErrorMessage(in_window_words(error)) if isinstance(error, str) else describe(error)
        )
        if topic is None and isinstance(error, str | InputError):
            topic = REFUSAL
        log.error("%s\n%s", problem.sentence, problem.details)
        self.error_raised.emit(replace(problem, topic=topic))

    def withdraw(self, topic: object = REFUSAL) -> None:
        self.withdrawn.emit(topic)

    def note(self, text: str) -> None:
        """Mention something that needs no answer."""
        text = in_window_words(text)
        log.info("%s", text)
        self.noted.emit(text)
