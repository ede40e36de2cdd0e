"""Philips's PAR/REC pairs, whose table of images may mix echoes and kinds of image."""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from nibabel.parrec import PARRECHeader, parse_PAR_header

from uromt.core import InputError
from uromt.core.words import counted
from uromt.series.geometry import stated_grid
from uromt.series.raw import other_half, partner, raw_volumes
from uromt.series.scaling import display_factors, usable_slopes
from uromt.series.scans import Candidate, open_chosen
from uromt.series.series import Header
from uromt.series.stored import ReadRequest, StoredImage, reading, require_plausible
from uromt.series.timing import rising_times

_DYNAMIC, _PHASE, _SLICE = "dynamic scan number", "cardiac phase number", "slice number"
_KINDS = {0: "magnitude", 1: "real", 2: "imaginary", 3: "phase"}
_SETTINGS = {
    "image_type_mr": "type",
    "echo number": "echo",
    "scanning sequence": "sequence",
    "diffusion_b_factor": "b",
    "gradient orientation number": "direction",
    "label type": "label",
    "image_flip_angle": "flip angle",
    _PHASE: "heart phase",
}


def open_image(request: ReadRequest) -> StoredImage:
    path = partner(request.path, ".par")
    with reading(path):
        with path.open(encoding="latin-1") as stream:
            general, rows = parse_PAR_header(stream)
        clock = _PHASE if len(set(rows[_DYNAMIC])) == 1 else _DYNAMIC
        stated = [key for key in _SETTINGS if key in rows.dtype.names and key != clock]
        varying = [key for key in stated if len(set(rows[key])) > 1]
        groups: dict[str, list[int]] = {}
        for k, row in enumerate(rows):
            groups.setdefault(" ".join(_in_words(key, row[key]) for key in varying), []).append(k)
        candidates = []
        for key, members in groups.items():
            count = len(set(rows[members][clock]))
            opener = partial(_open, request, general, rows[members], clock)
            description = f"{key or path.name}, {counted(count, 'frame')}"
            candidates.append(Candidate(key or "1", description, count > 1, opener))
        return open_chosen(candidates, request, path.name)


def _in_words(key: str, value: float) -> str:
    if key == "image_type_mr" and value in _KINDS:
        return _KINDS[int(value)]
    return f"{_SETTINGS[key]} {value:g}"


def _open(
    request: ReadRequest, general: dict[str, Any], rows: np.ndarray, clock: str
) -> StoredImage:
    path, notes = request.path, []
    rows = rows[np.lexsort((rows[_SLICE], rows[clock]))]
    count, slices = len(set(rows[clock])), int(general["max_slices"])
    last = rows[clock] == rows[clock][-1]
    if clock == _DYNAMIC and count > 2 and len(rows[last]) < slices:
        notes.append(
            f"The scan in {path.name} was stopped in its last frame, after {len(rows[last])} of "
            f"{slices} slices. That frame is left out."
        )
        rows, count = rows[~last], count - 1
    if not np.array_equal(rows[_SLICE], np.tile(np.arange(slices) + 1, count)):
        raise InputError(
            f"{path.name} is incomplete: it lists {len(rows)} images for {count} frames of "
            f"{slices} slices. Export it again, without any unfinished frame."
        )
    if clock == _DYNAMIC and count < general["max_dynamics"]:
        notes.append(f"{path.name} holds {count} of the {general['max_dynamics']} planned frames.")
    table = rows.reshape(count, slices)
    with warnings.catch_warnings(action="ignore"):  # that one volume is not the whole scan
        header = PARRECHeader(general, table[0], permit_truncated=True)
    shape = tuple(int(n) for n in header.get_data_shape()[:3])
    require_plausible(path, shape, count)
    places = table["index in REC file"]
    stored = header.get_data_dtype()
    voxels = partner(path, ".rec")
    planes = raw_volumes(voxels, 0, shape[:2], int(places.max()) + 1, stored)
    intercept = table["rescale intercept"]
    slope = usable_slopes(path, table["rescale slope"], intercept)
    # Displayed values have a scale of their own in each image; masks are meant as displayed.
    scale = np.ones_like(slope)
    if request.like is None:
        factors, scale_notes = display_factors(path, slope * table["scale slope"])
        if factors is None:
            notes += scale_notes or [
                f"{path.name} has no scale slopes, so it is read as displayed."
            ]
        else:
            scale = factors

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        for t in indices:
            values = np.stack(list(planes(places[t].tolist())), axis=2)
            yield (values * slope[t] + intercept[t]) / scale[t]

    starts = table["dyn_scan_begin_time"] if clock == _DYNAMIC else table["trigger_time"] / 1000
    times = rising_times(starts.min(axis=1), count) if count > 1 else None
    missing = f"{path.name} gives no frame times. Set frame_interval."
    return StoredImage(
        (path,),
        Header(stated_grid(shape, header.get_affine()), dicom=True),
        count,
        np.dtype(np.float32),
        read,
        times,
        notes=tuple(notes),
        timing_notes=(missing,) if times is None else (),
        voxel_files=other_half(path, partner(path, ".par"), voxels),
        settings={
            "echo time": float(rows["echo_time"][0]),
            "flip angle": float(rows["image_flip_angle"][0]),
            "repetition time": float(general["repetition_time"][0]),
        },
    )
