"""A cache that threads share, since a run and several views each prepare the same frames."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np

from uromt.core import ShouldStop, stop_if_asked

Value = TypeVar("Value")


def digest(image: np.ndarray) -> Hashable:
    """Stands for an array's contents, so that an array changed in place is never mistaken."""
    by_columns = image.flags.f_contiguous
    data = np.ascontiguousarray(image.T if by_columns else image)
    return image.shape, image.dtype.str, by_columns, hashlib.sha256(data.data).digest()


class SharedCache(Generic[Value]):
    """The last ``size`` values. A thread waits for another's work instead of repeating it."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._values: OrderedDict[Hashable, Value] = OrderedDict()

    def get(self, key: Hashable, find: Callable[[], Value], stop: ShouldStop | None) -> Value:
        while not self._lock.acquire(timeout=0.05):
            stop_if_asked(stop)
        try:
            if key not in self._values:
                stop_if_asked(stop)
                self._values[key] = find()
                if len(self._values) > self._size:
                    self._values.popitem(last=False)
            self._values.move_to_end(key)
            return self._values[key]
        finally:
            self._lock.release()
