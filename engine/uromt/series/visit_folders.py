"""Visits by their names: a folder or a file for each, as BIDS has its sessions."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from uromt.core import InputError, read_text
from uromt.core.delimited import MalformedRow, read_records
from uromt.series.filenames import LABEL_NAMES, MASK_NAMES, is_named_like, stem
from uromt.series.options import AmbiguousInput, spell_choices
from uromt.series.series import Series
from uromt.series.timing import span_visits

_COUNTED = r"ses-[^\W_]++|(ses|sess|session|visit|day|week)s?[-_ ]?\d++"
_DATE = r"(?<!\d)(19|20)\d\d-?[01]\d-?[0-3]\d(?!\d)"
_VISIT = re.compile(rf"(?<![a-z])({_COUNTED})|{_DATE}", re.IGNORECASE)
_DURATION = r"(t|post)?\d+(\.\d+)?\s?(h|hrs?|hours?|min|d|days?)"
# A name of nothing but such words. With any other, it may be a subject's.
_VISIT_FOLDER = re.compile(
    rf"(({_COUNTED}|{_DATE}|{_DURATION}|(tp|timepoint)[-_ ]?\d+|pre|post|baseline)[-_ ]*)+",
    re.IGNORECASE,
)
_SESSION = re.compile(r"_?ses-[^_]+")
_SERIES_NUMBER = re.compile(r"_\d+(?=_|$)")
_SUBJECT = re.compile(r"^sub-[^_]+_?")
_LEVELS = 2  # of folders above an image, as in ses-01/anat
_BESIDE_A_SCAN = MASK_NAMES + LABEL_NAMES


def is_visit_folder(folder: Path) -> bool:
    """Whether its name is that of a visit, and not of somebody who was scanned on a day."""
    return bool(_VISIT_FOLDER.fullmatch(folder.name))


def named_as_visits(files: Sequence[Path]) -> bool:
    """Whether the names of these files, or of their folders, count visits."""
    labels = {found[0] for file in files if (found := _VISIT.search(stem(file)))}
    return len(labels) > 1 or len({_visit_folder(file) for file in files} - {None}) > 1


def are_visits(series: Series) -> bool:
    """Whether the subject left the scanner between frames, by their times or else their names."""
    return named_as_visits(series.files) if series.times is None else span_visits(series.times)


def kind_of(file: Path) -> str:
    """What is left of a name without its subject, its visit and its series number."""
    name, visit = _SUBJECT.sub("", _SESSION.sub("", stem(file))), _visit_folder(file)
    name = name.replace(visit.name, "") if visit else name
    return _SERIES_NUMBER.sub("", name).strip("_- ") or "image"


def one_kind(files: Sequence[Path], wanted: str | None) -> tuple[list[Path], list[str], dict]:
    """Of the images in visits' folders, those of the kind ``wanted``; notes; and all the kinds.

    Files that do not lie so are passed on, with no kinds.
    """
    visits = [_visit_folder(file) for file in files]
    if None in visits or not 1 < len(set(visits)) < len(files):
        return list(files), [], {}
    kinds: dict[str, list[Path]] = {}
    for file in files:
        kinds.setdefault(kind_of(file), []).append(file)
    repeated = {name: found for name, found in kinds.items() if len(found) > 1}
    if not repeated:
        return list(files), [], {}
    choices = {name: f"{name}, {len(found)} files" for name, found in repeated.items()}
    if wanted is None:
        others = [name for name in repeated if not is_named_like(name, _BESIDE_A_SCAN)]
        matching = others or list(repeated)
    else:
        matching = [name for name in repeated if name.lower() == wanted.strip().lower()]
    if len(matching) != 1:
        listing = spell_choices(choices)
        raise AmbiguousInput(
            f"The visits hold several kinds of image. Set scan to one of: {listing}.",
            "scan",
            choices,
        )
    chosen = kinds.pop(matching[0])
    notes = [f"Of each visit, {matching[0]} is read, and not {', '.join(kinds)}."] if kinds else []
    if lacking := sorted(v.name for v in set(visits) - set(map(_visit_folder, chosen)) if v):
        notes.append(f"Left out, as they have no {matching[0]}: {', '.join(lacking)}.")
    return chosen, notes, choices


def listed_moment(file: Path) -> str | None:
    """When a BIDS image was taken, by its session's list of scans or its subject's of sessions."""
    if (visit := _visit_folder(file)) is None:
        return None
    own = file.absolute().relative_to(visit).as_posix()
    tables = [(table, "filename", own) for table in visit.glob("*_scans.tsv")]
    tables += [(table, "session_id", visit.name) for table in visit.parent.glob("*_sessions.tsv")]
    for table, column, name in tables:
        with suppress(InputError, MalformedRow):
            for row in read_records(read_text(table), "\t", (column, "acq_time")) or ():
                if row[column] == name and row["acq_time"] not in ("", "n/a"):
                    return row["acq_time"]
    return None


def _visit_folder(file: Path) -> Path | None:
    return next(filter(is_visit_folder, file.absolute().parents[:_LEVELS]), None)
