"""Solve the paper's spheres, and write figures and VTK files."""

import argparse
from pathlib import Path

from uromt.cli.common import note, progress_bar, say
from uromt.cli.solving import add_overwrite, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default=Path("uromt-demo"), metavar="DIR")
    parser.add_argument(
        "--test", type=int, choices=(1, 2), default=1, help="which of the paper's two tests"
    )
    add_overwrite(parser)


def run(args: argparse.Namespace) -> None:
    from uromt import export
    from uromt.study import load_study, write_demo

    suffix = "" if args.test == 1 else "-2"
    data, figures = (args.out.absolute() / f"{name}{suffix}" for name in ("data", "figures"))
    if not (args.overwrite or (args.out / f"spheres{suffix}.toml").exists()):
        # A demo renews its own files, but these would be someone else's.
        export.refuse_existing([data, figures, args.out / f"spheres{suffix}.nii.gz"])
    path = write_demo(args.out, args.test)
    say(f"Study: {path}")
    result = solve(load_study(path), path.with_suffix(".uromt"), args.overwrite)
    say(f"Result: {result.path}")
    with progress_bar("Exporting") as on_progress:
        formats = ("nifti", "vti", "vtp")
        export.export_data(result, data, formats, overwrite=True, on_progress=on_progress)
    say(f"Maps and lines, as NIfTI and VTK: {data}")
    note("Drawing the figures…")
    export.save_default_figures(result, figures)
    say(f"Figures, as PNG: {figures}")
    say(f'To explore it: uromt-gui "{result.path}"')
