"""From groups of DICOM planes to images whose volumes can be read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from uromt.series.formats.dicom.groups import PlaneGroup, series_name
from uromt.series.formats.dicom.order import SortedPlanes, frame_grid, sort_planes
from uromt.series.formats.dicom.pixels import on_one_scale, plane_values, with_usable_slopes
from uromt.series.series import Header
from uromt.series.stored import StoredImage, require_plausible

_DATED = ("frame_acquisition", "acquisition_moment", "acquisition", "series")


def images_of(groups: Sequence[PlaneGroup], *, one_scale: bool) -> list[StoredImage]:
    """An image for each group. With ``one_scale``, the values of all can be compared."""
    ordered = [sort_planes(with_usable_slopes(group)) for group in groups]
    frames = [frame for each in ordered for frame in each.frames]
    frames, notes = on_one_scale(frames) if one_scale else (frames, [])
    scaled = iter(frames)
    return [
        _image(replace(each, frames=list(islice(scaled, len(each.frames)))), notes)
        for each in ordered
    ]


def _image(ordered: SortedPlanes, scale_notes: list[str]) -> StoredImage:
    frames, first = ordered.frames, ordered.frames[0][0]
    grid = frame_grid(frames)
    require_plausible(first.path, grid.shape, len(frames))
    own_notes = dict.fromkeys(plane.note for frame in frames for plane in frame if plane.note)

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        pixels = plane_values([plane for index in indices for plane in frames[index]])
        for _ in indices:
            volume = np.empty(grid.shape, np.float32, order="F")
            for k in range(grid.shape[2]):
                volume[:, :, k] = next(pixels).T
            yield volume

    clocks = (*_DATED, "acquisition_of_day")
    clock = next((key for key in clocks if all(key in p.clocks for p in frames[0])), None)
    return StoredImage(
        files=tuple(dict.fromkeys(plane.path for frame in frames for plane in frame)),
        header=Header(grid, dicom=True),
        count=len(frames),
        dtype=np.dtype(np.float32),
        read=read,
        times=ordered.times,
        notes=(*ordered.notes, *scale_notes, *own_notes),
        timing_notes=ordered.timing_notes,
        start=min(plane.clocks[clock] for plane in frames[0]) if clock else None,
        dated=clock in _DATED,
        utc_offset=first.utc_offset,
        settings=first.traits,
        protocol=series_name(first.description),
    )
