"""Flags that stand for keys of a study file, shared by the commands that take a study."""

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uromt.cli.common import remark
from uromt.core import InputError

if TYPE_CHECKING:
    from uromt.study import Study

_NUMBER: dict[str, Any] = {"type": float, "metavar": "X"}
_NUMBERS: dict[str, Any] = {"type": float, "nargs": "+", "metavar": "X"}
_COUNT: dict[str, Any] = {"type": int, "metavar": "N"}
_FILE: dict[str, Any] = {"metavar": "FILE"}
_WORD: dict[str, Any] = {"metavar": "WORD"}

FILE_FLAGS = {
    "mask": (_FILE, "where to solve"),
    "chi": (_FILE | {"nargs": "+"}, 'the source region χ, or "everywhere" or "nowhere"'),
    "anatomy": (_FILE, "an image to show in grey"),
    "regions": (_FILE, "labelled regions, such as an atlas"),
    "region_names": (_FILE, "the names of those labels"),
    "atlas_image": (
        {"metavar": "IMAGE"},
        "the image that the regions were drawn on, or a BrainGlobe folder, to register to the scan",
    ),
    "sigma_map": (_FILE, "σ for each voxel"),
}
SOLVER_FLAGS = {
    "sigma": (_NUMBER, "diffusion σ; more explains spreading without flow"),
    "diffusivity": (
        _NUMBER,
        "the diffusion coefficient in mm²/min, in place of σ; a gadolinium agent has about 0.008 "
        "in brain tissue and 0.023 in water",
    ),
    "alpha": (_NUMBER, "price α of the source; more makes mass travel rather than appear"),
    "source_length": (
        _NUMBER,
        "the distance in mm beyond which tracer reappears rather than travels, in place of α",
    ),
    "alpha_by_pair": (_NUMBERS, "α for each pair"),
    "beta": (_NUMBER, "price β of missing the next image; more fits closer"),
    "steps": (_COUNT, "solver steps in a pair"),
    "dt": (_NUMBER, "length Δt of a step"),
    "method": (
        _WORD,
        "fluid for the fluid's flow, converged for the tracer's redistribution, stable (default) "
        "for the literature's scale, or published",
    ),
    "boundary": (_WORD, "wall, open or drop"),
    "precision": (_WORD, "single (default) or double"),
    "max_iterations": (_COUNT, "most Gauss–Newton iterations"),
    "max_cg_iterations": (_COUNT, "most conjugate-gradient steps in an iteration"),
    "regularisation": (_NUMBER, "scales the damping of the stable method"),
    "tolerance": (_NUMBER, "converged stops when a step gains less than this share of the cost"),
    "chain": (
        {"action": argparse.BooleanOptionalAction},
        "start each pair from the previous pair's last density",
    ),
}
IMPORT_FLAGS = {
    "voxel_size": (_NUMBERS, "edges in mm: one, or one for each axis"),
    "voxel_scale": (_NUMBER, "multiplies the header's lengths; 0.1 undoes a ×10 header"),
    "orientation": (_WORD, "where each axis points, such as RAS"),
    "transform": (_WORD, "sform or qform, where they disagree"),
    "frame_interval": (_NUMBER, "seconds between frames"),
    "frame_times": (_NUMBERS, "the time of each frame in seconds"),
    "injection_time": (
        _NUMBER,
        "seconds on that clock at which tracer was given; time counts from it",
    ),
    "frame_order": (_WORD, "natural, listed or reversed"),
    "time_axis": (_COUNT, "the zero-based axis along which frames lie"),
    "variable": (_WORD, "the array to read from a .mat or .npz file"),
    "dicom_series": (_WORD, "the number, description or UID of a DICOM series"),
    "scan": (
        _WORD,
        "a Bruker scan, an image of a PAR/REC or TIFF file, or the kind of image of each visit",
    ),
    "visits": (
        {"action": argparse.BooleanOptionalAction},
        "the files or DICOM studies are visits of one subject, each with its own field of view",
    ),
    "join_baseline": (
        {"action": argparse.BooleanOptionalAction},
        "join a baseline that is a Bruker scan or DICOM series of its own (default)",
    ),
}
_OTHER_METHODS = (
    "No method is named, so this is stable, on the literature's scale. --method converged measures "
    "the tracer's redistribution better, and --method fluid the fluid's own flow."
)
_GROUPS = {"other files": FILE_FLAGS, "solver": SOLVER_FLAGS, "reading the series": IMPORT_FLAGS}


def add_settings(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """Add a flag for each file, solver setting and import option, and ``--set`` for any key."""
    for title, flags in _GROUPS.items():
        if set(flags) <= set(without):
            continue
        group = parser.add_argument_group(title)
        for key, (form, explanation) in flags.items():
            if key not in without:
                group.add_argument(f"--{key.replace('_', '-')}", help=explanation, **form)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any key of a study file, such as crop=mask or frame_range=[2,9]; KEY= unsets it",
    )


def study_from(sources: list[str], args: argparse.Namespace) -> "Study":
    """The study that ``sources`` name, as one study file or as a series, changed by the flags."""
    from uromt.results import is_result
    from uromt.study import Study, load_study

    if results := [source for source in sources if is_result(source)]:
        raise InputError(f"{results[0]} is a result. Give a study file, or the files of a series.")
    if any(Path(source).suffix.lower() == ".toml" for source in sources):
        if len(sources) > 1:
            raise InputError("Give either one study file or the files of a series, not both.")
        study = load_study(sources[0])
    else:
        study = Study(files=tuple(Path(source).absolute() for source in sources))
    return with_flags(study, args)


def mention_methods(sources: Collection[str | Path], args: argparse.Namespace) -> None:
    """Say what else there is, if neither a flag nor a study among ``sources`` names a method."""
    from uromt.study.reading import names_method

    keys = (assignment.partition("=")[0].strip().rpartition(".")[2] for assignment in args.set)
    files = (source for source in sources if Path(source).suffix.lower() == ".toml")
    if not (args.method or "method" in keys or any(map(names_method, files))):
        remark(_OTHER_METHODS)


def with_flags(study: "Study", args: argparse.Namespace) -> "Study":
    """``study`` as changed by the flags of `add_settings`."""
    from uromt.study import cell_value, with_settings

    given = {key: getattr(args, key, None) for flags in _GROUPS.values() for key in flags}
    settings = {key: value for key, value in given.items() if value is not None}
    if len(settings.get("chi", ())) == 1:
        settings["chi"] = settings["chi"][0]
    for assignment in args.set:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, such as downsample=2, not {assignment!r}.")
        settings[key] = cell_value(key.rpartition(".")[2], text.strip("\"'")) if text else None
    return with_settings(study, settings)
