"""The files that name an atlas's labels."""

import csv
import os
import re
from collections.abc import Mapping
from pathlib import Path

from uromt.core import InputError, atomic_path, read_text

_ITK_SNAP = re.compile(r'(\d+)(?:\s+[\d.]+){6}\s+"(.*)"')
_FREESURFER = re.compile(r"(\d+)\s+(\S+)(?:\s+\d+){4}(?:\s.*)?")
_NUMBER_AND_NAME = re.compile(r'(\d+) +"?([^\s,;][^\t]*?)"?')
_WHOLE_NUMBER = re.compile(r"\d+(?:[.,]0*)?")
# Headings, best first. "label" is the number in some tables and the name in others.
_NUMBER_HEADINGS = ("index", "id", "labelid", "value", "number", "idx", "label")
_NAME_HEADINGS = ("name", "labelname", "region", "structure", "description", "label", "acronym")


def read_label_names(path: str | os.PathLike[str]) -> dict[int, str]:
    """Read an ITK-SNAP label file, a FreeSurfer colour table, or a table of number and name."""
    path = Path(path)
    lines = [line for line in read_text(path).splitlines() if line.strip()]
    lines = [line for line in lines if not line.lstrip().startswith("#")]
    entries = (
        _matching(_ITK_SNAP, lines)
        or _matching(_FREESURFER, lines)
        or _matching(_NUMBER_AND_NAME, lines)
        or _from_table(lines)
    )
    if not entries:
        raise InputError(
            f"{path.name} does not name labels. Give an ITK-SNAP label file, a FreeSurfer colour "
            "table, or a CSV file with a label number and a name in each row."
        )
    names: dict[int, str] = {}
    for label, name in entries:
        if names.setdefault(label, name) != name:
            raise InputError(
                f"{path.name} calls label {label} both “{names[label]}” and “{name}”. "
                "Keep one of the two."
            )
    return {label: name for label, name in names.items() if label != 0 and name}


def write_label_names(path: str | os.PathLike[str], names: Mapping[int, str]) -> None:
    """Write an ITK-SNAP label file, with the colours in which the app shows the regions."""
    lines = ['# ITK-SNAP label descriptions: IDX R G B A VIS MSH "LABEL"']
    for label, name in names.items():
        red, green, blue = bytes.fromhex(label_colour(label)[1:])
        lines.append(f'{label} {red} {green} {blue} 1 1 1 "{" ".join(name.splitlines())}"')
    with atomic_path(path) as partial:
        partial.write_text("\n".join(lines) + "\n", encoding="utf-8")


# No orange and no cyan: those show χ and the brain mask.
LABEL_COLOURS = (
    "#e6194b", "#3cb44b", "#4363d8", "#ffe119", "#b455e0", "#f032e6", "#bfef45",
    "#fabed4", "#469990", "#dcbeff", "#9a6324", "#aaffc3", "#a9a900",
)  # fmt: skip


def label_colour(label: int) -> str:
    """The colour of a region, as "#rrggbb"."""
    return LABEL_COLOURS[(label - 1) % len(LABEL_COLOURS)]


def _matching(pattern: re.Pattern[str], lines: list[str]) -> list[tuple[int, str]]:
    matches = [match for line in lines if (match := pattern.fullmatch(line.strip()))]
    return [(int(m[1]), m[2]) for m in matches] if len(matches) == len(lines) else []


def _from_table(lines: list[str]) -> list[tuple[int, str]]:
    for delimiter in "\t;,":
        try:
            rows = [[cell.strip() for cell in r] for r in csv.reader(lines, delimiter=delimiter)]
        except csv.Error:
            continue
        rows = [row for row in rows if any(row)]
        first = next((i for i, r in enumerate(rows) if any(map(_WHOLE_NUMBER.fullmatch, r))), 0)
        body = rows[first:]
        columns = list(zip(*body, strict=False))
        headings = (
            [re.sub(r"[^a-z]", "", cell.lower()) for cell in rows[first - 1]] if first else []
        )
        numeric = [i for i, cells in enumerate(columns) if all(map(_WHOLE_NUMBER.fullmatch, cells))]
        worded = [i for i in range(len(columns)) if i not in numeric]
        if numeric and worded:
            numbers = columns[_best(numeric, headings, _NUMBER_HEADINGS)]
            names = columns[_best(worded, headings, _NAME_HEADINGS)]
            return [(int(re.split("[.,]", n)[0]), w) for n, w in zip(numbers, names, strict=True)]
    return []


def _best(columns: list[int], headings: list[str], wanted: tuple[str, ...]) -> int:
    """The column with the best heading, or else the first."""
    by_heading = {heading: i for i, heading in enumerate(headings) if i in columns}
    return next((by_heading[heading] for heading in wanted if heading in by_heading), columns[0])
