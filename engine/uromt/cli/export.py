"""Write a result's maps and lines as NIfTI, VTK and TrackVis files.

All lie in the world coordinates of the input.
"""

import argparse
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from uromt.cli.common import progress_bar, remark, say
from uromt.cli.interrupts import interrupted
from uromt.cli.opening import add_unit_options, open_and_warn
from uromt.core.words import counted

if TYPE_CHECKING:
    from uromt.results import Result
    from uromt.study import Tracing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_and_output(parser, "DIR", "the folder to write into")
    parser.add_argument(
        "--format",
        nargs="+",
        action="extend",
        metavar="WORD",
        help="any of nifti, nifti-4d, vti, pvd, vtp, trk, vtk and routes (default: all)",
    )
    parser.add_argument(
        "--maps",
        nargs="+",
        action="extend",
        metavar="WORD",
        help="maps to write, such as speed source half-life (default: all but the curves')",
    )
    parser.add_argument(
        "--every",
        choices=("pair", "step"),
        default="pair",
        help="a time series has a volume for each pair (default) or each solver step",
    )
    parser.add_argument("--routes", type=int, metavar="N", help="the most main routes (default: 8)")
    add_line_options(parser)


def run(args: argparse.Namespace) -> None:
    from uromt.export import FORMATS, export_data
    from uromt.lines.routes import ROUTE_COUNT
    from uromt.results.judging.state_warnings import state_warnings

    result = open_and_warn(args.result, args)
    said = set(map(str, state_warnings(result)))
    with progress_bar("Exporting") as on_progress:
        paths = export_data(
            result,
            args.out,
            args.format or tuple(FORMATS),
            maps=args.maps,
            tracing=tracing_from(result, args),
            pairs=args.pairs,
            every=args.every,
            route_count=ROUTE_COUNT if args.routes is None else args.routes,
            overwrite=args.overwrite,
            on_note=lambda text: None if text in said else remark(text),
            on_progress=on_progress,
            should_stop=interrupted,
        )
    say(f"Wrote {counted(len(paths), 'file')} to {args.out}")


def add_result_and_output(parser: argparse.ArgumentParser, metavar: str, meaning: str) -> None:
    parser.add_argument("result", metavar="RESULT.uromt")
    parser.add_argument("--out", required=True, metavar=metavar, help=meaning)
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    add_unit_options(parser)


def add_line_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pairs",
        type=pair_range,
        metavar="N0:N1",
        help="the pairs from frame N0 to frame N1 of the run, counted from 0 (default: all)",
    )
    parser.add_argument(
        "--tracer", metavar="WORD", help="physical or published (default: the study's)"
    )
    parser.add_argument(
        "--seed-threshold",
        type=float,
        metavar="X",
        help="start lines where the peak intensity exceeds X (default: the study's)",
    )


def tracing_from(result: "Result", args: argparse.Namespace) -> "Tracing":
    """The study's tracing, changed by the flags of `add_line_options`."""
    flags = {"tracer": args.tracer, "seed_threshold": args.seed_threshold}
    return replace(result.study.pathlines, **{k: v for k, v in flags.items() if v is not None})


def pair_range(text: str) -> range:
    if not (ends := re.fullmatch(r"\s*(\d+)\s*:\s*(\d+)\s*", text)):
        raise argparse.ArgumentTypeError(f"write two frame numbers such as 3:7, not {text!r}")
    return range(int(ends[1]), int(ends[2]))
