"""Solve a cohort of subjects, and compare its groups in tables, plots and a report.

The cohort is a CSV file with the columns subject, group, files and any other key of a study.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from uromt.cli.common import note, remark, say
from uromt.cli.compare import add_analysis, analysis_from, require_maps, say_comparison
from uromt.cli.interrupts import interrupted
from uromt.cli.setting_up import add_set_up, set_up, wants_set_up
from uromt.cli.settings import add_settings, mention_methods, with_flags
from uromt.cli.solving import add_cluster, add_overwrite, conclude, watching
from uromt.core import InputError

if TYPE_CHECKING:
    from uromt.batch import Analysis, Cohort, Subject
    from uromt.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cohort", type=Path, metavar="COHORT.csv")
    parser.add_argument("--study", metavar="TEMPLATE.toml", help="what the subjects share")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--dry-run", action="store_true", help="check the files and settings, and solve nothing"
    )
    add_set_up(parser)
    add_overwrite(parser)
    parser.add_argument(
        "--update", action="store_true", help="replace only the results whose inputs have changed"
    )
    add_analysis(parser)
    add_cluster(parser)
    add_settings(parser)


def run(args: argparse.Namespace) -> None:
    from uromt.batch import read_cohort, run_batch
    from uromt.study import Study, load_study

    cohort, analysis = read_cohort(args.cohort), analysis_from(args)
    template = with_flags(load_study(args.study) if args.study else Study(), args)
    if not any("method" in subject.settings for subject in cohort.subjects):
        mention_methods([args.study] if args.study else [], args)
    if cohort.extra_columns:
        remark(f"Copied to the tables, but no setting: {', '.join(cohort.extra_columns)}.")
    adapt = partial(_set_up_subject, args) if wants_set_up(args) else None
    if args.dry_run:
        _dry_run(cohort, template, analysis, args.cohort.name, adapt)
        return
    said: list[str] = []
    with watching(said) as watcher:
        summary = run_batch(
            args.cohort,
            template,
            args.out,
            overwrite=args.overwrite,
            workers=args.workers,
            scheduler=args.scheduler,
            watcher=watcher,
            should_stop=interrupted,
            update=args.update,
            analysis=analysis,
            adapt=adapt,
        )
    if any("holds a different run" in str(each.error) for each in summary.failures):
        remark("--update solves the subjects that have changed again, and keeps the others.")
    for text in summary.notes:
        note(f"Warning: {text}")
    if summary.comparison is None:
        summary = replace(summary, files=summary.files[1:])
    else:
        say_comparison(summary.comparison, said)
    conclude(summary)
    if summary.comparison is not None:
        require_maps(summary.comparison)


def _set_up_subject(args: argparse.Namespace, subject: "Subject", study: "Study") -> "Study":
    from uromt.batch.subjects import studies
    from uromt.batch.subjects.names import result_path
    from uromt.results import open_result

    result = result_path(args.out.absolute(), subject.name)
    if not args.overwrite and studies.is_finished(result) and studies.missing_files(study):
        # Its images were archived, so only its result knows what was proposed for them.
        return replace(study, prepare=open_result(result).study.prepare)
    return set_up(study, args, subject.name, subject.settings)[0]


def _dry_run(
    cohort: "Cohort",
    template: "Study",
    analysis: "Analysis",
    file: str,
    adapt: "Callable[[Subject, Study], Study] | None",
) -> None:
    from uromt.batch import subject_study
    from uromt.batch.checks.survey import Survey, early_findings, survey
    from uromt.core.words import listed
    from uromt.study import study_to_table

    surveys = {}
    for subject in cohort.subjects:
        try:
            study = subject_study(template, subject, cohort)
            study = adapt(subject, study) if adapt else study
        except InputError as error:
            surveys[subject.name] = Survey(problem=str(error))
        else:
            tables = study_to_table(study, cohort.folder)
            keys = {k: v for t in tables.values() if isinstance(t, dict) for k, v in t.items()}
            shown = [f"{k} = {v}" for k, v in keys.items() if k in ("files", *subject.settings)]
            say(f"{subject.name} (group {subject.group or 'none'}): {', '.join(shown)}")
            surveys[subject.name], _ = survey(study, interrupted)
        if problem := surveys[subject.name].problem:
            note(f"  {file}, line {subject.line}: {problem}")
    for finding in early_findings(cohort, surveys, analysis):
        note(str(finding))
    if failing := [name for name, each in surveys.items() if each.problem]:
        raise InputError(
            f"{len(failing)} of {len(surveys)} subjects cannot be solved: {listed(failing)}. Put "
            "right what is said above."
        )
    say(f"The files of all {len(surveys)} subjects can be read. Noise is compared after solving.")
