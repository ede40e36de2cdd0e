"""Many subjects solved with one study as the template, and their groups compared."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from uromt.batch.analysis import Analysis
from uromt.batch.checks.survey import early_findings, survey
from uromt.batch.execution import execute
from uromt.batch.group_maps.making import MAPS_SHARE, with_group_maps
from uromt.batch.groups.comparison import compare
from uromt.batch.groups.measuring import MeasuredSubject, measure_subject
from uromt.batch.output.files import cohort_folder, output_paths, transform_store, write_comparison
from uromt.batch.output.tables import Table
from uromt.batch.pool import Pool
from uromt.batch.runs import Outcome, PlannedRun, Summary, Watcher
from uromt.batch.subjects import design, studies
from uromt.batch.subjects.cohort_file import Cohort, Subject, read_cohort
from uromt.batch.subjects.names import result_path
from uromt.batch.subjects.roster import REGIONS, STATUS, would_lose
from uromt.core import InputError, ShouldStop
from uromt.core.progress import part_of
from uromt.core.remedies import Advice
from uromt.core.words import listed
from uromt.regions import write_csv
from uromt.results import open_result
from uromt.study import Study
from uromt.study.saving import named_files

_ARCHIVED = "Its files are not all there, so its finished result is used without checking them."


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
    update: bool = False,
    analysis: Analysis | None = None,
    adapt: Callable[[Subject, Study], Study] | None = None,
) -> Summary:
    """Solve each subject into ``folder/SUBJECT.uromt``, and compare the groups.

    A subject that fails stops no other. ``cohort-regions.csv`` gathers every subject's region
    table and ``cohort-status.csv`` says how each ended; these two are `Summary.files`. The tests,
    plots and report are in `Summary.comparison`. If a subject that earlier tables have fails now,
    those are kept, and only the status is written.

    Parameters
    ----------
    cohort : Cohort, str or path
        A CSV file with a row for each subject: the columns ``subject`` and ``group``, and any keys
        of a study, such as ``files``.
    template : Study
        The settings wherever a subject's row gives none.
    folder : str or path
        Gets the results, tables, plots and report.
    overwrite : bool
        Solve everything anew, and replace tables and plots even if they were changed. Without it,
        pairs that are there already are kept.
    workers : int, optional
        Start a Dask cluster of this many workers on this machine. Without this or ``scheduler``,
        the runs take turns in this process.
    scheduler : str, optional
        The address of a Dask scheduler to join.
    watcher : Watcher, optional
        Is told how each run is going.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.
    update : bool
        Replace the results whose inputs or settings have changed, and keep the others.
    analysis : Analysis, optional
        The window, exclusions, measures, pairing and group maps.
    adapt : callable, optional
        Gets each subject with its study, and returns the study to solve. An `InputError` from it
        fails that subject alone.

    Returns
    -------
    Summary
        ``outcomes``, each with its ``error`` or None, and the ``comparison`` of the groups.

    Raises
    ------
    InputError
        If the cohort file or the analysis is wrong, or a file is in the way.

    Examples
    --------
    >>> import uromt
    >>> from uromt.batch import Analysis, run_batch
    >>> template, analysis = uromt.load_study("study.toml"), Analysis(measures=["tracer_speed"])
    >>> summary = run_batch("cohort.csv", template, "cohort-results", analysis=analysis)
    >>> [outcome.error for outcome in summary.outcomes]
    [None, None, None, None, None, None]
    """
    given = [] if isinstance(cohort, Cohort) else [cohort]
    cohort = cohort if isinstance(cohort, Cohort) else read_cohort(cohort)
    folder = Path(folder).absolute()
    watcher, analysis = watcher or Watcher(), analysis or Analysis()
    design.exclusions(cohort, analysis.exclude or ())
    design.pairing_column(cohort, analysis.pair_by)
    watcher.planned(len(cohort.subjects))
    outcomes: dict[str, Outcome] = {}
    measured: dict[str, MeasuredSubject] = {}

    def ended(outcome: Outcome) -> None:
        if outcome.measured is not None:
            measured[outcome.label] = outcome.measured
            outcome = replace(outcome, measured=outcome.measured.table.without_whole())
        outcomes[outcome.label] = outcome
        watcher.ended(outcome)

    runs = []
    for subject in cohort.subjects:
        try:
            study = studies.subject_study(template, subject, cohort)
            study = adapt(subject, study) if adapt else study
            runs.append(PlannedRun(subject.name, study, result_path(folder, subject.name)))
        except InputError as error:
            ended(Outcome(subject.name, None, Advice(f"Line {subject.line}:", str(error))))
    files = folder / REGIONS, folder / STATUS
    inputs = [*given, *(path for run in runs for path in named_files(run.study))]
    out = cohort_folder(folder, overwrite)
    out.require([files[1], *output_paths(folder, analysis.tested)], inputs)
    if overwrite or update or not all(studies.is_finished(run.out) for run in runs):
        _check(cohort, runs, analysis, watcher, should_stop)
    if not overwrite:
        for run in runs:
            if (outcome := _from_archived(run, should_stop)) is not None:
                ended(outcome)
    folder.mkdir(parents=True, exist_ok=True)
    execute(
        [run for run in runs if run.label not in outcomes],
        measure_subject,
        overwrite=overwrite,
        update=update,
        workers=workers,
        scheduler=scheduler,
        watcher=watcher,
        on_end=ended,
        should_stop=should_stop,
    )

    in_order = {subject.name: outcomes[subject.name] for subject in cohort.subjects}
    summary, status = Summary(tuple(in_order.values()), files), _status(cohort, in_order)
    absent = {name: each.error for name, each in in_order.items() if each.error is not None}
    if lost := would_lose(folder, cohort, absent, analysis):
        with out.writing(files[1:]) as (partial,):
            write_csv(partial, *status)
        note = (
            f"The tables, plots and report in {folder.name} are those of the earlier run, since "
            f"new ones would lack {listed(lost)}. Put that right, or exclude them, to renew them."
        )
        return replace(summary, notes=(note, *out.notes))
    watcher.comparing(0.0)
    found = compare(
        cohort, {n: measured[n] for n in in_order if n in measured}, absent, analysis, should_stop
    )
    begun = MAPS_SHARE if analysis.maps else 0
    with Pool(workers, scheduler, should_stop) as pool:
        mapped = part_of(watcher.comparing, 0, begun)
        found = with_group_maps(found, transform_store(folder), pool, None, mapped)
    written = part_of(watcher.comparing, begun, 1)
    found = write_comparison(found, out, analysis, status, written, should_stop)
    return replace(summary, comparison=found)


def _check(
    cohort: Cohort,
    runs: Sequence[PlannedRun],
    analysis: Analysis,
    watcher: Watcher,
    should_stop: ShouldStop | None,
) -> None:
    surveys = {}
    for run in runs:
        watcher.looking_at(run.label)
        surveys[run.label], _ = survey(run.study, should_stop)
    watcher.checked(early_findings(cohort, surveys, analysis))


def _from_archived(run: PlannedRun, should_stop: ShouldStop | None) -> Outcome | None:
    """The finished result of a subject whose files are gone, if it is of this very study."""
    if not (studies.is_finished(run.out) and studies.missing_files(run.study)):
        return None
    try:
        result = open_result(run.out)
        if studies.is_outdated(result, run.study):
            return None
        found = measure_subject(result, should_stop)
    except InputError as error:
        return Outcome(run.label, run.out, str(error))
    notes = (_ARCHIVED, *result.notes, *map(str, found.traits.warnings))
    return Outcome(run.label, run.out, None, 0, notes, found)


def _status(cohort: Cohort, outcomes: Mapping[str, Outcome]) -> Table:
    rows = []
    for subject in cohort.subjects:
        outcome = outcomes[subject.name]
        status = "solved" if outcome.error is None else "failed"
        rows.append((subject.name, subject.group, status, outcome.error or " ".join(outcome.notes)))
    return ("subject", "group", "status", "message"), rows
