"""Solve a study or a series into a result folder.

Flags take precedence over the study file. Run the same command again to go on after an interrupt.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from uromt.cli.common import note, progress_bar, remark, say
from uromt.cli.settings import add_settings, study_from, with_flags
from uromt.cli.solving import add_overwrite, solve

if TYPE_CHECKING:
    from uromt.study import Inputs, Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="STUDY.toml|SERIES")
    parser.add_argument("--out", type=Path, required=True, metavar="RESULT.uromt")
    parser.add_argument(
        "--auto",
        action="store_true",
        help="set up a raw scan: baseline, conversion, motion correction, mask, crop and smoothing",
    )
    add_overwrite(parser)
    add_settings(parser)


def run(args: argparse.Namespace) -> None:
    study, inputs = study_from(args.sources, args), None
    if args.auto:
        study, inputs = _set_up(study, args)
    result = solve(study, args.out, args.overwrite, inputs)
    say(f"Result: {result.path}")


def _set_up(study: "Study", args: argparse.Namespace) -> tuple["Study", "Inputs"]:
    """Take up what is proposed for ``study``, and say it as the keys of a study file."""
    import json

    from uromt.prepare.proposal import propose_preparation
    from uromt.study import load_inputs, with_settings

    inputs = load_inputs(study, lazy=True)
    with progress_bar("Setting up") as on_progress:
        proposal = propose_preparation(
            inputs.series, study.prepare, inputs.mask, on_progress=on_progress
        )
    # A flag wins, also where it asks for the default.
    chosen = replace(
        study, prepare=with_flags(with_settings(study, proposal.settings), args).prepare
    )
    if not proposal.settings:
        remark(proposal.reasons[0])
        return chosen, inputs
    note("Set up automatically. Change a key with --set KEY=VALUE, or copy it to a study file.")
    note("[prepare]")
    for (key, proposed), reason in zip(proposal.settings.items(), proposal.reasons, strict=True):
        value = getattr(chosen.prepare, key)
        if value is not None:
            note(f"{key} = {json.dumps(value)}  # {reason if value == proposed else 'As you set.'}")
    for warning in proposal.warnings:
        remark(warning)
    # Files of χ by pair are placed by the frames in use, which may be others now.
    return chosen, load_inputs(chosen, lazy=True) if chosen.chi else inputs
