"""Draw a result in 3D or on slices, as a figure, a strip, a mosaic or a movie, without a display.

Settings that are not given are those saved with the study.
"""

import argparse
import re
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uromt.cli.common import progress_bar, remark, say
from uromt.cli.export import add_line_options, add_result_and_output
from uromt.cli.interrupts import interrupted
from uromt.cli.opening import open_and_warn
from uromt.core import InputError, require_choice
from uromt.core.words import listed

if TYPE_CHECKING:
    from uromt.results import Result
    from uromt.scene import Slice, View

LAYER_FLAGS = ("colours", "limits", "opacity", "mode", "level", "count", "width", "tubes", "grow")
LABELS = {"marker": "marker", "scale-bar": "scale_bar", "caption": "caption", "image": "image"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_and_output(parser, "FILE", "a figure (.png, .tif, .jpg) or a movie (.mp4, .gif)")
    parser.add_argument("--study", metavar="STUDY.toml", help="take layers and camera from here")
    parser.add_argument("--compare", metavar="OTHER.uromt", help="a second run, side by side")
    parser.add_argument("--difference", action="store_true", help="subtract the second run")

    add = parser.add_argument_group("layers").add_argument
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME", "default": []}
    add(
        "--layer",
        help="speed, relative-source, pathlines, speed-lines, peclet-lines, flux-vectors, "
        "main-routes, slices, anatomy and more; a wrong name lists them all. "
        "The options below change these layers",
        **many,
    )
    add("--hide", help="layers, or marker, scale-bar, caption, colour-bars, image", **many)
    add("--colours", "--colors", metavar="NAME", help="a colour map, such as viridis or jet")
    add("--range", dest="limits", nargs=2, type=float, metavar=("LOW", "HIGH"))
    add("--opacity", type=float, metavar="0..1")
    add("--mode", metavar="WORD", help="maximum, mean, composite or isosurface")
    add("--level", type=float, metavar="0..1", help="of the isosurface, as a share of the range")
    add("--count", type=int, metavar="N", help="the most lines, arrows or routes to draw")
    add("--route", type=int, metavar="N", help="only this main route, with its lines")
    add("--line-width", dest="width", type=float, metavar="X", help="1 is the default")
    add("--tubes", action="store_true", default=None, help="draw lines as tubes")
    add("--above-noise", action="store_true", help="hide flow that is not above the noise floor")

    group = parser.add_argument_group("lines")
    add_line_options(group)  # type: ignore[arg-type]
    add = group.add_argument
    add("--seed-region", metavar="REGION", help="start lines in a region, by name or label")
    add("--seed-sphere", nargs=4, type=float, metavar=("X", "Y", "Z", "RADIUS"))
    add("--keep", nargs=2, metavar=("start|through|end", "REGION"), help="keep only such lines")
    for name in ("length", "speed", "peclet"):
        add(f"--keep-{name}", nargs=2, type=float, metavar=("LOW", "HIGH"))

    add = parser.add_argument_group("slices").add_argument
    add(
        "--slice",
        nargs="+",
        metavar="PLANE",
        help="draw on slices in place of 3D: axial, coronal, sagittal, or the array axis 0, 1 or 2",
    )
    add(
        "--at", nargs="+", type=int, metavar="N", help="their numbers, from 0 (default: the middle)"
    )
    add("--mosaic", type=mosaic_size, metavar="SxT", help="S slices by T times, such as 3x4")
    add("--slab", type=float, metavar="X", help="draw the lines within a slab so thick, in mm")
    add("--crosshair", action="store_true", help="mark where the other slices lie")
    add("--radiological", action="store_true", help="the subject's right is on the left")
    add("--planes", metavar="PLANE", help="slice planes in 3D: all, axial, coronal or sagittal")
    add("--through", nargs=3, type=float, metavar=("X", "Y", "Z"), help="a point in the slices")

    add = parser.add_argument_group("time").add_argument
    add("--step", type=int, metavar="N", help="one solver step, in place of the mean")
    add("--grow", action="store_true", default=None, help="draw lines only as far as --step")
    add("--strip", type=int, metavar="N", help="N panels over time, each a mean")
    add("--instants", action="store_true", help="the strip shows instants, not means")
    add("--columns", type=int, default=4, metavar="N", help="panels in a row of the strip")
    add("--orbit", action="store_true", help="the movie circles the scene, with time at rest")
    add("--fps", type=float, default=15.0, metavar="X", help="frames a second (default: 15)")

    add = parser.add_argument_group("picture").add_argument
    add("--camera", metavar="SIDE", help="right, left, front, back, top, bottom, oblique or auto")
    add("--zoom", type=float, metavar="X")
    add("--perspective", action="store_true", help="in place of parallel projection")
    add("--clip", nargs=2, metavar=("SIDE", "0..1"), help="cut away that share from a side")
    add("--size", type=pixel_size, metavar="W[xH]", help="pixels; the height can suit the data")
    add("--dpi", type=float, default=300.0)
    add("--font-size", type=float, metavar="POINTS", help="of labels in print, at that DPI")
    add("--letters", action="store_true", help="mark the panels A, B and so on")
    add("--background", default="white", metavar="WORD", help="white, black or transparent")


def run(args: argparse.Namespace) -> None:
    from uromt import export
    from uromt.core.outputs import require_outputs
    from uromt.export.canvas import FIGURE_WIDTH, MOVIE_WIDTH, STRIP_WIDTH
    from uromt.export.files import input_files
    from uromt.scene import Moment, SceneData

    out = Path(args.out)
    movie = out.suffix.lower() in (".mp4", ".gif")
    strip = args.strip is not None or args.mosaic is not None
    flat = bool(args.slice or args.mosaic)
    of_slices = args.at or args.crosshair or args.radiological or args.slab is not None
    for wrong, why in (
        (args.difference and not args.compare, "--difference needs --compare OTHER.uromt."),
        (args.orbit and not movie, "--orbit makes a movie. Give --out a .mp4 or .gif name."),
        (flat and movie, "Slices make a figure. Give --out a .png, .tif or .jpg name."),
        (
            of_slices and not flat,
            "--at, --slab, --crosshair and --radiological need --slice PLANE.",
        ),
        (
            args.mosaic and (args.at or args.strip is not None),
            "--mosaic chooses slices and times. For your own, give --slice, --at and --strip.",
        ),
        (
            flat and (args.camera or args.clip or args.zoom or args.perspective or args.planes),
            "--camera, --clip, --zoom, --perspective and --planes are for 3D, and not for slices.",
        ),
        (strip and movie, "--strip makes a figure. Give --out a .png, .tif or .jpg name."),
        (args.instants and not strip, "--instants needs --strip N or --mosaic SxT."),
        (
            args.step is not None and (strip or (movie and not args.orbit)),
            "A strip or a movie of time has many steps. Use --pairs in place of --step.",
        ),
    ):
        if wrong:
            raise InputError(why)
    result = open_and_warn(args.result, args, named=bool(args.compare))
    other = open_and_warn(args.compare, args, named=True) if args.compare else None
    inputs = [*input_files(result), *(input_files(other) if other else ())]
    require_outputs([out], inputs=inputs, overwrite=args.overwrite)
    scene_data = SceneData(result, other)
    view, moment = view_from(result, args), Moment(args.step, args.pairs)
    size = args.size or ((MOVIE_WIDTH if movie else STRIP_WIDTH if strip else FIGURE_WIDTH), None)
    canvas = export.Canvas(
        size[0], size[1], args.dpi, args.background, args.font_size, args.letters
    )
    options: dict[str, Any] = {"canvas": canvas, "should_stop": interrupted}
    notes: tuple[str, ...] = ()
    with progress_bar("Drawing") as options["on_progress"]:
        if movie:
            motion = "orbit" if args.orbit else "time"
            export.save_movie(
                scene_data, view, out, motion=motion, moment=moment, fps=args.fps, **options
            )
        elif flat:
            spread, times = args.mosaic or (None, args.strip)
            options |= {"spread": spread, "times": times, "averaged": not args.instants}
            options |= {"moment": moment, "columns": args.columns}
            notes = export.save_slices(scene_data, view, out, _slices(args), **options)
        elif strip:
            options |= {"panels": args.strip, "columns": args.columns, "pairs": args.pairs}
            notes = export.save_strip(scene_data, view, out, averaged=not args.instants, **options)
        else:
            notes = export.save_figure(scene_data, view, out, moment=moment, **options)
    for text in notes:
        remark(text)
    say(f"Wrote {out}")


def view_from(result: "Result", args: argparse.Namespace) -> "View":
    """The saved view, changed by the flags."""
    from uromt.maps.quantities import require_defined
    from uromt.scene import CONTEXT, View
    from uromt.study import load_study

    view = View.from_table((load_study(args.study) if args.study else result.study).view)
    view = view.in_speed_unit(args.speed_unit or view.speed_unit)
    if args.above_noise:
        require_defined(result, ["noise-floor"])
        view = replace(view, above_noise=True)
    if args.route is not None:
        view = view.showing(*args.layer, "main-routes")
    elif args.layer:
        view = view.showing(*args.layer)
    if args.planes:
        view = view.with_layer("slices", visible=True, plane=args.planes)
    given = {"route": args.route, "slab": args.slab, "crosshair": args.through}
    view = replace(view, **{key: value for key, value in given.items() if value is not None})
    settings = {
        flag: getattr(args, flag) for flag in LAYER_FLAGS if getattr(args, flag) is not None
    }
    if args.difference and "limits" in settings:
        settings["difference_limits"] = settings.pop("limits")
    # A colour map is meant for the data, not for the anatomy behind it.
    for name in [x.name for x in view.visible if x.name not in CONTEXT] or args.layer:
        view = view.with_layer(name, **settings)
    for name in args.hide:
        if name == "colour-bars":
            view = replace(view, layers=tuple(replace(x, colour_bar=False) for x in view.layers))
        elif name in LABELS:
            hidden: dict[str, Any] = {LABELS[name]: False}
            view = replace(view, **hidden)
        else:
            view = view.with_layer(name, visible=False)
    if args.compare:
        view = replace(view, comparison="difference" if args.difference else "side-by-side")
    return _with_lines(_with_camera(view, args), result, args)


def _slices(args: argparse.Namespace) -> list["Slice"]:
    """One plane at each of the numbers, or each plane at its own."""
    from uromt.scene import Slice

    planes = args.slice or [Slice.plane]
    numbers = args.at or [None] * len(planes)
    if len(planes) not in (1, len(numbers)):
        raise InputError(f"--slice names {len(planes)} planes, so --at needs a number for each.")
    pairs = zip(cycle(planes), numbers)
    return [Slice(plane, number, args.radiological, args.crosshair) for plane, number in pairs]


def _with_camera(view: "View", args: argparse.Namespace) -> "View":
    from uromt.scene import PRESETS, Camera

    camera = Camera(args.camera) if args.camera else view.camera
    if args.zoom is not None:
        camera = replace(camera, zoom=args.zoom)
    view = replace(view, camera=replace(camera, parallel=camera.parallel and not args.perspective))
    if args.clip:
        normal = PRESETS[require_choice("The side to clip", args.clip[0], PRESETS)][0]
        if not re.fullmatch(r"0?\.\d+|0|1(\.0*)?", args.clip[1]):
            raise InputError(f"--clip takes a share between 0 and 1, not {args.clip[1]}.")
        clipping = replace(view.clipping, normal=normal, position=1 - float(args.clip[1]))
        view = replace(view, clipping=clipping)
    return view


def _with_lines(view: "View", result: "Result", args: argparse.Namespace) -> "View":

    seeds, keep = view.seeds, view.keep
    if sum(x is not None for x in (args.seed_threshold, args.seed_region, args.seed_sphere)) > 1:
        raise InputError("Lines start from a threshold, a region or a sphere. Give only one.")
    if args.seed_threshold is not None:
        seeds = replace(seeds, source="threshold", threshold=args.seed_threshold)
    elif args.seed_region is not None:
        seeds = replace(seeds, source="region", region=_label(result, args.seed_region))
    elif args.seed_sphere is not None:
        seeds = replace(
            seeds, source="sphere", centre=args.seed_sphere[:3], radius=args.seed_sphere[3]
        )
    if args.keep:
        keep = replace(keep, relation=args.keep[0], region=_label(result, args.keep[1]))
    for name in ("length", "speed", "peclet"):
        if ends := getattr(args, f"keep_{name}"):
            keep = replace(keep, **{name: ends})
    return replace(view, seeds=replace(seeds, tracer=args.tracer or seeds.tracer), keep=keep)


def _label(result: "Result", word: str) -> int:
    from uromt.masks.regions import distinct_names

    names = distinct_names(result.regions.names) if result.regions else {}
    labels = {str(label): label for label in names} | {name: n for n, name in names.items()}
    if word not in labels:
        known = listed(list(names.values())) or "none; give the study regions and run it"
        raise InputError(f"{result.path.name} has no region {word!r}. Its regions: {known}.")
    return labels[word]


def pixel_size(text: str) -> tuple[int, int | None]:
    if not (sides := re.fullmatch(r"(\d+)(?:\s*[xX×]\s*(\d+))?", text.strip())):
        raise argparse.ArgumentTypeError(f"write a size such as 1800 or 1800x1200, not {text!r}")
    return int(sides[1]), int(sides[2]) if sides[2] else None


def mosaic_size(text: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"(\d+)\s*[xX×]\s*(\d+)", text.strip())):
        raise argparse.ArgumentTypeError(f"write slices by times, such as 3x4, not {text!r}")
    return int(sides[1]), int(sides[2])
