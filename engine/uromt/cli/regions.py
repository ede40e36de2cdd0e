"""Measure speed, Péclet number, the mass budget and the time curve in each region.

Prints the values over all the pairs. The files have them for each pair, with plots and the
pathlines that lead from region to region.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from uromt.cli.atlas import say_how_it_fits
from uromt.cli.common import progress_bar, remark, say, say_table
from uromt.cli.export import add_line_options, tracing_from
from uromt.cli.interrupts import interrupted
from uromt.cli.opening import add_unit_options, open_and_warn
from uromt.cli.settings import FILE_FLAGS
from uromt.core import InputError

if TYPE_CHECKING:
    from uromt.masks import Regions
    from uromt.regions import RegionTable
    from uromt.results import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.uromt")
    parser.add_argument("--out", metavar="DIR", help="a folder for tidy CSV tables and SVG plots")
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    add_region_options(parser)
    add_line_options(parser)
    add_unit_options(parser)


def run(args: argparse.Namespace) -> None:
    from uromt.core.outputs import require_outputs
    from uromt.export import export_regions, region_paths
    from uromt.lines import NO_LINES, trace
    from uromt.maps import why_undefined
    from uromt.regions import connections, region_table, regions_of
    from uromt.regions.table import BALANCE, CURVE_MEASURES, NO_CURVE_TIME
    from uromt.results.noise.measuring import meaning_of_errors

    result = open_and_warn(args.result, args)
    if args.out:
        inputs = files_read(result, args)
        require_outputs(region_paths(args.out), inputs=inputs, overwrite=args.overwrite)
    regions, tracing = regions_of(result, regions_from(result, args)), tracing_from(result, args)
    with progress_bar("Measuring") as on_progress:
        table = region_table(result, regions, pairs=args.pairs, on_progress=on_progress, whole=True)
    _say_measures(table, table.summary_columns)
    _say_measures(table, BALANCE)
    _say_measures(table, tuple(CURVE_MEASURES))
    remark(NO_CURVE_TIME)
    if table.replicates:
        remark(meaning_of_errors(result))
    remark(why_undefined(result, "peclet") or str(table.peclet_basis))
    if args.out:
        with progress_bar("Tracing") as on_progress:
            lines = trace(result, tracing, pairs=args.pairs, on_progress=on_progress)
        if not len(lines):
            remark(NO_LINES)
        export_regions(
            table.without_whole(),
            connections(lines, regions),
            args.out,
            should_stop=interrupted,
            overwrite=args.overwrite,
        )
        say(f"Wrote regions.csv, connections.csv, the curves and plots to {args.out}")


def add_region_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--regions",
        metavar="FILE",
        help="labelled regions, such as an atlas (default: the run's own, or its whole mask)",
    )
    parser.add_argument("--region-names", metavar="FILE", help="the names of those labels")
    parser.add_argument("--atlas-image", metavar="IMAGE", help=FILE_FLAGS["atlas_image"][1])


def files_read(result: "Result", args: argparse.Namespace) -> list[Path]:
    """Those of the result and of `add_region_options`, which no output may replace."""
    from uromt.export.files import input_files

    named = (args.regions, args.region_names, args.atlas_image)
    return [*input_files(result), *(Path(name) for name in named if name is not None)]


def regions_from(result: "Result", args: argparse.Namespace) -> "Regions | None":
    """The regions that the flags of `add_region_options` name, if any."""
    from uromt.atlas.files import read_atlas
    from uromt.masks import load_regions
    from uromt.results.atlas_regions import lay_over_result

    if args.atlas_image is not None:
        atlas = read_atlas(args.atlas_image, args.regions, args.region_names)
        with progress_bar("Registering") as on_progress:
            laid = lay_over_result(atlas, result, on_progress, interrupted)
        say_how_it_fits(laid)
        return laid.regions
    if args.regions is None:
        if args.region_names is not None:
            raise InputError("--region-names names the labels of --regions. Give that too.")
        return None
    regions = load_regions(args.regions, result.input_series, args.region_names, remark)
    if not regions.labels.any():
        raise InputError(f"{args.regions} labels no voxel of the images. Give another atlas.")
    return regions


def _say_measures(table: "RegionTable", measures: tuple[str, ...]) -> None:
    from uromt.masks.regions import distinct_names
    from uromt.regions.table import COLUMNS

    named = zip(distinct_names(table.names).values(), table.texts(measures), strict=True)
    rows = [[name, *texts] for name, texts in named]
    units = ["", *(table.units[measure] for measure in measures)]
    say_table(["Region", *(COLUMNS[measure].label for measure in measures)], [units, *rows])
    say("")
