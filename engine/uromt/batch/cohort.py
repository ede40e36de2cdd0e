"""Many subjects solved with one study as the template, and gathered in one table."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from uromt.batch.cohort_file import Cohort, Subject, read_cohort
from uromt.batch.execution import execute
from uromt.batch.runs import Outcome, PlannedRun, Summary, Watcher
from uromt.core import InputError, ShouldStop
from uromt.core.outputs import require_outputs
from uromt.export import write_together
from uromt.regions import RegionTable, region_table, write_csv
from uromt.study import PATH_FIELDS, Study, cell_value, with_settings
from uromt.study.saving import named_files

PLACEHOLDER = "{subject}"


def run_batch(
    cohort: Cohort | str | os.PathLike[str],
    template: Study,
    folder: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    watcher: Watcher | None = None,
    should_stop: ShouldStop | None = None,
) -> Summary:
    """Solve each subject into ``folder/SUBJECT.uromt``. One that fails stops no other.

    ``cohort-regions.csv`` gathers every subject's region table, and ``cohort-status.csv`` says how
    each ended. The keywords are those of `run_sweep`.
    """
    cohort = cohort if isinstance(cohort, Cohort) else read_cohort(cohort)
    folder, watcher = Path(folder).absolute(), watcher or Watcher()
    watcher.planned(len(cohort.subjects))
    runs, outcomes = [], {}
    for subject in cohort.subjects:
        try:
            study = subject_study(template, subject, cohort)
            runs.append(PlannedRun(subject.name, study, folder / f"{subject.file_name}.uromt"))
        except InputError as error:
            outcomes[subject.name] = Outcome(subject.name, None, f"Line {subject.line}: {error}")
            watcher.ended(outcomes[subject.name])
    files = folder / "cohort-regions.csv", folder / "cohort-status.csv"
    require_outputs(files, inputs=(path for run in runs for path in named_files(run.study)))
    folder.mkdir(parents=True, exist_ok=True)
    ended = execute(
        runs,
        region_table,
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        watcher=watcher,
        should_stop=should_stop,
    )
    outcomes |= {outcome.label: outcome for outcome in ended}

    header = ("subject", "group", *cohort.extra_columns, *RegionTable.header)
    with write_together(files) as (table, status):
        write_csv(table, header, _region_rows(cohort, outcomes))
        write_csv(status, ("subject", "group", "status", "message"), _status_rows(cohort, outcomes))
    return Summary(tuple(outcomes[subject.name] for subject in cohort.subjects), files)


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


def _region_rows(cohort: Cohort, outcomes: Mapping[str, Outcome]) -> Iterator[tuple]:
    for subject in cohort.subjects:
        if (table := outcomes[subject.name].measured) is not None:
            for row in table.tidy_rows():
                yield (subject.name, subject.group, *subject.extras, *row)


def _status_rows(cohort: Cohort, outcomes: Mapping[str, Outcome]) -> Iterator[tuple]:
    for subject in cohort.subjects:
        outcome = outcomes[subject.name]
        status = "solved" if outcome.error is None else "failed"
        yield (subject.name, subject.group, status, outcome.error or " ".join(outcome.notes))
