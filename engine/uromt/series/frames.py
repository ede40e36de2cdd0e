"""Opening the files that hold a series' frames, of whatever format."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from uromt.core import InputError, ShouldStop
from uromt.series.discover import ImageFiles, Paths, find_images
from uromt.series.filenames import some_names
from uromt.series.formats import FORMATS, PICKING_OPTIONS, format_of, open_files
from uromt.series.frame_files import choose_frame_files
from uromt.series.geometry import HUMAN_FIELD, OTHER_VOXEL, largest_shift
from uromt.series.options import AmbiguousInput, ImportOptions
from uromt.series.scans import alike
from uromt.series.sidecar import with_sidecar
from uromt.series.stored import ReadRequest, StoredImage
from uromt.series.times_in_names import has_times, span_in_names
from uromt.series.timing import DAY, span_visits, start_times
from uromt.series.visit_folders import kind_of, named_as_visits, one_kind
from uromt.series.visits import JOIN_VISITS, on_first_grid

OpenedFrames = tuple[list[StoredImage], list[str]]

_DAYS = JOIN_VISITS | {False: "All of one sitting: use their times of day"}
# Seconds. No clinic keeps its appointments so well that visits are this near in their time of day.
_ONE_SITTING = 120.0


def open_frames(
    paths: Paths, options: ImportOptions, should_stop: ShouldStop | None
) -> OpenedFrames:
    """The images in time order, and notes on what was left out."""
    found = find_images(paths)
    request = ReadRequest(found.files, options, should_stop=should_stop)
    present = set(map(format_of, found.files))
    kind = next((each for each in FORMATS.values() if each.gathered and each in present), None)
    if kind is None:
        return _open_each(found, request)
    own = tuple(file for file in found.files if format_of(file) is kind)
    others = tuple(file for file in found.files if not format_of(file).gathered)
    chosen = options.dicom_series is not None or options.scan is not None
    try:
        image = open_files(replace(request, files=own))
    except InputError as error:
        open_question = isinstance(error, AmbiguousInput) or chosen
        if open_question or (instead := _series_among(others, found, request)) is None:
            raise
        return instead[0], [*instead[1], f"The {kind.name} files are left out: {error}"]
    if image.count == 1 and not chosen and (instead := _series_among(others, found, request)):
        return instead[0], [*instead[1], f"Left out, as a single volume: {some_names(own)}."]
    left_out = sorted(set(found.files) - set(own))
    notes = [f"Left out, as not {kind.name}: {some_names(left_out)}."] if left_out else []
    _require_used(options, image)
    if options.visits and kind is not FORMATS["dicom"]:
        raise InputError(
            f"visits is set, but {kind.name} scans are not joined as visits. Remove visits, or "
            "convert each visit to NIfTI."
        )
    return [_along_time_axis(image, options.time_axis)], [*found.notes, *notes]


def _require_used(options: ImportOptions, image: StoredImage) -> None:
    """Refuse an option that this image's format has no use for."""
    kind = format_of(image.files[0])
    for name in PICKING_OPTIONS:
        if getattr(options, name) is not None and name not in kind.options:
            raise InputError(
                f"{name} is set, but {image.name} is a {kind.name} file, in which there is no such "
                f"thing to choose. Remove {name}."
            )


def _along_time_axis(image: StoredImage, axis: int | None) -> StoredImage:
    if axis is None or image.by_time_axis:
        return image
    if image.count == 1:
        return image.sliced(axis)
    if axis < 3 - image.header.grid.shape.count(1) or axis > 3:
        raise InputError(
            f"time_axis is {axis}, but {image.name} already has a time axis after those of space. "
            "Remove time_axis."
        )
    return image


def _series_among(
    files: tuple[Path, ...], found: ImageFiles, request: ReadRequest
) -> OpenedFrames | None:
    try:
        images, notes = _open_each(replace(found, files=files), request) if files else ([], [])
    except InputError:
        return None
    return (images, notes) if sum(image.count for image in images) > 1 else None


def _open_each(found: ImageFiles, request: ReadRequest) -> OpenedFrames:
    options = request.options
    of_a_kind, notes, kinds = list(found.files), list[str](), dict[str, str]()
    if options.scan is not None or not (found.listed or options.frame_order):
        of_a_kind, notes, kinds = one_kind(found.files, options.scan)
    if kinds:
        options = replace(options, scan=None)

    @cache
    def opened(file: Path) -> StoredImage:
        return with_sidecar(open_files(replace(request, files=(file,), options=options)))

    def timed(file: Path) -> StoredImage:
        return _along_time_axis(opened(file), options.time_axis)

    found = replace(found, files=tuple(of_a_kind))
    if not found.listed and options.frame_order is None and (dated := _by_date(of_a_kind, opened)):
        files = dated
    else:
        files, order_notes = choose_frame_files(
            found, options.frame_order, lambda file: timed(file).count
        )
        notes += order_notes
    images = [timed(file) for file in files]
    for image in images:
        _require_used(options, image)
    if options.visits and len(images) == 1:
        raise InputError(
            f"visits is set, but {images[0].name} is the only file. Give a file for each visit, or "
            "remove visits."
        )
    if len(kinds) > 1:
        images[0] = replace(images[0], choices={"scan": kinds})
    if len(images) > 1 and (long := next((i for i in images if i.count > 1), None)):
        notes.append(f"{long.name} holds {long.count} frames; the files are joined end to end.")
    if doubt := _other_settings(images):
        if options.frame_order is None:
            raise AmbiguousInput(
                f'{doubt} Give only the frames of one series, or set frame_order = "natural" to '
                "join them all the same.",
                "frame_order",
                {"natural": "All of them, although they differ"},
            )
        notes.append(f"{doubt} That changes the signal as tracer would.")
    visits = options.visits
    if visits is None and (named_as_visits(files) or span_in_names(files) > DAY / 2):
        visits = True
    if len(images) > 1 and not all(image.dated for image in images):
        images = _with_believed_clocks(images, visits, options, notes)
        images[0] = replace(images[0], choices=images[0].choices | {"visits": _DAYS})
    starts = start_times(images)
    free = options.frame_order is None and not found.listed and not has_times(files)
    if free and starts is not None and (np.diff(starts) < 0).any():
        by_clock = [images[k].files[0] for k in np.argsort(starts)]
        raise AmbiguousInput(
            f"By their sidecars the frames were taken as {some_names(by_clock, 8)}, which is not "
            'the order of their names. List them in order, or set frame_order = "natural".',
            "frame_order",
            {"natural": "All of them, in the order of their names"},
        )
    if visits is None:
        visits = span_visits(starts if options.frame_times is None else options.frame_times)
    images = _placed_alike(images, notes)
    return on_first_grid(images) if visits else images, notes


def _by_date(files: list[Path], opened: Callable[[Path], StoredImage]) -> list[Path] | None:
    """A file from each visit's folder in the order of their dates, if all have one."""
    one_each = len({file.parent for file in files}) == len(files) and named_as_visits(files)
    if not one_each or len(set(map(kind_of, files))) > 1:
        return None
    images = [opened(file) for file in files]
    starts = start_times(images)
    if starts is None or not all(image.dated for image in images):
        return None
    return [files[k] for k in np.argsort(starts)]


def _with_believed_clocks(
    images: list[StoredImage], visits: bool | None, options: ImportOptions, notes: list[str]
) -> list[StoredImage]:
    """Without their times of day, unless the files are surely of one day."""
    starts, grid = start_times(images), images[0].header.grid
    if starts is not None and not visits and not any(image.dated for image in images):
        # An animal stays in the scanner, and frames in quick succession are one scan.
        extent = max(np.multiply(grid.shape, grid.edges))
        small = grid.voxel_size is not None and extent < HUMAN_FIELD
        if visits is False:
            return images
        if small or np.abs(np.diff(starts)).max() <= _ONE_SITTING:
            if options.frame_times is None and options.frame_interval is None:
                notes.append(
                    "The sidecars give times of day without dates, and are read as one sitting. "
                    "If the scans are of different days, set frame_times."
                )
            return images
    note = (
        "The sidecars give only the time of day, which does not tell how many days lie between "
        "the scans. Set frame_times, or visits = false if they are all of one sitting."
    )
    return [replace(image, start=None, timing_notes=(note,)) for image in images]


def _other_settings(images: Sequence[StoredImage]) -> str | None:
    for name in dict.fromkeys(name for image in images for name in image.settings):
        first, *others = (image for image in images if name in image.settings)
        for other in others:
            if not alike(first.settings[name], other.settings[name]):
                return (
                    f"{first.name} and {other.name} differ in {name}: {first.settings[name]} and "
                    f"{other.settings[name]}."
                )
    return None


def _placed_alike(images: list[StoredImage], notes: list[str]) -> list[StoredImage]:
    """Without SPM's placement, if that differs from frame to frame."""
    grids = [image.header.placed for image in images if image.header.placed]
    shifts = (largest_shift(grids[0].affine, grid.affine, grid.shape) for grid in grids)
    if all(shift <= OTHER_VOXEL for shift in shifts):
        return images
    notes.append(
        "The .mat files beside the frames place them differently, so the frames are not "
        "registered and none is used. After motion correction, use the resliced frames."
    )
    first = images[0]
    unplaced = replace(first, header=replace(first.header, placed=None))
    # What the reader said of each such file no longer holds.
    return [
        replace(image, notes=tuple(note for note in image.notes if ".mat file" not in note))
        for image in (unplaced, *images[1:])
    ]
