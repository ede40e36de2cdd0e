"""DICOM dynamic series: choosing the series in a folder, and reading its volumes."""

from collections.abc import Iterator, Sequence

import numpy as np

from uromt.core import InputError, stop_if_asked
from uromt.series.filenames import name_pattern, some_names
from uromt.series.formats.dicom.groups import (
    PlaneGroup,
    choose_group,
    describe,
    differences,
    frame_count,
    group_planes,
    is_dynamic,
    series_name,
)
from uromt.series.formats.dicom.order import by_slice, frame_grid, sort_planes
from uromt.series.formats.dicom.pixels import on_one_scale, plane_values
from uromt.series.formats.dicom.planes import DicomPlane, Unreadable, read_planes
from uromt.series.formats.dicom.traits import DIFFUSION, in_words
from uromt.series.geometry import quadruped_note
from uromt.series.series import Header
from uromt.series.stored import ReadRequest, StoredImage, reading, require_plausible


def open_image(request: ReadRequest) -> StoredImage:
    """The one dynamic series among the files, or that which ``dicom_series`` names."""
    wanted, is_series = request.options.dicom_series, request.like is None
    planes, unreadable = _read_headers(request)
    for file in unreadable:
        if not planes or (wanted is not None and wanted in file.names and not file.has_kin(planes)):
            raise file.error
    if not planes:
        files = some_names(request.files)
        raise InputError(f"There is no greyscale image in {files}. Give the scan.")
    with reading(request.path):
        groups = group_planes(planes)
        chosen, choices = choose_group(groups, wanted, dynamic=is_series)
        if unreadable and is_series and wanted is None and not is_dynamic(chosen):
            raise unreadable[0].error
        _require_unneeded(unreadable, chosen)
        ordered = sort_planes(chosen)
        grid = frame_grid(ordered.frames)
    require_plausible(chosen[0].path, grid.shape, len(ordered.frames))
    frames, scale_notes = on_one_scale(ordered.frames) if is_series else (ordered.frames, [])
    notes = [*_choice_notes(chosen, groups, wanted), *ordered.notes, *scale_notes]
    notes += dict.fromkeys(plane.note for plane in chosen if plane.note)
    if unreadable:
        names = some_names([file.path for file in unreadable])
        notes.append(f"Passed over, as unreadable and not of this series: {names}.")
    if not grid.oriented:
        notes.append("The DICOM headers give no positions, so each image is taken as a 2D frame.")
    elif chosen[0].quadruped and is_series and request.options.orientation is None:
        notes.append(quadruped_note(grid))

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        pixels = plane_values([plane for index in indices for plane in frames[index]])
        for _ in indices:
            volume = np.empty(grid.shape, np.float32, order="F")
            for k in range(grid.shape[2]):
                volume[:, :, k] = next(pixels).T
            yield volume

    return StoredImage(
        files=tuple(dict.fromkeys(plane.path for frame in frames for plane in frame)),
        header=Header(grid, dicom=True),
        count=len(frames),
        dtype=np.dtype(np.float32),
        read=read,
        times=ordered.times,
        notes=tuple(notes),
        timing_notes=ordered.timing_notes,
        choices={"dicom_series": choices} if len(groups) > 1 else {},
    )


def _read_headers(request: ReadRequest) -> tuple[list[DicomPlane], list[Unreadable]]:
    planes, unreadable = {}, []
    for file in request.files:
        stop_if_asked(request.should_stop)
        found = read_planes(file)
        if isinstance(found, Unreadable):
            unreadable.append(found)
            continue
        for plane in found:
            # A second copy of a file is not a second frame.
            facts = (*plane.clocks.values(), *plane.counters.values(), *plane.traits.values())
            planes[plane.instance_uid, plane.series_uid, plane.position, facts] = plane
    return list(planes.values()), unreadable


def _require_unneeded(unreadable: list[Unreadable], chosen: PlaneGroup) -> None:
    """Raise the error of any file that is, or could be, part of the chosen series."""
    uids, files = {plane.series_uid for plane in chosen}, {plane.path for plane in chosen}
    names = {series_name(plane.description) for plane in chosen if len(uids) > 1}
    patterns = set(map(name_pattern, files))
    suspects = []
    for file in unreadable:
        if file.series_uid is None:
            suspects += [file] * (name_pattern(file.path) in patterns)
        elif file.series_uid in uids or series_name(file.description) in names:
            raise file.error
    # Fewer files than a frame or a slice takes would have left a hole.
    slices, frames = by_slice(chosen), frame_count(chosen)
    holes = len(set(map(len, slices))) > 1
    least = min(len(files) // frames, len(files) // len(slices) or frames)
    if suspects and (holes or len(suspects) >= least):
        raise suspects[0].error


def _choice_notes(chosen: PlaneGroup, groups: list[PlaneGroup], wanted: str | None) -> list[str]:
    first, notes = chosen[0], []
    if wanted is None and len(groups) > 1:
        read = describe(chosen, groups)
        notes.append(f"Of {len(groups)} DICOM series, the dynamic one is read: {read}.")
    if (count := len({plane.series_uid for plane in chosen})) > 1:
        notes.append(f"{count} DICOM series of one name and geometry are joined as frames.")
    name = series_name(first.description)
    kin = [g[0] for g in groups if g is not chosen and series_name(g[0].description) == name]
    if (wanted is None or count > 1) and (varying := differences([first, *kin])):
        others = (in_words(key, value) for key, values in varying.items() for value in values[1:])
        notes.append(f"Left out, although of the same name: images with {', '.join(others)}.")
    if differences(by_slice(chosen)[0]).keys() & DIFFUSION:
        notes.append(
            "This is a diffusion scan, not a dynamic one: its volumes differ in b value or "
            "direction. Transport between them means nothing."
        )
    return notes
