"""NRRD files, with 3D Slicer's sequences (``.seq.nrrd``) and segmentations (``.seg.nrrd``)."""

import math
import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import unquote

import nrrd
import numpy as np

from uromt.core import Grid, InputError, describe_shape
from uromt.series.geometry import millimetres_in, stated_grid
from uromt.series.series import Header
from uromt.series.stored import (
    MAX_COMPRESSION,
    ReadRequest,
    StoredImage,
    from_whole,
    reading,
    require_bytes,
    require_plausible,
)
from uromt.series.timing import believed_interval, rising_times, seconds_in

HeaderFields = dict[str, Any]

_SPACES = {
    "right-anterior-superior": (1, 1, 1),
    "ras": (1, 1, 1),
    "left-anterior-superior": (-1, 1, 1),
    "las": (-1, 1, 1),
    "left-posterior-superior": (-1, -1, 1),
    "lps": (-1, -1, 1),
}
_MAY_BE_TIME = ("list", "time", "vector", "domain", "scalar", "stub", "none", "???")
_FIELD = re.compile(
    "space( .*)?|spacings|kinds|labels|units|type|encoding|endian|(data|line|byte) ?(file|skip)"
)
_SETTING = re.compile(r"echo|flip|repetition|inversion|b.?value|^t[eri]$", re.IGNORECASE)


def open_image(request: ReadRequest) -> StoredImage:
    path = request.path
    with reading(path):
        with path.open("rb") as stream:
            fields = _header(stream)
            _require_voxels(path, fields, path.stat().st_size - stream.tell())
        sizes = [int(n) for n in fields["sizes"]]
        axis, axis_notes = _frame_axis(path, fields, sizes, request.options.time_axis)
        space = [a for a in range(len(sizes)) if a != axis]
        shape = tuple((*(sizes[a] for a in space), 1, 1)[:3])
        count = 1 if axis is None else sizes[axis]
        require_plausible(path, shape, count)
        grid, notes = _grid(fields, space, shape)

        def load() -> np.ndarray:
            with path.open("rb") as stream:
                values = nrrd.read_data(_header(stream), stream, str(path))
            return (values if axis is None else np.moveaxis(values, axis, 0)).reshape(count, *shape)

        dtype = np.dtype(np.float64 if fields["type"] == "double" else np.float32)
        image = StoredImage(
            (path,),
            Header(grid),
            count,
            dtype,
            from_whole(path, load),
            notes=(*axis_notes, *notes),
            by_time_axis=count > 1,
            voxel_files=_voxel_files(path, fields),
        )
        if "Segment0_ID" in fields or "Segment0_Name" in fields:
            return _as_segmentation(image, fields)
        if axis is None or count == 1 or request.like is not None:
            return image
        return _with_times(image, fields, axis)


def _header(stream: BinaryIO) -> HeaderFields:
    """Decoded here, since pynrrd drops from names every letter that is not ASCII."""
    lines = takewhile(bytes.strip, iter(lambda: stream.readline(1 << 20), b""))
    fields, pairs = [], {}
    for line in (line.decode(errors="replace") for line in lines):
        # pynrrd takes ``key:=value`` for a field, and so refuses a key that is named like one.
        key, mark, value = line.partition(":=")
        if mark and ": " not in key and not key.startswith("#"):
            pairs[key.strip()] = value.strip()
        else:
            fields.append(line)
    own = {key: value for key, value in pairs.items() if not _FIELD.fullmatch(key)}
    return own | nrrd.read_header(fields)


def _voxel_files(path: Path, fields: HeaderFields) -> tuple[Path, ...]:
    name = fields.get("data file", fields.get("datafile"))
    return (path.parent / name,) if name else ()


def _require_voxels(path: Path, fields: HeaderFields, size: int) -> None:
    for file in _voxel_files(path, fields):
        size = file.stat().st_size
    sizes = [int(n) for n in fields["sizes"]]
    if fields["encoding"] in ("raw", "gzip", "gz"):
        packing = 1 if fields["encoding"] == "raw" else MAX_COMPRESSION
        require_bytes(path, sizes, math.prod(sizes) * _item_size(fields["type"]), size * packing)


def _item_size(kind: str) -> int:
    """In bytes, from any of NRRD's many names for a type."""
    marks = {8: "64|long|double", 2: "16|short", 1: "8|char|block"}
    return next((size for size, mark in marks.items() if re.search(mark, kind)), 4)


def _of_axis(fields: HeaderFields, key: str, axis: int, default: Any = "") -> Any:
    values = fields.get(key, ())
    return values[axis] if axis < len(values) and values[axis] is not None else default


def _frame_axis(
    path: Path, fields: HeaderFields, sizes: list[int], wanted: int | None
) -> tuple[int | None, list[str]]:
    """The axis that is not one of space, if any, and notes. ``wanted`` is the user's."""
    axes = range(len(sizes))
    kinds = [_of_axis(fields, "kinds", axis, "none").lower() for axis in axes]
    other = [axis for axis in axes if kinds[axis] not in ("domain", "space", "none", "???")]
    if not other and "space directions" in fields:
        directions = [_of_axis(fields, "space directions", axis, np.nan) for axis in axes]
        other = [axis for axis in axes if np.isnan(directions[axis]).all()]
    notes = []
    if not other and len(sizes) > 3:
        other = list(axes[3:])
        if len(sizes) == 4 and "space directions" not in fields:
            if wanted is not None and wanted < len(sizes):
                other = [wanted]
            elif sizes[3] > 1:
                notes.append(
                    f"{path.name} is {describe_shape(sizes)} and does not name its axes; the last "
                    "is taken as time. Set time_axis if it is another."
                )
    if len(other) > 1 or len(sizes) > 4:
        raise InputError(
            f"{path.name} is {describe_shape(sizes)}, with more than one axis besides space. "
            "Split it so that only time remains (one echo, one channel)."
        )
    if other and kinds[other[0]] not in _MAY_BE_TIME:
        raise InputError(
            f"{path.name} holds values of the kind {kinds[other[0]]}. Save one real value a voxel."
        )
    # Time is the fourth axis of the series, wherever the file keeps it.
    if other and sizes[other[0]] > 1 and wanted not in (None, other[0], 3):
        raise InputError(
            f"time_axis is {wanted}, but the frames of {path.name} lie along axis {other[0]}. "
            "Remove time_axis."
        )
    return other[0] if other else None, notes


def _grid(
    fields: HeaderFields, space: list[int], shape: tuple[int, ...]
) -> tuple[Grid, tuple[str, ...]]:
    affine = np.eye(4)
    if "space directions" not in fields:
        edges = np.abs([_of_axis(fields, "spacings", axis, np.nan) for axis in space])
        if not (edges > 0).all():
            return Grid(shape), ()
        units, notes = _millimetres([_of_axis(fields, "units", axis) for axis in space])
        affine[range(len(space)), range(len(space))] = edges * units
        return stated_grid(shape, affine, oriented=False), tuple(notes)
    for column, axis in enumerate(space):
        direction = fields["space directions"][axis][:3]
        affine[: len(direction), column] = direction
    origin = fields.get("space origin", ())[:3]
    affine[: len(origin), 3] = origin
    first_unit = _of_axis(fields, "space units", 0)
    units, notes = _millimetres([_of_axis(fields, "space units", k, first_unit) for k in range(3)])
    affine[:3] *= units[:, None]
    if len(space) == 2:
        normal = np.cross(affine[:3, 0], affine[:3, 1])
        affine[:3, 2] = normal / np.linalg.norm(normal)
    name = re.sub("-time$|(?<=s)t$", "", fields.get("space", "").lower())
    if not name and fields.get("space dimension") == 4:
        name = "lps"
        notes.append("The header does not name its space; LPS is assumed, as ITK writes it.")
    elif name not in _SPACES:
        notes.append("The header's space is not anatomical, so the orientation is unknown.")
    affine = np.diag([*_SPACES.get(name, (1, 1, 1)), 1]) @ affine
    return stated_grid(shape, affine, oriented=name in _SPACES), tuple(notes)


def _millimetres(units: list[str]) -> tuple[np.ndarray, list[str]]:
    """The mm in each unit of length, and a note on any that is stated but not known."""
    unknown = dict.fromkeys(unit for unit in units if unit and millimetres_in(unit) is None)
    notes = [
        f"The header's unit of length, “{unit}”, is not known; millimetres are assumed. Set "
        "voxel_size if that is wrong."
        for unit in unknown
    ]
    return np.array([millimetres_in(unit) or 1.0 for unit in units]), notes


def _with_times(image: StoredImage, fields: HeaderFields, axis: int) -> StoredImage:
    name = fields.get("MultiVolume.FrameIdentifyingDICOMTagName", _of_axis(fields, "labels", axis))
    unit = fields.get("MultiVolume.FrameIdentifyingDICOMTagUnits", _of_axis(fields, "units", axis))
    if _SETTING.search(name) or fields.get("modality") == "DWMRI":
        raise InputError(
            f"The volumes of {image.name} differ in {name or 'diffusion weighting'}, not in time. "
            "Give a dynamic scan."
        )
    seconds = seconds_in(unit)
    listed = fields.get(f"axis {axis} index values", fields.get("MultiVolume.FrameLabels"))
    if listed is None:
        step = _of_axis(fields, "spacings", axis, np.nan)
        direction = np.atleast_1d(_of_axis(fields, "space directions", axis, np.nan))
        if len(direction) == 4:
            step, seconds = direction[3], seconds_in(_of_axis(fields, "space units", 3))
        interval, notes = believed_interval(float(step), seconds)
        return replace(image, interval=interval, timing_notes=tuple(notes))
    times = rising_times(unquote(listed).replace(",", " ").split(), image.count)
    # Slicer numbers the frames 0, 1, 2 and calls that seconds, unless it is told otherwise.
    if times is None or seconds is None or np.array_equal(times, np.arange(image.count)):
        note = (
            f"The sequence's index ({name or 'unnamed'}) only counts the frames, or is not a "
            "rising time with a unit, so it is not used. Set frame_interval or frame_times."
        )
        return replace(image, timing_notes=(note,))
    return replace(image, times=times * seconds)


def _as_segmentation(image: StoredImage, fields: HeaderFields) -> StoredImage:
    """One volume of labels. Slicer puts segments that overlap on layers, and reuses values."""
    numbers = sorted({int(m[1]) for key in fields if (m := re.match(r"Segment(\d+)_", key))})
    places = [
        (
            int(fields.get(f"Segment{n}_Layer", n if image.count > 1 else 0)),
            int(fields.get(f"Segment{n}_LabelValue", 1 if image.count > 1 else n + 1)),
        )
        for n in numbers
    ]
    labels = [value for _, value in places]
    if len(set(labels)) < len(labels):
        labels = [n + 1 for n in numbers]
    names = {
        label: fields.get(f"Segment{n}_Name", f"Segment {n + 1}")
        for n, label in zip(numbers, labels, strict=True)
    }
    if image.count == 1:
        return replace(image, label_names=names)
    layers = list(image.read(range(image.count)))
    merged, notes = np.zeros(image.header.grid.shape, np.int32), list(image.notes)
    for label, (layer, value) in zip(labels, places, strict=True):
        inside = layers[layer] == value
        if shared := np.count_nonzero(merged[inside]):
            notes.append(
                f"The segment “{names[label]}” overlaps earlier ones in {shared:,} voxels. Regions "
                "cannot overlap, so those voxels count for it alone."
            )
        merged[inside] = label
    read = from_whole(image.files[0], lambda: merged[None])
    return replace(image, count=1, read=read, notes=tuple(notes), label_names=names)
