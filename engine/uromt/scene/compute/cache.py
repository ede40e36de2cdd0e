"""A cache of the slow steps of a picture, so that the next picture can reuse them."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

#: What is kept of the layers that are not in the picture.
SPARE_BYTES = 400 * 2**20


class PictureCache:
    """The latest value of each step, with what it was made from. For one thread at a time."""

    def __init__(self) -> None:
        self._slots: dict[Hashable, tuple[tuple[Any, ...], Any]] = {}
        self._used: set[Hashable] = set()

    def get(self, slot: Hashable, key: tuple[Any, ...], compute: Callable[[], T]) -> T:
        """The value in ``slot``, computed anew if ``key`` differs. Arrays compare by identity."""
        self._used.add(slot)
        held = self._slots.pop(slot, None)
        if held is None or not _same(held[0], key):
            held = None  # frees the old value before its successor is made
            held = key, compute()
        self._slots[slot] = held
        return held[1]

    def copy(self) -> "PictureCache":
        """Values never change, so a copy may serve another thread."""
        twin = PictureCache()
        twin._slots = self._slots.copy()
        return twin

    def trim(self) -> None:
        """Forget the oldest values that were not asked for since the last call, to the budget."""
        spare = 0
        for slot in reversed(list(self._slots)):
            if slot not in self._used:
                spare += _size(self._slots[slot][1])
                if spare > SPARE_BYTES:
                    del self._slots[slot]
        self._used.clear()


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return a is b
    return a is b or bool(a == b)


def _size(value: Any) -> int:
    """Bytes in an array, or in the arrays that are a value's own attributes."""
    parts = getattr(value, "__dict__", {"": value}).values()
    return sum(part.nbytes for part in parts if isinstance(part, np.ndarray))
