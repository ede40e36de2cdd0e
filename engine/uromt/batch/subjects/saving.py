"""Writing a cohort file that `read_cohort` reads back."""

from dataclasses import replace
from pathlib import Path

from uromt.batch.subjects.cohort_file import Cohort, Subject
from uromt.batch.subjects.design import EXCLUDE, column_of
from uromt.batch.subjects.studies import paths_of
from uromt.core import InputError
from uromt.core.file_names import require_extension
from uromt.core.output_folder import OutputFolder
from uromt.regions import write_csv
from uromt.study import KEYS, PATH_FIELDS, cell_value, study_from_table
from uromt.study.tables import spelt

_ALWAYS = ("files", "mask", "chi", "regions")


def save_cohort(cohort: Cohort, path: Path, *, overwrite: bool = False) -> None:
    """Write ``cohort``, with its paths relative to ``path`` where they can be."""
    require_extension(path, "A cohort", (".csv",))
    cohort = with_column(moved(cohort, path.parent), EXCLUDE)
    used = {key for subject in cohort.subjects for key in subject.settings}
    keys = dict.fromkeys(
        [*_ALWAYS, *(key for part in KEYS.values() for key in part if key in used)]
    )
    rows = (
        (subject.name, subject.group, *map(subject.settings.get, keys), *subject.extras)
        for subject in cohort.subjects
    )
    with OutputFolder(path.parent, overwrite).writing([path]) as (partial,):
        write_csv(partial, ("subject", "group", *keys, *cohort.extra_columns), rows)


def is_as_saved(path: Path) -> bool:
    """Whether `save_cohort` wrote this file, and nobody has changed it since."""
    return bool(OutputFolder(path.parent).unchanged([path]))


def moved(cohort: Cohort, folder: Path) -> Cohort:
    """The same cohort as a file in ``folder`` would hold it, with commas between its cells."""

    def cells(subject: Subject) -> dict[str, str]:
        found = dict(subject.settings)
        for key, text in subject.settings.items():
            try:
                cell_value(key, text, point_is_decimal=cohort.point_is_decimal)  # may be ambiguous
                if key in PATH_FIELDS:
                    paths = paths_of(study_from_table({"series": {key: text}}, cohort.folder), key)
                    found[key] = spelt(paths[0], folder) if paths else text
            except InputError as error:
                raise InputError(f"{subject.name}: {error}") from None
        return found

    subjects = tuple(replace(subject, settings=cells(subject)) for subject in cohort.subjects)
    return replace(cohort, subjects=subjects, folder=folder, point_is_decimal=True)


def with_column(cohort: Cohort, heading: str) -> Cohort:
    """``cohort`` with that free column, empty if it is new."""
    if column_of(cohort, heading) is not None:
        return cohort
    subjects = tuple(replace(each, extras=(*each.extras, "")) for each in cohort.subjects)
    return replace(cohort, subjects=subjects, extra_columns=(*cohort.extra_columns, heading))
