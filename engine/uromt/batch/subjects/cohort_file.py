"""Reading a cohort from a table that any spreadsheet saved."""

import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice, zip_longest
from pathlib import Path

from uromt.batch.subjects.names import plain_name, safe_name
from uromt.core import InputError, read_text
from uromt.core.delimited import MalformedRow, NumberedRow, read_rows
from uromt.regions.spreadsheet import FORMULA_STARTS
from uromt.study import KEYS

_SETTINGS = {key for keys in KEYS.values() for key in keys}
_KNOWN = _SETTINGS | {"subject", "group"}
_SYNONYMS = {
    **dict.fromkeys(("subject_id", "participant_id", "participant", "animal", "id"), "subject"),
    **dict.fromkeys(("series", "file", "path", "images"), "files"),
    **{"α": "alpha", "β": "beta", "σ": "sigma", "χ": "chi", "atlas": "regions"},
}
_HEADER_WITHIN = 50  # rows
_MISSPELT = 0.75  # a heading this like a key was meant to be it
MOST_ROWS, MOST_COLUMNS = 10_000, 1000
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\x1a"))
_RULE = re.compile(r"|[-=_:]{3,}")  # a line drawn across the table
_TOTAL = re.compile(
    r"(?i)((.* )?(sub-?)?totals?|sum|summe|gesamt|mean|average|median|count|n ?= ?\d+)"
    r"( ?[:(].*| \d+( \w+)?)?"
)


@dataclass(frozen=True)
class Subject:
    """One row of a cohort.

    Attributes
    ----------
    settings
        Text by key of the study file, for the cells that are not empty.
    extras
        One for each of `Cohort.extra_columns`.
    """

    name: str
    group: str
    line: int
    settings: dict[str, str]
    extras: tuple[str, ...]

    @property
    def file_name(self) -> str:
        """The name in a form that every file system allows."""
        return safe_name(self.name)


@dataclass(frozen=True)
class Cohort:
    """The subjects of a cohort file.

    Attributes
    ----------
    folder
        Where its relative paths start.
    extra_columns
        Headings that are no setting, such as age or sex. They are copied into the table.
    point_is_decimal
        False where a point might group thousands, as in files separated by semicolons.
    notes
        Sentences on rows that were taken for no subject.
    """

    subjects: tuple[Subject, ...]
    folder: Path
    extra_columns: tuple[str, ...]
    point_is_decimal: bool
    notes: tuple[str, ...] = ()


def read_cohort(path: str | os.PathLike[str]) -> Cohort:
    """Read a table with a ``subject`` column, and optionally ``group`` and keys of a study."""
    path = Path(path).absolute()
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{path.name} is a workbook. Save its sheet as CSV, and give that file.")
    text = read_text(path).translate(_INVISIBLE)
    try:
        return _cohort(text, path.parent)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _cohort(text: str, folder: Path) -> Cohort:
    delimiter, header, rows = _table(text)
    keys = _keys(header)
    extras = [column for column, key in enumerate(keys) if key and key not in _KNOWN]
    subjects: dict[str, Subject] = {}
    notes = []
    for line, cells in rows:
        comment = cells[0].startswith(("#", "```")) and not any(cells[1:])
        if comment or all(_RULE.fullmatch(cell) for cell in cells) or _repeats(cells, header):
            continue
        cells = cells + [""] * (len(keys) - len(cells))
        named = dict(zip(keys, cells, strict=False))
        title = one_spelling(named["subject"] or next(filter(None, cells)))
        if _is_total(title, named.get("files", ""), folder):
            notes.append(f"Line {line}, {title!r}, sums up the table and is no subject.")
            continue
        if stray := [cell for key, cell in zip_longest(keys, cells) if cell and not key]:
            raise InputError(
                f"line {line} has {stray[0]!r} in a column without a heading. Give the column "
                f"one, or put quotes around a value that contains {delimiter!r}."
            )
        if broken := [cell for cell in cells if "\n" in cell and delimiter in cell.split("\n")[1]]:
            raise InputError(
                f"line {line} has a cell that swallows the next lines: {broken[0][:40]!r}. Look "
                "for a quote that is never closed."
            )
        settings = {key: cell for key, cell in named.items() if key in _SETTINGS and cell}
        kept = tuple(cells[column] for column in extras)
        name, group = one_spelling(named["subject"]), one_spelling(named.get("group", ""))
        subject = Subject(name, group, line, settings, kept)
        if not subject.file_name:
            raise InputError(f"line {line} has no subject. Name one, or delete the line.")
        if (other := subjects.setdefault(plain_name(name).casefold(), subject)) is not subject:
            alike = "" if other.name == name else f" ({other.name!r} would get the same folder)"
            raise InputError(
                f"lines {other.line} and {line} both name the subject {name!r}{alike}. Give each "
                "scan a name of its own, and tie the scans of one animal with a column animal."
            )
    if not subjects:
        raise InputError("there is no subject under the header. Add a line for each.")
    extra_columns = tuple(header[column] for column in extras)
    return Cohort(tuple(subjects.values()), folder, extra_columns, delimiter == ",", tuple(notes))


def _is_total(title: str, files: str, folder: Path) -> bool:
    """An animal that is really called so has files, or a folder, of its own."""
    if not _TOTAL.fullmatch(title) or re.search(r"[^\W\d]", files):
        return False
    return not os.path.exists(folder / title)  # noqa: PTH110


def _table(text: str) -> tuple[str, list[str], list[NumberedRow]]:
    """The delimiter and the header that make the most sense, and the rows below that header."""
    best: tuple[tuple[int, int], str, list[str], int] | None = None
    for delimiter in ",;\t|":
        for position, (_, cells) in enumerate(islice(_rows(text, delimiter), _HEADER_WITHIN)):
            keys = [_key(cell) for cell in cells if cell]
            score = (len(_KNOWN.intersection(keys)), sum(map(bool, keys)))
            if "subject" in keys and (best is None or score > best[0]):
                best = (score, delimiter, cells, position + 1)
    if best is None:
        raise InputError(
            "no column is headed subject. Begin with a header such as: subject,group,files,mask"
        )
    _, delimiter, header, first = best
    rows = list(islice(_rows(text, delimiter), first, first + MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise InputError(
            f"there are more than {MOST_ROWS:,} rows, the limit for a cohort. Check that it is the "
            "right file, with one row for each scan."
        )
    return delimiter, header, rows


def _rows(text: str, delimiter: str) -> Iterator[NumberedRow]:
    """Those that are not blank, of which a spreadsheet may write a million."""
    try:
        for line, cells in read_rows(text, delimiter, skip_spaces=True):
            if sum(map(bool, cells)) > MOST_COLUMNS:
                raise InputError(
                    f"line {line} has more than {MOST_COLUMNS:,} cells, the limit for a cohort. "
                    "Check that it is the right file."
                )
            if any(trimmed := [*map(_trimmed, cells)]):
                yield NumberedRow(line, trimmed)
    except MalformedRow as error:
        raise InputError(str(error)) from None


def _trimmed(cell: str) -> str:
    """Without spaces, and without the ="007" that keeps Excel from dropping zeros."""
    return unguarded(re.sub(r'^="(.*)"$', r"\1", cell.strip()))


def unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running +/+ as a formula."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def one_spelling(cell: str) -> str:
    """One spelling for what looks the same, or a no-break space would make a second group."""
    return " ".join(unicodedata.normalize("NFC", cell).split())


def _repeats(cells: list[str], header: list[str]) -> bool:
    return [_key(cell) for cell in cells if cell] == [_key(cell) for cell in header if cell]


def spelt_heading(heading: str) -> str:
    words = unicodedata.normalize("NFKC", heading).casefold().strip("#:* ")
    return re.sub(r"[\s-]+", "_", words)


def _key(heading: str) -> str:
    spelt = spelt_heading(heading)
    by_letters = {name.replace("_", ""): name for name in (*_KNOWN, *_SYNONYMS)}
    spelt = by_letters.get(spelt.replace("_", ""), spelt)
    return _SYNONYMS.get(spelt, spelt)


def _keys(header: list[str]) -> list[str]:
    """The key of each column. A synonym yields to the column that has the proper name."""
    proper = {spelt_heading(heading) for heading in header} & _KNOWN
    keys = [
        spelt_heading(heading) if _key(heading) in proper else _key(heading) for heading in header
    ]
    for heading, key in zip(header, keys, strict=True):
        if key and keys.count(key) > 1:
            raise InputError(f"two columns mean {key}. Rename or delete one.")
        stem = re.split(r"_?[(\[]", key)[0]
        close = get_close_matches(stem, _KNOWN.difference(keys), n=1, cutoff=_MISSPELT)
        if key not in _KNOWN and close:
            raise InputError(
                f"the column {heading!r} is no setting. Did you mean {close[0]!r}? If it is only "
                "a remark, give it a heading that is less alike."
            )
    return keys
