"""NAME.runs: the list of a study's runs, which lies beside its file and travels with it."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from uromt.core import InputError, atomic_path, read_text
from uromt.core.outputs import require_writable
from uromt.study.nesting import require_short_keys
from uromt.study.study import Study
from uromt.study.tables import located, spelt, study_from_table, study_to_table

FORMAT, FORMAT_VERSION = "uromt-runs", 1
_HEADING = "# The runs of the study of the same name. Paths are relative to this file.\n\n"


@dataclass(frozen=True)
class ListedRun:
    """One run of a study.

    Attributes
    ----------
    study, drawings
        For a run that has no pair yet: its settings, and a checksum of its mask, χ and σ map.
    hidden
        Whether the user took it off the list, and kept its folder.
    """

    result: Path
    study: Study | None = None
    drawings: str = ""
    hidden: bool = False


@dataclass(frozen=True)
class RunList:
    """The runs, oldest first, and the folder that the user chose for new ones."""

    runs: tuple[ListedRun, ...] = ()
    results_folder: Path | None = None


def run_list_file(study_file: Path) -> Path:
    return study_file.with_suffix(".runs")


def load_run_list(study_file: Path) -> RunList:
    """The list beside a study file; an empty one if there is none."""
    path = run_list_file(study_file)
    if not path.exists():
        return RunList()
    try:
        require_short_keys(text := read_text(path))
        table = tomllib.loads(text)
        if table["format"] == FORMAT and table["format_version"] <= FORMAT_VERSION:
            runs = tuple(_run(entry, path.parent) for entry in table.get("runs", ()))
            folder = table.get("results_folder")
            return RunList(runs, Path(located(folder, path.parent)) if folder else None)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise InputError(
        f"{path.name} is no list of runs that this urOMT can read: it is damaged, or from a newer "
        "urOMT. Move it away to begin a new list; the results are not affected."
    )


def save_run_list(study_file: Path, listed: RunList) -> None:
    path = run_list_file(study_file)
    require_writable(path)
    if path.is_file() and path.stat().st_size:
        load_run_list(study_file)  # raises for anything but a list of runs
    table: dict[str, Any] = {"format": FORMAT, "format_version": FORMAT_VERSION}
    if listed.results_folder is not None:
        table["results_folder"] = spelt(listed.results_folder, path.parent)
    table["runs"] = [_entry(run, path.parent) for run in listed.runs]
    with atomic_path(path) as partial:
        partial.write_text(_HEADING + tomli_w.dumps(table), encoding="utf-8", newline="\n")


def _run(entry: dict[str, Any], folder: Path) -> ListedRun:
    study = study_from_table(entry["study"], folder) if "study" in entry else None
    result = Path(located(entry["result"], folder))
    return ListedRun(result, study, str(entry.get("drawings", "")), bool(entry.get("hidden")))


def _entry(run: ListedRun, folder: Path) -> dict[str, Any]:
    entry = {
        "result": spelt(run.result, folder),
        "hidden": run.hidden,
        "drawings": run.drawings,
        "study": study_to_table(run.study, folder) if run.study else None,
    }
    return {key: value for key, value in entry.items() if value}
