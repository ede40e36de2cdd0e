"""Building each subject's study, and checking its files and its result on disk."""

import glob
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from uromt.batch.subjects.cohort_file import Cohort, Subject
from uromt.core import InputError
from uromt.results import Result
from uromt.results.storing import fluid_file
from uromt.results.storing.checksums import checksum
from uromt.results.storing.manifest import read_manifest
from uromt.series.discover import find_images
from uromt.study import PATH_FIELDS, Inputs, Study, cell_value, with_settings

PLACEHOLDER = "{subject}"


def subject_study(template: Study, subject: Subject, cohort: Cohort) -> Study:
    """The template with the subject's name in its paths, and then the settings of its row."""
    if "files" not in subject.settings and not any(PLACEHOLDER in str(p) for p in template.files):
        raise InputError(
            "The subject has no images of its own. Fill in its files column, or put "
            f"{PLACEHOLDER} into the template's files."
        )
    settings = {
        key: cell_value(key, text, point_is_decimal=cohort.point_is_decimal)
        for key, text in subject.settings.items()
    }
    study = with_settings(template, settings, cohort.folder)

    def named(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(named, value))
        is_path = isinstance(value, Path)
        return Path(str(value).replace(PLACEHOLDER, subject.name)) if is_path else value

    return replace(study, **{key: named(getattr(study, key)) for key in PATH_FIELDS})


def paths_of(study: Study, key: str) -> tuple[Path, ...]:
    """The paths that one of `PATH_FIELDS` holds, as they are written."""
    value = getattr(study, key)
    if isinstance(value, Path):
        return (value,)
    return value if isinstance(value, tuple) else ()


def missing_files(study: Study) -> dict[str, str]:
    """For each key whose files are not there, a sentence that says so."""
    missing = {}
    try:
        find_images(study.files)
    except InputError as error:
        missing["files"] = str(error)
    for key in (key for key in PATH_FIELDS if key != "files"):
        for path in paths_of(study, key):
            if not (glob.glob(glob.escape(str(path))) or glob.glob(str(path))):  # noqa: PTH207
                missing[key] = f"{path} ({key}) does not exist."
    return missing


def stored_pairs(result: Path) -> tuple[int, int]:
    """How many pairs a result holds and how many it is to have, without opening it."""
    try:
        count = read_manifest(result).pair_count
    except InputError:
        return 0, 0
    if (result / fluid_file.FILE_NAME).exists():
        return count, count
    files = (result / "pairs" / f"pair-{pair + 1:04}.h5" for pair in range(count))
    return sum(map(Path.exists, files)), count


def is_finished(result: Path) -> bool:
    done, count = stored_pairs(result)
    return 0 < done == count


def is_outdated(result: Result, study: Study, inputs: Inputs | None = None) -> bool:
    """Whether ``study`` has other settings or files than ``result``, or ``inputs`` other drawings.

    Files count by their name and folder, since the whole project may have moved.
    """

    def decisive(each: Study) -> tuple:
        files = [[path.parts[-2:] for path in paths_of(each, key)] for key in PATH_FIELDS]
        return each.settings_in_force(), each.prepare, each.options, each.injection_time, files

    if decisive(study) != decisive(result.study):
        return True
    if inputs is None:
        return False
    stored = result.inputs(lazy=True)
    # A result keeps its regions when its study has none.
    return bool(changed_drawings(replace(inputs, regions=inputs.regions or stored.regions), stored))


def changed_drawings(now: Inputs, before: Inputs) -> list[str]:
    """Which of "mask", "chi" and "regions" differ."""

    def contents(inputs: Inputs) -> dict[str, str]:
        mask, regions = inputs.mask, inputs.regions
        named = regions.names if regions else {}
        return {
            "mask": checksum(None if mask is None else np.asarray(mask, bool)),
            "chi": checksum(*inputs.chi.to_arrays().values()),
            "regions": checksum(regions.labels.astype(int), named) if regions and named else "",
        }

    old = contents(before)
    return [key for key, content in contents(now).items() if content != old[key]]
