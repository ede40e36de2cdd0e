"""DICOM dynamic series: choosing the series in a folder, and reading its volumes."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pydicom
from pydicom.pixels import iter_pixels

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.series.dicom_order import by_slice, frame_grid, sort_planes
from uromt.series.dicom_planes import Plane, read_planes
from uromt.series.filenames import some_names
from uromt.series.options import AmbiguousInput
from uromt.series.series import Header
from uromt.series.stored import StoredImage, reading, require_plausible


def open_dicom(
    files: Sequence[Path], wanted: str | None, *, should_stop: ShouldStop | None = None
) -> StoredImage:
    """The one dynamic series among ``files``, or that whose number, name or UID is ``wanted``."""
    planes = {}
    for file in files:
        stop_if_asked(should_stop)
        for plane in read_planes(file):
            # A second copy of a file is not a second frame.
            facts = (plane.position, *plane.clocks.values(), *plane.counters.values())
            planes[plane.instance_uid, plane.series_uid, facts] = plane
    if not planes:
        raise InputError(f"There is no greyscale image in {some_names(files)}. Give the scan.")
    with reading(files[0]):
        groups = _group(list(planes.values()))
        chosen, notes = _choose(groups, wanted)
        ordered = sort_planes(chosen)
        grid = frame_grid(ordered.frames)
    require_plausible(chosen[0].path, grid.shape, len(ordered.frames))
    if not grid.oriented:
        notes.append("The DICOM headers give no positions, so each image is taken as a 2D frame.")

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        pixels = _pixels([plane for index in indices for plane in ordered.frames[index]])
        for _ in indices:
            volume = np.empty(grid.shape, np.float32, order="F")
            for k in range(grid.shape[2]):
                volume[:, :, k] = next(pixels).T
            yield volume

    return StoredImage(
        files=tuple(dict.fromkeys(plane.path for frame in ordered.frames for plane in frame)),
        header=Header(grid, dicom=True),
        count=len(ordered.frames),
        dtype=np.dtype(np.float32),
        read=read,
        times=ordered.times,
        notes=(*notes, *ordered.notes),
        timing_notes=ordered.timing_notes,
        choices={"dicom_series": _choices(groups)} if len(groups) > 1 else {},
    )


def _frame_count(planes: list[Plane]) -> int:
    return max(len(stack) for stack in by_slice(planes))


def _is_stack(planes: list[Plane]) -> bool:
    """False for a localiser, whose planes at one position, or repeats, are not time."""
    tilts = np.array([plane.orientation or [0] * 6 for plane in planes])
    named = re.search("locali[sz]er|scout|pilot", planes[0].description, re.IGNORECASE)
    return np.ptp(tilts, axis=0).max() < 0.01 and not named


def _group(planes: list[Plane]) -> list[list[Plane]]:
    """One list for each series. Some scanners start a new series for each frame: those of one
    name and geometry are joined."""
    series: dict[tuple, list[Plane]] = {}
    for plane in planes:
        series.setdefault((plane.series_uid, plane.contrast), []).append(plane)
    joined: dict[tuple, list[Plane]] = {}
    for key, members in series.items():
        first = members[0]
        if _is_stack(members) and _frame_count(members) == 1:
            tilt = tuple(np.round(first.orientation or (), 3))
            # Siemens adds the time to the name of each.
            name = re.sub(r"TT=[\d.]+s", "", first.description)
            key = (first.study_uid, name, first.contrast, first.size, tilt)
        joined.setdefault(key, []).extend(members)
    return sorted(joined.values(), key=lambda group: group[0].series_number.zfill(12))


def _choose(groups: list[list[Plane]], wanted: str | None) -> tuple[list[Plane], list[str]]:
    choices = _choices(groups)
    if wanted is None:
        matching = [g for g in groups if _is_stack(g) and _frame_count(g) > 1] or groups
        cause = "The folder holds several DICOM series"
    else:
        matching = [
            group
            for key, group in zip(choices, groups, strict=True)
            if wanted == key
            or any(wanted in (p.series_number, p.description, p.series_uid) for p in group)
        ]
        cause = f"dicom_series {wanted!r} matches {len(matching)} of the DICOM series"
    if len(matching) != 1:
        listing = "; ".join(f'"{key}" ({text})' for key, text in choices.items())
        raise AmbiguousInput(
            f"{cause}. Set dicom_series to one of: {listing}.", "dicom_series", choices
        )
    (chosen,) = matching
    notes = []
    if wanted is None and len(groups) > 1:
        notes.append(
            f"Of {len(groups)} DICOM series, the dynamic one is read: {_describe(chosen)}."
        )
    if (count := len({plane.series_uid for plane in chosen})) > 1:
        notes.append(f"{count} DICOM series of one name and geometry are joined as frames.")
    return chosen, notes


def _choices(groups: list[list[Plane]]) -> dict[str, str]:
    """Each series described, by the shortest kind of name that tells them all apart."""
    firsts = [group[0] for group in groups]
    for keys in (
        [plane.series_number for plane in firsts],
        [f"{plane.series_number} {plane.contrast}".strip() for plane in firsts],
        [f"{plane.series_uid} {plane.contrast}".strip() for plane in firsts],
    ):
        if all(keys) and len(set(keys)) == len(keys):
            break
    return {key: _describe(group) for key, group in zip(keys, groups, strict=True)}


def _describe(planes: list[Plane]) -> str:
    first, count = planes[0], _frame_count(planes)
    name = " ".join(
        filter(None, ("series", first.series_number, first.description, first.contrast))
    )
    return f"{name}, {count} frame{'s' if count > 1 else ''}"


def _pixels(planes: Sequence[Plane]) -> Iterator[np.ndarray]:
    """(rows, columns) values of each plane, by its own slope and intercept."""
    for path, group in groupby(planes, key=lambda plane: plane.path):
        members = list(group)
        with reading(path):
            stored = iter_pixels(_source(path), indices=[plane.index for plane in members])
            try:
                for plane, values in zip(members, stored, strict=True):
                    yield values * np.float64(plane.slope) + plane.intercept
            except RuntimeError as error:  # pydicom's word for a missing or failing decoder
                raise InputError(
                    f"The compressed pixels of {path.name} cannot be decoded. Run `pip install "
                    "python-gdcm` for more decoders, or export the series uncompressed."
                ) from error


def _source(path: Path) -> Path | pydicom.Dataset:
    """What pydicom can decode: the path, which it reads a frame at a time, where it can."""
    with path.open("rb") as stream:
        marked = stream.read(132)[128:] == b"DICM"
    syntax = (
        pydicom.filereader.read_file_meta_info(path).get("TransferSyntaxUID") if marked else None
    )
    if syntax is None or syntax.is_deflated:
        data = pydicom.dcmread(path, force=True)
        implicit, _ = data.original_encoding
        plain = (
            pydicom.uid.ImplicitVRLittleEndian if implicit else pydicom.uid.ExplicitVRLittleEndian
        )
        data.file_meta.TransferSyntaxUID = plain
        return data
    return path
