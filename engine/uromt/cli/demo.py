"""Solve the paper's spheres or its rat, and write figures and VTK files; or make practice scans."""

import argparse
from pathlib import Path

from uromt.cli.common import note, progress_bar, remark, say
from uromt.cli.interrupts import interrupted
from uromt.cli.solving import add_overwrite, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default=Path("uromt-demo"), metavar="DIR")
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--test", type=int, choices=(1, 2), help="which of the paper's two tests on spheres"
    )
    which.add_argument(
        "--rat", action="store_true", help="the paper's rat brain, which is downloaded once"
    )
    which.add_argument(
        "--practice",
        action="store_true",
        help="only write the tutorial's simulated raw scans, in two groups",
    )
    add_overwrite(parser)


def run(args: argparse.Namespace) -> None:
    if args.practice:
        _write_practice(args.out, args.overwrite)
        return
    from uromt import export
    from uromt.core.output_folder import OutputFolder
    from uromt.study import load_study, write_demo

    suffix = "-rat" if args.rat else "-2" if args.test == 2 else ""
    stem = "rat" if args.rat else f"spheres{suffix}"
    data, figures = (args.out.absolute() / f"{name}{suffix}" for name in ("data", "figures"))
    if not (args.overwrite or (args.out / f"{stem}.toml").exists()):
        # A demo renews its own files, but these would be someone else's.
        images = [] if args.rat else [args.out / f"{stem}.nii.gz"]
        export.refuse_existing([data, figures, *images])
    if args.rat:
        path = _fetch_rat(args.out)
    else:
        path = write_demo(args.out, args.test or 1, overwrite=args.overwrite)
    say(f"Study: {path}")
    result = solve(load_study(path), path.with_suffix(".uromt"), args.overwrite)
    say(f"Result: {result.path}")
    formats = ("nifti", "vti", "vtp")
    if not args.overwrite:
        out, paths = OutputFolder(data, used_before=True), export.data_paths(result, data, formats)
        out.require(paths)
        out.keep_copies(paths)
        for text in out.notes:
            remark(text)
    with progress_bar("Exporting") as on_progress:
        export.export_data(result, data, formats, overwrite=True, on_progress=on_progress)
    say(f"Maps and lines, as NIfTI and VTK: {data}")
    note("Drawing the figures…")
    export.save_default_figures(result, figures, overwrite=args.overwrite)
    say(f"Figures, as PNG: {figures}")
    say(f'To explore it: uromt-gui "{result.path}"')


def _write_practice(folder: Path, overwrite: bool) -> None:
    from uromt.study import practice

    with progress_bar("Simulating scans") as on_progress:
        scans = practice.write_practice(folder, on_progress, interrupted, overwrite)
    note(practice.SIMULATED)
    say(f"Practice scans: {folder.absolute()}")
    say(f'To begin the tutorial: uromt-gui "{scans[0]}"')


def _fetch_rat(folder: Path) -> Path:
    from uromt.study import load_study, rat

    note(rat.CREDIT)
    with progress_bar(f"Fetching the rat ({rat.MEGABYTES} MB)") as on_progress:
        path = rat.fetch_rat(folder, on_progress, interrupted)
    if load_study(path).options.voxel_size is None:
        remark(f"{rat.NO_VOXEL_SIZE} If you know it, set voxel_size in {path.name}.")
    return path
