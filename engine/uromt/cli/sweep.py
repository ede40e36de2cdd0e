"""Solve one study for several values of α, β or σ, and compare the runs.

Writes a result for each value, a figure of total intensity, NMSE, PCTM and speed, and its CSV.
"""

import argparse
import re
from pathlib import Path
from statistics import fmean

from uromt.cli.common import remark, say_table
from uromt.cli.interrupts import interrupted
from uromt.cli.setting_up import add_set_up, set_up
from uromt.cli.settings import add_settings, mention_methods, study_from
from uromt.cli.solving import add_cluster, add_overwrite, conclude, watching
from uromt.core import InputError

_SWEPT = {"alpha": "α", "beta": "β", "sigma": "σ"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="STUDY.toml|SERIES")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    group = parser.add_argument_group("values to sweep (give several for one of these)")
    for name, symbol in _SWEPT.items():
        group.add_argument(
            f"--{name}", dest=f"{name}s", type=_numbers, nargs="+", metavar="X", help=symbol
        )
    add_set_up(parser)
    add_overwrite(parser)
    add_cluster(parser)
    add_settings(parser, without=_SWEPT)


def run(args: argparse.Namespace) -> None:
    from uromt.batch import run_sweep
    from uromt.results.judging.diagnostics import BY_CONSTRUCTION
    from uromt.study import with_settings

    listed = {name: getattr(args, f"{name}s") for name in _SWEPT}
    given = {name: [x for part in parts for x in part] for name, parts in listed.items() if parts}
    swept = [name for name, values in given.items() if len(values) > 1 or len(given) == 1]
    if len(swept) != 1:
        raise InputError(
            "Give several values for exactly one of --alpha, --beta and --sigma, such as "
            "--alpha 1000 10000 50000."
        )
    values = given.pop(swept[0])
    study = with_settings(study_from(args.sources, args), {k: v[0] for k, v in given.items()})
    mention_methods(args.sources, args)
    study, _ = set_up(study, args)
    with watching() as watcher:
        summary = run_sweep(
            study,
            swept[0],
            values,
            args.out,
            overwrite=args.overwrite,
            workers=args.workers,
            scheduler=args.scheduler,
            watcher=watcher,
            should_stop=interrupted,
        )
    if points := {each.label: each.measured for each in summary.outcomes if each.measured}:
        rows = [
            (
                label,
                f"{fmean(row.nmse for row in point.fit.rows):.3f}",
                f"{fmean(row.pctm for row in point.fit.rows):.3f}",
                f"{fmean(point.speeds):.4g} {point.speed_unit}",
            )
            for label, point in points.items()
        ]
        say_table(("Mean over pairs", "NMSE %", "PCTM %", "Speed"), rows)
        if any(point.fit.by_construction for point in points.values()):
            remark(BY_CONSTRUCTION)
    for text in summary.notes:
        remark(text)
    conclude(summary)


def _numbers(text: str) -> list[float]:
    """One number, or several with commas between. 12,500 and 0,002 could be either."""
    try:
        if not re.search(r",0\d|^\d{1,3}(,\d{3})+$|^\d,\d+$", text):
            return [float(part) for part in text.strip(",").split(",")]
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is no plain number; write 12500 or 0.002, with spaces between values"
    )
