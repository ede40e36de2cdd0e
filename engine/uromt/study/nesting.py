"""Refusing tables that are nested so deeply that reading or copying them would never end well."""

import re
from collections.abc import Mapping

from uromt.core import InputError

MOST_LEVELS = 32  # a study has five
_TOO_DEEP = (
    f"Tables or lists are nested more than {MOST_LEVELS} levels deep, which no setting needs. "
    "Look for a heading or a key with many dots, or a value with many brackets."
)
# Far more than the limit, so that no path or comment is taken for a key.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_LONG_KEY = re.compile(rf"(?<![\w-])(?:{_KEY_PART}){{{8 * MOST_LEVELS}}}")


def require_short_keys(toml: str) -> None:
    """Call it before parsing, whose time grows with the square of a key's levels."""
    if _LONG_KEY.search(toml):
        raise InputError(_TOO_DEEP)


def require_shallow(value: object, levels: int = MOST_LEVELS) -> None:
    if isinstance(value, Mapping | list | tuple):
        if not levels:
            raise InputError(_TOO_DEEP)
        for each in value.values() if isinstance(value, Mapping) else value:
            require_shallow(each, levels - 1)
