"""Solve a study or a series into a result folder.

Flags take precedence over the study file. Run the same command again to go on after an interrupt.
"""

import argparse
from pathlib import Path

from uromt.cli.common import say
from uromt.cli.setting_up import add_set_up, set_up
from uromt.cli.settings import add_settings, mention_methods, study_from
from uromt.cli.solving import add_overwrite, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="STUDY.toml|SERIES")
    parser.add_argument("--out", type=Path, required=True, metavar="RESULT.uromt")
    add_set_up(parser)
    add_overwrite(parser)
    add_settings(parser)


def run(args: argparse.Namespace) -> None:
    study, inputs = set_up(study_from(args.sources, args), args)
    mention_methods(args.sources, args)
    result = solve(study, args.out, args.overwrite, inputs)
    say(f"Result: {result.path}")
