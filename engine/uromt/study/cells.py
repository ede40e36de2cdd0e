"""Parsing a setting's value from a spreadsheet's cell or a command line."""

import re
import tomllib
import unicodedata

from uromt.core import InputError
from uromt.study.nesting import require_shallow, require_short_keys
from uromt.study.study import PATH_FIELDS

_TEXT_KEYS = (*PATH_FIELDS, "variable", "dicom_series", "scan")
_WORDS = {"true": True, "yes": True, "false": False, "no": False}
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")


def cell_value(key: str, text: str, *, point_is_decimal: bool = True) -> object:
    """The value that ``text`` gives the study's ``key``.

    Lists are written as in a study file, in brackets, or as ``0.3 x 0.3 x 0.5``. Text that is no
    number is passed on, for the study to accept or refuse.
    """
    if key in _TEXT_KEYS:
        return text
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip().lower()
    if text.startswith("["):
        require_short_keys(text)
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            raise InputError(f"{key} is {text}, which is no list such as [1, 2.5].") from None
        require_shallow(value)
        return value
    numbers = [_number(key, part.strip(), point_is_decimal) for part in re.split("[x×]", text)]
    if None not in numbers:
        return numbers[0] if len(numbers) == 1 else numbers
    return _WORDS.get(text, text)


def _number(key: str, text: str, point_is_decimal: bool) -> float | int | None:
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if plain and grouped and not (point_is_decimal and "." in text):
        whole = re.sub("[.,]", "", text)
        raise InputError(
            f"{key} is {text}, which could be {whole} or a number with three decimals. Write "
            f"{whole}, or {text}0."
        )
    if grouped and not plain:
        text = text.replace(grouped[1], "")
    elif not plain:
        return None
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
