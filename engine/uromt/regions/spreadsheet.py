"""CSV that every spreadsheet opens as it was meant."""

import csv
import math
import os
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from uromt.core import atomic_path

FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_csv(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets an apostrophe in front.

    Numbers stay numbers, and None and NaN are left empty.
    """
    # Excel reads UTF-8 only if there is a byte-order mark.
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return "" if math.isnan(value) else f"{float(value):.10g}"
    text = str(value)
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(FORMULA_STARTS)
    return f"'{text}" if risky else text
