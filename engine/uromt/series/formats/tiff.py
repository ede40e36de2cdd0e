"""TIFF stacks: plain ones, ImageJ's hyperstacks and OME-TIFF. Axes are (columns, rows, slices)."""

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from uromt.core import Grid, InputError, describe_shape
from uromt.core.words import counted
from uromt.series.geometry import millimetres_in, stated_grid
from uromt.series.scaling import usable_slopes
from uromt.series.scans import Candidate, open_chosen
from uromt.series.series import Header
from uromt.series.stored import (
    ReadRequest,
    StoredImage,
    damaged,
    from_whole,
    reading,
    require_bytes,
    require_plausible,
    working_dtype,
)
from uromt.series.timing import believed_interval, rising_times, seconds_in

# ImageJ's codes for its calibrations: the degree of each polynomial, and that for none.
_DEGREES = {0: 1, 1: 2, 2: 3, 3: 4}
_UNCALIBRATED = 20


@dataclass(frozen=True)
class _Stack:
    """An array in the file: ``parts`` are tifffile's series, and ``axes`` has a letter for each."""

    parts: tuple[int, ...]
    axes: str
    sizes: tuple[int, ...]
    dtype: np.dtype
    notes: tuple[str, ...] = ()
    by_time_axis: bool = False

    def size(self, axis: str) -> int:
        return self.sizes[self.axes.index(axis)] if axis in self.axes else 1


def open_image(request: ReadRequest) -> StoredImage:
    path = request.path
    with reading(path), tifffile.TiffFile(path) as file:
        _require_whole(path, file)
        stacks = [_with_named_axes(request, stack) for stack in _stacks(file)]
        candidates = []
        for number, stack in enumerate(stacks, 1):
            for channel in range(stack.size("C")):
                words = [f"image {number}"] if len(stacks) > 1 else []
                if stack.size("C") > 1:
                    words.append(f"channel {channel + 1}")
                key, count = " ".join(words) or "1", stack.size("T")
                opener = partial(_open, request, file, stack, channel)
                candidates.append(
                    Candidate(key, f"{key}, {counted(count, 'frame')}", count > 1, opener)
                )
        if request.like is None and len(stacks) == 1 and stacks[0].axes == "ZCYX":
            # tifffile names them so if it is not told what the axes of (t, z, y, x) are.
            stack = replace(stacks[0], axes="TZYX")
            size = f"{counted(stack.size('T'), 'frame')} of {stack.size('Z')} slices"
            opener = partial(_open, request, file, stack, 0)
            candidates.append(Candidate("channels as slices", size, False, opener))
        return open_chosen(candidates, request, path.name)


def _require_whole(path: Path, file: Any) -> None:
    """tifffile reads what it can of a truncated file, and only logs the rest."""
    try:
        pages = list(file.pages)
    except tifffile.TiffFileError as error:
        raise damaged(path, "its list of pages is broken") from error
    ends = [o + n for p in pages for o, n in zip(p.dataoffsets, p.databytecounts, strict=True)]
    require_bytes(path, pages[0].shape, max(ends), file.filehandle.size)
    file.filehandle.seek(file.pages.next_page_offset)
    unfinished = file.filehandle.read(file.tiff.offsetsize) != bytes(file.tiff.offsetsize)
    promised = (file.imagej_metadata or {}).get("images", 0) * pages[0].size
    if unfinished or promised > sum(series.size for series in file.series):
        raise damaged(path, "some of its pages are missing")


def _stacks(file: Any) -> list[_Stack]:
    stacks = [_Stack((k,), s.axes, tuple(s.shape), s.dtype) for k, s in enumerate(file.series)]
    first = stacks[0]
    if len(stacks) > 1 and not file.is_ome and all(s.sizes == first.sizes for s in stacks):
        # Written a page or a volume at a time.
        parts = tuple(range(len(stacks)))
        return [_Stack(parts, "Q" + first.axes, (len(stacks), *first.sizes), first.dtype)]
    return stacks


def _with_named_axes(request: ReadRequest, stack: _Stack) -> _Stack:
    """With axes from T, Z, C, Y and X alone."""
    path = request.path
    long = [(a, n) for a, n in zip(stack.axes, stack.sizes, strict=True) if n > 1 or a in "YX"]
    axes, sizes, notes = [a for a, _ in long], tuple(n for _, n in long), []
    if "S" in axes:
        raise InputError(f"{path.name} holds colours. Save it in grey, with one value a voxel.")
    wanted = request.options.time_axis
    if wanted is not None and request.options.scan is None and "T" not in axes and "C" in axes:
        # The user knows of frames, so the slices and channels are misnamed.
        axes = [axis if axis in "YX" else "Q" for axis in axes]
    unnamed = [k for k, axis in enumerate(axes) if axis not in "TZCYX"]
    free = [axis for axis in "TZ" if axis not in axes]
    if len(axes) == 3 and request.like is not None:
        # ImageJ calls the pages of a mask slices, frames or channels, as it happens.
        axes[0] = "Z" if request.like.grid.ndim == 3 else "T"
    elif len(unnamed) > len(free):
        raise InputError(
            f"{path.name} is {describe_shape(sizes)}, with more than one axis besides space. "
            "Split it so that only time remains."
        )
    elif unnamed:
        if len(unnamed) == 2:
            # The outer pages are axis 0 of the array that was saved, and axis 3 of the series.
            free = free[::-1] if wanted in (1, 2) else free
            stack = replace(stack, by_time_axis=wanted in range(4))
            if wanted is None:
                notes.append(
                    f"{path.name} does not name its axes; it is taken as {sizes[unnamed[0]]} "
                    f"frames of {sizes[unnamed[1]]} slices. Set time_axis = 2 for the reverse."
                )
        for k, axis in zip(unnamed, free[-len(unnamed) :], strict=True):
            axes[k] = axis
    return replace(stack, axes="".join(axes), sizes=sizes, notes=tuple(notes))


def _open(request: ReadRequest, file: Any, stack: _Stack, channel: int) -> StoredImage:
    path, notes = request.path, list(stack.notes)
    shape, count = tuple(map(stack.size, "XYZ")), stack.size("T")
    require_plausible(path, shape, count)
    if file.is_ome:
        edges, step, times = _ome_scales(file, stack)
    else:
        (edges, step), times = _imagej_scales(file, stack, notes), None
    calibration = _calibration(path, file.imagej_metadata or {})
    grid = Grid(shape)
    if edges[0] and edges[1] and (edges[2] or shape[2] == 1):
        affine = np.diag([edges[0], edges[1], edges[2] or edges[0], 1.0])
        grid = stated_grid(shape, affine, oriented=False)
    elif request.like is not None and request.like.grid.oriented:
        notes.append(f"{path.name} states no orientation; it is matched voxel by voxel.")

    def load() -> np.ndarray:
        with tifffile.TiffFile(path) as source:
            values = np.stack([source.series[k].asarray() for k in stack.parts])
        axes = stack.axes + "".join(axis for axis in "CTXYZ" if axis not in stack.axes)
        values = values.reshape([stack.size(axis) for axis in axes])
        values = values.transpose([axes.index(axis) for axis in "CTXYZ"])[channel]
        return values if calibration is None else calibration(values)

    dtype, read = working_dtype(path, stack.dtype), from_whole(path, load)
    times = times if count > 1 else None
    interval, timing_notes = believed_interval(step if count > 1 and times is None else 0, 1.0)
    return StoredImage(
        (path,),
        Header(grid),
        count,
        dtype,
        read,
        times,
        interval,
        tuple(notes),
        tuple(timing_notes),
        by_time_axis=stack.by_time_axis,
    )


def _calibration(path: Path, facts: dict[str, Any]) -> np.polynomial.Polynomial | None:
    """From stored to true values. ImageJ stores even plain signed numbers with one."""
    if (code := facts.get("cf", _UNCALIBRATED)) == _UNCALIBRATED:
        return None
    if code not in _DEGREES:
        raise InputError(
            f"{path.name} has an ImageJ calibration that is no polynomial, which urOMT cannot "
            "apply. Convert it to 32-bit in ImageJ, and save it again."
        )
    terms = [float(facts.get(f"c{power}", 0)) for power in range(_DEGREES[code] + 1)]
    if len(terms) == 2:
        terms[1] = float(usable_slopes(path, terms[1], terms[0]))
    return np.polynomial.Polynomial(terms)


def _imagej_scales(file: Any, stack: _Stack, notes: list[str]) -> tuple[list[float], float]:
    """Edges in mm and the time step, or zeros. A plain TIFF's resolution is for printing."""
    facts = file.imagej_metadata or {}
    unit = str(facts.get("unit", ""))
    lengths = [*(1 / dots for dots in file.pages.first.resolution), facts.get("spacing", 1.0)]
    edges = [
        abs(length) * (millimetres_in(str(facts.get(key, unit))) or 0)
        for key, length in zip(("unit", "yunit", "zunit"), lengths, strict=True)
    ]
    if edges[0] and "spacing" not in facts and stack.size("Z") > 1:
        notes.append(f"The file gives no distance between slices, which ImageJ reads as 1 {unit}.")
    step = facts.get("finterval", 0) * (seconds_in(str(facts.get("tunit", "s"))) or 0)
    return edges, step


def _ome_scales(file: Any, stack: _Stack) -> tuple[list[float], float, np.ndarray | None]:
    pixels = ElementTree.fromstring(file.ome_metadata).findall(".//{*}Pixels")[stack.parts[0]]

    def length(key: str) -> float:
        return float(pixels.get(key, 0)) * (millimetres_in(pixels.get(f"{key}Unit", "µm")) or 0)

    def seconds(element: ElementTree.Element, key: str) -> float:
        unit = seconds_in(element.get(f"{key}Unit", "s"))
        return float(element.get(key, math.nan)) * (unit or math.nan)

    count = stack.size("T")
    starts = np.full(count, np.nan)
    for plane in pixels.findall("{*}Plane"):
        if (frame := int(plane.get("TheT", 0))) < count:
            starts[frame] = np.fmin(starts[frame], seconds(plane, "DeltaT"))
    edges = [length(f"PhysicalSize{axis}") for axis in "XYZ"]
    return edges, seconds(pixels, "TimeIncrement"), rising_times(starts, count)
