"""The one reader of delimited tables, such as CSV and TSV."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple


class NumberedRow(NamedTuple):
    """The cells of a row, and the line on which it begins, counted from 1."""

    line: int
    cells: list[str]


class MalformedRow(ValueError):
    """A line that cannot be split into cells. The caller names the file and the remedy."""


def read_rows(
    text: str | Iterable[str], delimiter: str = ",", *, skip_spaces: bool = False
) -> Iterator[NumberedRow]:
    """The rows that are not empty, one at a time, of a whole text or of an open file.

    With ``skip_spaces``, a quoted cell may begin with spaces before its quote.
    """
    lines = io.StringIO(text) if isinstance(text, str) else text
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=skip_spaces)
    lines_before = 0
    try:
        for cells in reader:
            if any(cells):
                yield NumberedRow(lines_before + 1, cells)
            lines_before = reader.line_num
    except csv.Error as error:
        raise MalformedRow(f"line {reader.line_num} is no row of a table ({error}).") from None


def read_records(
    text: str, delimiter: str, required: Collection[str]
) -> Iterator[dict[str, str]] | None:
    """Each row's cells by heading, or None unless the first row has the ``required`` headings.

    The cells that a short row lacks are empty.
    """
    rows = (row.cells for row in read_rows(text, delimiter))
    header = next(rows, [])
    if not set(required) <= set(header):
        return None
    return (dict(zip_longest(header, cells[: len(header)], fillvalue="")) for cells in rows)
