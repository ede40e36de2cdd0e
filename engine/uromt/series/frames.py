"""Opening the files that hold a series' frames, of whatever format."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from uromt.core import InputError, ShouldStop
from uromt.series.discover import ImageFiles, Paths, find_images
from uromt.series.filenames import some_names
from uromt.series.formats import FORMATS, format_of, open_files
from uromt.series.frame_files import choose_frame_files
from uromt.series.geometry import largest_shift
from uromt.series.options import AmbiguousInput, ImportOptions
from uromt.series.scans import alike
from uromt.series.sidecar import with_sidecar
from uromt.series.stored import ReadRequest, StoredImage
from uromt.series.times_in_names import has_times, span_in_names
from uromt.series.timing import DAY, start_times

OpenedFrames = tuple[list[StoredImage], list[str]]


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
    return [image], [*found.notes, *notes]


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

    @cache
    def opened(file: Path) -> StoredImage:
        image = open_files(replace(request, files=(file,)))
        if image.count == 1 and options.time_axis is not None and not image.by_time_axis:
            image = image.sliced(options.time_axis)
        return with_sidecar(image)

    files, notes = choose_frame_files(found, options.frame_order, lambda file: opened(file).count)
    images = [opened(file) for file in files]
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
    undated = all(image.start is not None and image.start < DAY for image in images)
    if undated and span_in_names(files) > DAY / 2:
        note = "The sidecars give only the time of day, and the scans span days. Set frame_times."
        images = [replace(image, start=None, timing_notes=(note,)) for image in images]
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
    return _placed_alike(images, notes), notes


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
    if all(largest_shift(grids[0].affine, grid.affine, grid.shape) <= 0.5 for grid in grids):
        return images
    notes.append(
        "The .mat files beside the frames place them differently, so the frames are not "
        "registered and none is used. After motion correction, use the resliced frames."
    )
    first = images[0]
    unplaced = replace(first, header=replace(first.header, placed=None))
    return [replace(image, notes=()) for image in (unplaced, *images[1:])]
