"""Checks on single settings, worded the same wherever a setting comes from."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from uromt.core.errors import InputError


def require_number(
    name: str, value: object, *, above: float | None = None, at_least: float | None = None
) -> float:
    """Return ``value`` as a finite float within the bound, or raise `InputError`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.")
    if above is not None and number <= above:
        raise InputError(f"{name} must be greater than {above:g}, not {number:g}.")
    if at_least is not None and number < at_least:
        raise InputError(f"{name} must be at least {at_least:g}, not {number:g}.")
    return number


def require_count(name: str, value: object, *, at_least: int = 1) -> int:
    """Return ``value`` as an int no smaller than ``at_least``, or raise `InputError`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < at_least:
        raise InputError(f"{name} must be a whole number of at least {at_least}, not {value!r}.")
    return int(value)


def require_flag(name: str, value: object) -> bool:
    """Return ``value`` if it is true or false, or raise `InputError`."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def require_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return the one of ``choices`` that ``value`` spells, in any case, or raise `InputError`.

    Callers go on with what is returned, never with ``value``.
    """
    if isinstance(value, str):
        if value in choices:
            return value
        for choice in choices:
            if choice.casefold() == value.strip().casefold():
                return choice
    raise InputError(f"{name} must be one of {', '.join(choices)}; {value!r} is not.")
