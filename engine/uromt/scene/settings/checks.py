"""Checks on a view's settings, which may come from a study file written by hand."""

from collections.abc import Sequence

import numpy as np

from uromt.core import InputError, require_number

Vector = tuple[float, float, float]


def require_flag(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")


def require_fraction(name: str, value: object) -> float:
    number = require_number(name, value, at_least=0)
    if number > 1:
        raise InputError(f"{name} must lie between 0 and 1, not at {number:g}.")
    return number


def require_numbers(name: str, value: object, count: int) -> tuple[float, ...]:
    if not isinstance(value, Sequence | np.ndarray) or len(value) != count:
        raise InputError(f"{name} must be a list of {count} numbers, not {value!r}.")
    return tuple(require_number(name, item) for item in value)


def require_range(name: str, value: object) -> tuple[float, float] | None:
    """Return None, or two numbers in order."""
    if value is None:
        return None
    low, high = require_numbers(name, value, 2)
    if low > high:
        raise InputError(f"{name} must give the lower number first, not {low:g} and {high:g}.")
    return low, high


def require_vector(name: str, value: object, *, direction: bool = False) -> Vector | None:
    """Return None, or three numbers; a ``direction`` must have a length."""
    if value is None:
        return None
    x, y, z = require_numbers(name, value, 3)
    if direction and not 0 < x * x + y * y + z * z < np.inf:
        raise InputError(f"{name} must point somewhere; {[x, y, z]} does not.")
    return x, y, z
