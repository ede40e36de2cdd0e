"""The list of subjects that a batch leaves beside its results, so that they can stand alone."""

import json
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from uromt.batch.analysis import Analysis
from uromt.batch.subjects.cohort_file import Cohort, Subject, unguarded
from uromt.batch.subjects.design import exclusions
from uromt.core import InputError, read_text
from uromt.core.delimited import MalformedRow, read_records, read_rows

ROSTER, REGIONS, STATUS = "cohort-subjects.json", "cohort-regions.csv", "cohort-status.csv"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Roster:
    """A cohort, the batch's choices, and the subjects whose values are in the folder's tables."""

    cohort: Cohort
    analysis: Analysis
    tabled: tuple[str, ...]

    def write(self, path: Path) -> None:
        stored = {
            "format": "uromt-cohort",
            "format_version": _FORMAT_VERSION,
            "columns": self.cohort.extra_columns,
            "point_is_decimal": self.cohort.point_is_decimal,
            "notes": self.cohort.notes,
            "subjects": [asdict(subject) for subject in self.cohort.subjects],
            "analysis": {k: v for k, v in asdict(self.analysis).items() if k != "maps" or v},
            "tabled": self.tabled,
        }
        text = json.dumps(stored, indent=1, ensure_ascii=False, default=float)
        path.write_text(text + "\n", encoding="utf-8")


def would_lose(
    folder: Path, cohort: Cohort, absent: Collection[str], analysis: Analysis
) -> list[str]:
    """Subjects that the tables in ``folder`` have, and that are ``absent`` now against the
    user's will: still in the cohort, and not excluded."""
    if not absent or (earlier := read_roster(folder)) is None:
        return []
    excluded = exclusions(cohort, analysis.exclude or ())
    return [name for name in earlier.tabled if name in absent and name not in excluded]


def read_roster(folder: Path) -> Roster | None:
    """None if no batch has finished in ``folder``."""
    path = folder / ROSTER
    try:
        if path.is_file():
            return _from_json(json.loads(path.read_bytes()), folder)
        path = folder / REGIONS
        return _from_tables(folder) if path.is_file() else None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, RecursionError):
        raise InputError(f"{path} is damaged. Delete it, and give the cohort file again.") from None


def failures(folder: Path) -> dict[str, str]:
    """The subjects that failed in the last batch, and why. A result of theirs is an older one."""
    path = folder / STATUS
    if not path.is_file():
        return {}
    text = read_text(path)
    # A spreadsheet may have saved it again, with its own delimiter and with more columns.
    for delimiter in ",;\t":
        with suppress(MalformedRow):
            rows = read_records(text, delimiter, ("subject", "status", "message"))
            if rows is not None:
                failed = (row for row in rows if row["status"] == "failed")
                return {unguarded(row["subject"]): unguarded(row["message"]) for row in failed}
    raise InputError(
        f"{path} no longer says which subjects failed. Move it away, and run the batch again."
    )


def _from_json(stored: dict, folder: Path) -> Roster:
    if stored["format_version"] > _FORMAT_VERSION:
        raise InputError(f"{folder / ROSTER} is from a newer urOMT. Update urOMT to open it.")
    subjects = (Subject(**row | {"extras": tuple(row["extras"])}) for row in stored["subjects"])
    columns, notes = tuple(stored["columns"]), tuple(stored["notes"])
    cohort = Cohort(tuple(subjects), folder, columns, stored["point_is_decimal"], notes)
    return Roster(cohort, Analysis(**stored["analysis"]), tuple(stored["tabled"]))


def _from_tables(folder: Path) -> Roster | None:
    """Version 0.1.0 left only its two tables, to which the user may have added columns."""
    rows = _rows(folder / REGIONS)
    header = next(rows, [])
    starts = [at for at in range(len(header)) if header[at : at + 3] == ["region", "label", "pair"]]
    if header[:2] != ["subject", "group"] or not starts:
        return None
    columns = tuple(map(unguarded, header[2 : starts[-1]]))
    tabled = {row[0]: row[1 : starts[-1]] for row in rows}
    status = list(_rows(folder / STATUS))[1:] if (folder / STATUS).is_file() else []
    cells = {row[0]: [row[1], *[""] * len(columns)] for row in status} | tabled
    subjects = (
        Subject(unguarded(name), unguarded(group), line, {}, tuple(map(unguarded, extras)))
        for line, (name, (group, *extras)) in enumerate(cells.items(), 2)
    )
    cohort = Cohort(tuple(subjects), folder, columns, True)
    return Roster(cohort, Analysis(), tuple(map(unguarded, tabled)))


def _rows(path: Path) -> Iterator[list[str]]:
    """Not through `read_text`, whose limit a table of regions may exceed."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        yield from (row.cells for row in read_rows(file))
