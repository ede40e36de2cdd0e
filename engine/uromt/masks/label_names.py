"""The files that name an atlas's labels."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from unicodedata import normalize

from uromt.core import InputError, atomic_path, read_text
from uromt.masks.label_table import are_names, from_table

_ITK_SNAP = re.compile(r'(\d+)(?:\s+[\d.]+){6}\s+"(.*)"')
_FREESURFER = re.compile(r"(\d+)\s+(\S+)(?:\s+\d+){4}(?:\s.*)?")
_NUMBER_AND_NAME = re.compile(r'(\d+) +"?([^\s,;][^\t]*?)"?')


def read_label_names(path: str | os.PathLike[str]) -> dict[int, str]:
    """Read an ITK-SNAP label file, a FreeSurfer colour table, or a table of number and name."""
    path = Path(path)
    text = [line for line in normalize("NFC", read_text(path)).splitlines() if line.strip()]
    lines = [line for line in text if not line.lstrip().startswith("#")]
    comment = text[text.index(lines[0]) - 1].lstrip("# ") if lines and lines[0] != text[0] else ""
    quoted = _matching(_ITK_SNAP, lines)
    entries = (
        quoted
        or _matching(_FREESURFER, lines)
        or _matching(_NUMBER_AND_NAME, lines)
        or from_table(path.name, lines, comment)
    )
    if not entries or not (quoted or are_names([n for _, n in entries])):
        raise InputError(
            f"{path.name} does not name labels: it needs a column of label numbers and a column "
            "of names. Give such a CSV file, an ITK-SNAP label file or a FreeSurfer colour table."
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
