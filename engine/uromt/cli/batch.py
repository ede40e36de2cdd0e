"""Solve a cohort of subjects, and gather their region values in one table.

The cohort is a CSV file with the columns subject, group, files and any other key of a study.
"""

import argparse
from pathlib import Path

from uromt.cli.common import remark, say
from uromt.cli.interrupts import interrupted
from uromt.cli.settings import add_settings, with_flags
from uromt.cli.solving import add_cluster, add_overwrite, conclude, watching


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cohort", type=Path, metavar="COHORT.csv")
    parser.add_argument("--study", metavar="TEMPLATE.toml", help="what the subjects share")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--dry-run", action="store_true", help="show how the cohort is read, and solve nothing"
    )
    add_overwrite(parser)
    add_cluster(parser)
    add_settings(parser)


def run(args: argparse.Namespace) -> None:
    from uromt.batch import read_cohort, run_batch, subject_study
    from uromt.core import InputError
    from uromt.study import Study, load_study, study_to_table

    cohort = read_cohort(args.cohort)
    template = with_flags(load_study(args.study) if args.study else Study(), args)
    if cohort.extra_columns:
        remark(f"Copied to the table, but no setting: {', '.join(cohort.extra_columns)}.")
    if args.dry_run:
        for subject in cohort.subjects:
            try:
                study = subject_study(template, subject, cohort)
            except InputError as error:
                raise InputError(f"{args.cohort.name}, line {subject.line}: {error}") from None
            tables = study_to_table(study, cohort.folder)
            keys = {k: v for t in tables.values() if isinstance(t, dict) for k, v in t.items()}
            shown = [f"{k} = {v}" for k, v in keys.items() if k in ("files", *subject.settings)]
            say(f"{subject.name} (group {subject.group or 'none'}): {', '.join(shown)}")
        return
    with watching() as watcher:
        summary = run_batch(
            cohort,
            template,
            args.out,
            overwrite=args.overwrite,
            workers=args.workers,
            scheduler=args.scheduler,
            watcher=watcher,
            should_stop=interrupted,
        )
    conclude(summary)
