"""Finding the label numbers and the names among the columns of a table."""

import re
from collections.abc import Sequence

from uromt.core import InputError
from uromt.core.delimited import MalformedRow, read_rows

_WHOLE_NUMBER = re.compile(r"\d+(?:[.,]0*)?")
_BLANK = re.compile(r"|na|n/a|nan|none|null|-", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_NO_NAME = re.compile(
    r"[\W\d_]*|[+-]?[\d.,]+e[+-]?\d+|(#|0x)[\da-f]+|(?=.*\d)[\da-f]{6}|rgba?\(.*|true|false|yes|no",
    re.IGNORECASE,
)
# Headings, by their letters alone. "label" is the number in some tables and the name in others.
_NAMES = ("name", "labelname", "region", "structure", "description", "label", "acronym")
_NUMBER = "(?:label|region|structure|roi|atlas)?(?:index|id|value|number|idx|no|nr|code)|labels?"
_SIDE = "(?:left|right|lh|rh|l|r)(?:hemisphere|side)?"
_SIDED = re.compile(f"{_SIDE}(?:{_NUMBER})|(?:{_NUMBER}){_SIDE}|left|right|lh|rh")
_ROW_NUMBERS = re.compile("|x|unnamed|rows?(number|names?)?")
_MEASURES = re.compile(
    r"[rgba]|red|green|blue|alpha|opacity|.*(colou?r|volume|voxel|size|parent|count|depth|order).*"
)
_NOT_NAMES = re.compile(r".*colou?r.*|hex.*|rgba?|hemisphere|hemi|side|units?|visible")


def are_names(cells: Sequence[str]) -> bool:
    """Whether most of what these cells hold are words, and not numbers, colours or flags."""
    filled = [cell for cell in cells if not _BLANK.fullmatch(cell)]
    return 2 * sum(not _NO_NAME.fullmatch(cell) for cell in filled) >= len(filled) > 0


def from_table(file: str, lines: list[str], comment: str) -> list[tuple[int, str]]:
    """(label, name) for each row. ``comment`` is the line above, which may hold the headings."""
    for delimiter in "\t;,":
        try:
            rows = [
                [cell.replace("\n", " ").strip() for cell in row.cells]
                for row in read_rows("\n".join(lines), delimiter)
            ]
        except MalformedRow:
            continue
        above = [cell.strip() for cell in comment.replace('"', "").split(delimiter)]
        rows = [row for row in rows if any(row)]
        if rows and _TOTAL.fullmatch(next(filter(None, rows[-1]))):
            rows.pop()
        first = next((i for i, r in enumerate(rows) if any(map(_WHOLE_NUMBER.fullmatch, r))), 0)
        columns = list(zip(*rows[first:], strict=False))
        while columns and not any(columns[-1]):
            columns.pop()
        titles = _titles(rows[first - 1] if first else above, len(columns))
        headings = [re.sub(r"[^a-z]", "", title.lower()) for title in titles]
        numeric = [i for i, cells in enumerate(columns) if _are_labels(cells, headings[i : i + 1])]
        worded = [i for i, cells in enumerate(columns) if are_names(cells)]
        worded = [i for i in worded if not (headings and _NOT_NAMES.fullmatch(headings[i]))]
        if numeric and worded:
            named = (i for wanted in _NAMES for i in worded if headings[i : i + 1] == [wanted])
            names = columns[next(named, worded[0])]
            return [
                (int(re.split("[.,]", number)[0]), name)
                for i in _label_columns(file, columns, numeric, titles, headings)
                for number, name in zip(columns[i], names, strict=True)
                if _WHOLE_NUMBER.fullmatch(number)
            ]
    return []


def _titles(row: list[str], count: int) -> list[str]:
    """A heading for each column, or none. R writes none above its row numbers."""
    if len(row) == count - 1 and count > 2:
        return ["", *row]
    return row[:count] if len(row) >= count and any(row[1:]) else []


def _are_labels(cells: Sequence[str], heading: list[str]) -> bool:
    """A structure on the midline may have no label for one side."""
    if heading and _SIDED.fullmatch(heading[0]):
        cells = [cell for cell in cells if not _BLANK.fullmatch(cell)]
    return bool(cells) and all(map(_WHOLE_NUMBER.fullmatch, cells))


def _label_columns(
    file: str, columns: list[tuple], numeric: list[int], titles: list[str], headings: list[str]
) -> list[int]:
    if not headings:
        # One number, or one followed by a colour.
        if len(numeric) == 1 or (len(numeric) >= 4 and numeric[0] == 0):
            return numeric[:1]
        raise InputError(
            f"{file} has {len(numeric)} columns of numbers and no headings. Add a first row that "
            "calls the column of labels “id”."
        )
    if sided := [i for i in numeric if _SIDED.fullmatch(headings[i])]:
        bare = all(headings[i] in ("left", "right", "lh", "rh") for i in sided)
        if not bare or not any(re.fullmatch(_NUMBER, headings[i]) for i in numeric):
            return sided
    possible = [i for i in numeric if not _MEASURES.fullmatch(headings[i])]
    headed = [i for i in possible if re.fullmatch(_NUMBER, headings[i])]
    if [headings[i] for i in headed].count("id") == 1 and not sided:
        # Beside "id", such columns as atlas_id are other numberings.
        headed = [i for i in headed if not re.fullmatch("(atlas|structure).+", headings[i])]
    counted = [i for i in possible if not _ROW_NUMBERS.fullmatch(headings[i])]
    likely = (headed + sided) or counted or possible
    if len({columns[i] for i in likely}) == 1:
        return likely[:1]
    listed = ", ".join(f"“{titles[i]}”" for i in likely or numeric)
    raise InputError(
        f"{file} does not tell which column holds the label numbers: {listed}. Keep one of them, "
        "and call it “id”."
    )
