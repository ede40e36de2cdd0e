"""``--auto`` and ``--gain-reference``, for every command that solves."""

import argparse
import json
from collections.abc import Callable, Collection
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from uromt.cli.common import note, progress_bar, remark
from uromt.cli.interrupts import interrupted
from uromt.core import InputError

if TYPE_CHECKING:
    import numpy as np

    from uromt.study import Inputs, Study


def add_set_up(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--auto",
        action="store_true",
        help="set up a raw scan: baseline, conversion, motion, gain, mask, crop and smoothing",
    )
    parser.add_argument(
        "--gain-reference",
        metavar="FILE|REGION",
        help="take each frame's gain from this mask or region, which no tracer reaches",
    )


def wants_set_up(args: argparse.Namespace) -> bool:
    return args.auto or args.gain_reference is not None


def set_up(
    study: "Study", args: argparse.Namespace, subject: str = "", cells: Collection[str] = ()
) -> tuple["Study", "Inputs | None"]:
    """Do what the two flags ask for, and say it as the keys of a study file.

    A ``--set``, or one of a ``subject``'s ``cells``, wins also where it asks for the default.
    """
    if not wants_set_up(args):
        return study, None
    from uromt.batch.subjects.studies import PLACEHOLDER
    from uromt.prepare.proposal import propose_preparation
    from uromt.prepare.reference_region import gains_in_region
    from uromt.study import load_inputs

    keep = {key.partition("=")[0].strip().rpartition(".")[2] for key in (*args.set, *cells)}
    inputs, reasons, warnings = load_inputs(study, lazy=True, should_stop=interrupted), {}, []
    if args.gain_reference is not None:
        if "gain_correction" in keep:
            raise InputError("--gain-reference and gain_correction are both given. Keep one.")
        # Until the region is measured, so that a change of gain is not taken for arriving tracer.
        study = replace(study, prepare=replace(study.prepare, gain_correction="auto"))
    if args.auto:
        # A cohort has a display of its own, and a terminal can show only one.
        with nullcontext() if subject else progress_bar("Setting up") as on_progress:
            proposal = propose_preparation(
                inputs.series,
                study.prepare,
                inputs.mask,
                on_progress=on_progress,
                should_stop=interrupted,
                keep=keep,
            )
        study = replace(study, prepare=replace(study.prepare, **proposal.settings))
        if proposal.settings:
            reasons = dict(zip(proposal.settings, proposal.reasons, strict=True))
        warnings = list(proposal.warnings if proposal.settings else proposal.reasons)
    if args.gain_reference is not None:
        reference = args.gain_reference.replace(PLACEHOLDER, subject or PLACEHOLDER)
        region = _region(reference, inputs, warnings.append)
        gains = gains_in_region(inputs.series, study.prepare, region, interrupted)
        study = replace(study, prepare=replace(study.prepare, gain_correction=gains))
        reasons["gain_correction"] = f"Gain: from {reference}."
    whose = f"{subject}: " if subject else ""
    if reasons:
        note(
            f"{whose}Set up automatically. Change a key with --set KEY=VALUE, or copy it to a "
            "study file."
        )
        note("[prepare]")
    for key, reason in reasons.items():
        note(f"{key} = {json.dumps(getattr(study.prepare, key))}  # {reason}")
    for warning in warnings:
        remark(whose + warning)
    # Files of χ by pair are placed by the frames in use, which may be others now.
    return study, None if study.chi else inputs


def _region(reference: str, inputs: "Inputs", on_note: Callable[[str], None]) -> "np.ndarray":
    """``reference`` is the name of one of the study's regions, or a mask's file."""
    import numpy as np

    from uromt.series import load_mask

    names = inputs.regions.names if inputs.regions else {}
    labels = [label for label, name in names.items() if name.casefold() == reference.casefold()]
    if inputs.regions and labels:
        return np.isin(inputs.regions.labels, labels)
    if not Path(reference).exists():
        known = f" Its regions are {', '.join(names.values())}." if names else ""
        raise InputError(
            f"The reference {reference!r} is neither a file nor a region of the study. Check the "
            f"name.{known}"
        )
    return load_mask(reference, inputs.series, on_note=on_note)
