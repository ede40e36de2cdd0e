"""Lay an atlas over a scan, and write its labels on the scan's grid.

The scan is a single volume, a series or a study. The atlas is turned, stretched and deformed to fit
its anatomy, and is never mirrored.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from uromt.cli.common import note, progress_bar, remark, say
from uromt.cli.interrupts import interrupted
from uromt.cli.settings import SOLVER_FLAGS, add_settings, study_from
from uromt.core import InputError

if TYPE_CHECKING:
    from uromt.atlas.laying import LaidAtlas


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="SCAN|STUDY.toml")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="a NIfTI file")
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    add_settings(parser, without=(*SOLVER_FLAGS, "mask", "chi", "sigma_map", "injection_time"))


def run(args: argparse.Namespace) -> None:
    from uromt.core.outputs import require_outputs
    from uromt.export import write_together
    from uromt.masks import names_file_beside
    from uromt.masks.files import save_labels
    from uromt.masks.label_names import write_label_names
    from uromt.series import load_volume
    from uromt.series.load import load_image
    from uromt.study.atlas_regions import laid_atlas
    from uromt.study.saving import named_files

    study, paths = study_from(args.sources, args), [args.out, names_file_beside(args.out)]
    if study.atlas_image is None:
        raise InputError("Give the atlas's image, or a BrainGlobe folder, as --atlas-image.")
    if not args.out.name.lower().endswith((".nii", ".nii.gz")):
        raise InputError(f"{args.out.name} is no NIfTI name. End it in .nii or .nii.gz.")
    series = load_image(study.files, study.options, interrupted)
    inputs = [*named_files(study), *series.files, *series.voxel_files]
    inputs += [names_file_beside(study.regions)] if study.regions else []
    require_outputs(paths, inputs=inputs, overwrite=args.overwrite)
    anatomy = load_volume(study.anatomy, series, on_note=remark) if study.anatomy else None
    with progress_bar("Registering") as on_progress:
        laid = laid_atlas(study, series, anatomy, None, on_progress, interrupted)
    with write_together(paths) as (labels, names):
        save_labels(labels, laid.regions, series)
        write_label_names(names, laid.regions.names)
    say_how_it_fits(laid)
    say(f"Wrote {len(laid.regions.names)} labels to {paths[0]}, and their names to {paths[1].name}")


def say_how_it_fits(laid: "LaidAtlas") -> None:
    for sentence in laid.notes:
        remark(sentence)
    for caution in laid.cautions:
        note(f"Warning: {caution}")
