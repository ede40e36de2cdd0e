"""Write one HTML file with a run's figures, fit, regions, parameters and methods."""

import argparse
from pathlib import Path

from uromt.cli.common import progress_bar, say
from uromt.cli.export import add_result_and_output
from uromt.cli.interrupts import interrupted
from uromt.cli.opening import open_and_warn
from uromt.cli.regions import add_region_options, files_read, regions_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_and_output(parser, "FILE.html", "the file to write")
    parser.add_argument("--title", default="", help="the heading (default: the result's name)")
    parser.add_argument(
        "--no-figures", action="store_true", help="leave out the 3D views, which need OpenGL"
    )
    add_region_options(parser)


def run(args: argparse.Namespace) -> None:
    from uromt.core.file_names import require_extension
    from uromt.core.outputs import require_outputs
    from uromt.report import write_report
    from uromt.report.page import SUFFIXES

    result = open_and_warn(args.result, args)
    require_extension(Path(args.out), "A report", SUFFIXES)
    require_outputs([Path(args.out)], inputs=files_read(result, args), overwrite=args.overwrite)
    # Registering has a bar of its own, and a terminal can show only one.
    regions = regions_from(result, args)
    with progress_bar("Writing the report") as on_progress:
        path = write_report(
            result,
            args.out,
            regions=regions,
            title=args.title,
            figures=not args.no_figures,
            overwrite=args.overwrite,
            on_progress=on_progress,
            should_stop=interrupted,
        )
    say(f"Wrote {path}")
