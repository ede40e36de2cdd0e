"""Sorting DICOM planes into slices and frames by where and when they were taken."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uromt.core import Grid, InputError
from uromt.series.formats.dicom.planes import DicomPlane
from uromt.series.geometry import LPS_TO_RAS, SAME_VOXEL, edge_lengths
from uromt.series.timing import over_midnight

_ACQUISITION = (
    "frame_acquisition",
    "frame_reference",
    "acquisition_moment",
    "acquisition",
    "acquisition_of_day",
)
# Times from some event, which may be the scan's start or only the last heartbeat.
_DELAYS = (
    "trigger",
    "temporal_offset",
    "dynamic_scan",
    "reference",
    "cardiac_delay",
    "frame_time_vector",
    "frame_time",
)
_COUNTERS = ("temporal_position", "acquisition_number", "instance_number", "frame_number")
# Content time may be the time of the reconstruction, and the counters are only a convention.
_WEAK = ("content", "content_of_day", *_COUNTERS[1:])
_ORDER_KEYS = (*_ACQUISITION, *_DELAYS, "temporal_position", *_WEAK)
# Some clocks count whole seconds, so that faster frames share a time.
_COARSEST_CLOCK = 1.0
_SAME_GEOMETRY = 1e-3  # in mm of spacing, and in direction cosines
_OFF_GRID = 0.1  # voxels


@dataclass(frozen=True, eq=False)
class SortedPlanes:
    """``frames[t][k]`` is slice k of frame t; ``times`` are seconds from the first, or None."""

    frames: list[tuple[DicomPlane, ...]]
    times: np.ndarray | None
    notes: tuple[str, ...] = ()
    timing_notes: tuple[str, ...] = ()


def by_slice(planes: Sequence[DicomPlane]) -> list[list[DicomPlane]]:
    """The planes at each position, in order along the normal."""
    first = planes[0]
    if first.orientation is None or any(plane.position is None for plane in planes):
        return [list(planes)]
    normal = np.cross(first.orientation[:3], first.orientation[3:])
    depths = np.array([plane.position for plane in planes]) @ normal
    order = np.argsort(depths, kind="stable")
    same_depth = SAME_VOXEL * min(first.spacing or (1.0,))
    breaks = np.flatnonzero(np.diff(depths[order]) > same_depth) + 1
    return [[planes[k] for k in group] for group in np.split(order, breaks)]


def sort_planes(planes: Sequence[DicomPlane]) -> SortedPlanes:
    """Arrange one series, refusing it if a slice is missing or nothing tells the order."""
    _require_alike(planes)
    slices = by_slice(planes)
    counts = Counter(len(stack) for stack in slices)
    if len(counts) > 1:
        short = min(slices, key=len)
        raise InputError(
            f"The DICOM series is incomplete: the slice of {short[0].path.name} has {len(short)} "
            f"frames where others have {max(counts)}. Copy the missing files, or remove the "
            "unfinished frame."
        )
    if len(slices[0]) == 1:
        return SortedPlanes([tuple(stack[0] for stack in slices)], None)
    for key in _ORDER_KEYS:
        if key == _WEAK[0]:
            _refuse_twins(slices)
        values = _readings(slices, key)
        if values is None or not _tells_order(values):
            continue
        if key not in _DELAYS or not _contradicted(slices, values):
            return _sorted_by(slices, key, values)
    raise InputError(
        f"Nothing in the headers tells the time order of {slices[0][0].path.name} and "
        f"{slices[0][1].path.name}, which show the same slice. Export the series again with its "
        "acquisition times, or convert it to NIfTI."
    )


def _require_alike(planes: Sequence[DicomPlane]) -> None:
    def traits(plane: DicomPlane) -> np.ndarray:
        return np.array([*plane.size, *(plane.spacing or (0, 0)), *(plane.orientation or [0] * 6)])

    first, usual = planes[0], traits(planes[0])
    for plane in planes:
        if np.abs(traits(plane) - usual).max() > _SAME_GEOMETRY:
            raise InputError(
                f"{plane.path.name} and {first.path.name} are of one DICOM series but differ in "
                "shape, pixel spacing or orientation. Remove the file that does not belong."
            )


def _readings(slices: list[list[DicomPlane]], key: str) -> np.ndarray | None:
    """(slices, frames) values of one clock or counter, or None unless every plane has it."""
    values = np.array([[(p.clocks | p.counters).get(key, np.nan) for p in s] for s in slices])
    if key == "trigger" and np.isnan(values).any():
        values = _with_zero_left_out(slices, values)
    if np.isnan(values).any():
        return None
    if key.startswith(("acquisition", "content")) and key not in _COUNTERS:
        return over_midnight(values)
    return values


def _tells_order(values: np.ndarray) -> bool:
    return bool((np.diff(np.sort(values, axis=1), axis=1) > 0).all())


def _with_zero_left_out(slices: list[list[DicomPlane]], triggers: np.ndarray) -> np.ndarray:
    """Scanners omit a trigger time of zero. A counter must confirm that it is the first frame's."""
    filled = np.nan_to_num(triggers)
    counters = (_readings(slices, key) for key in _COUNTERS)
    counter = next((c for c in counters if c is not None and _tells_order(c)), None)
    confirmed = counter is not None and (counter.argsort() == filled.argsort()).all()
    return filled if confirmed else triggers


def _contradicted(slices: list[list[DicomPlane]], delays: np.ndarray) -> bool:
    positions = _readings(slices, "temporal_position")
    if positions is None or not _tells_order(positions):
        return False
    return bool((positions.argsort() != delays.argsort()).any())


def _refuse_twins(slices: list[list[DicomPlane]]) -> None:
    """Where time passes and yet two images of a slice share a moment, something else differs."""
    for key in (*_ACQUISITION, "temporal_position"):
        if (values := _readings(slices, key)) is None:
            continue
        for stack, row in zip(slices, values, strict=True):
            order = np.argsort(row)
            steps = np.diff(row[order])
            if steps.min() == 0 and steps.max() > (0 if key in _COUNTERS else _COARSEST_CLOCK):
                first, second = (stack[k].path.name for k in order[steps.argmin() :][:2])
                raise InputError(
                    f"{first} and {second} show the same slice at the same time, so they are not "
                    "two frames, and no tag tells how they differ. Give only the files of one."
                )


def _sorted_by(slices: list[list[DicomPlane]], key: str, values: np.ndarray) -> SortedPlanes:
    order = np.argsort(values, axis=1)
    stacks = [[stack[k] for k in row] for stack, row in zip(slices, order, strict=True)]
    frames = list(zip(*stacks, strict=True))
    name = key.replace("_", " ")
    if key in _COUNTERS:
        guess = (
            f"The headers give no frame times, so frames are ordered by {name}. Check the order."
        )
        counted = key == "temporal_position"
        if counted and (step := slices[0][0].resolution):
            used = (
                f"The headers give no frame times, so their temporal resolution, {step:g} s, is "
                "used. If that is not the time between frames, set frame_interval."
            )
            return SortedPlanes(frames, step * (np.sort(values[0]) - values[0].min()), (), (used,))
        missing = "The DICOM headers give no frame times. Set frame_interval."
        return SortedPlanes(frames, None, () if counted else (guess,), (missing,))
    starts = np.sort(values, axis=1).min(axis=0)
    weak = ("The headers give no acquisition times, so content times are used.",)
    return SortedPlanes(frames, np.round(starts - starts[0], 6), (), weak if key in _WEAK else ())


def frame_grid(frames: list[tuple[DicomPlane, ...]]) -> Grid:
    """The grid (columns, rows, slices) in RAS; `InputError` unless all planes lie on it."""
    first, last = frames[0][0], frames[0][-1]
    count = len(frames[0])
    shape = (*first.size, count)
    spacing = first.spacing or (1.0, 1.0)
    if first.orientation is None or any(p.position is None for frame in frames for p in frame):
        affine = np.diag([*spacing, first.thickness if first.spacing else 1.0, 1.0])
        return Grid(shape, affine, edge_lengths(affine) if first.spacing else None)
    across, down = np.reshape(first.orientation, (2, 3))
    positions = np.array([[plane.position for plane in frame] for frame in frames])
    step = np.cross(across, down) * first.thickness
    if count > 1:
        step = (positions[0, -1] - positions[0, 0]) / (count - 1)
    affine = np.eye(4)
    affine[:3] = np.column_stack([across * spacing[0], down * spacing[1], step, positions[0, 0]])
    expected = positions[0, 0] + np.arange(count)[:, None] * step
    errors = np.abs((positions - expected) @ np.linalg.inv(affine[:3, :3]).T).max(axis=2)
    if errors.max() > _OFF_GRID:
        t, k = np.unravel_index(errors.argmax(), errors.shape)
        raise InputError(
            f"{frames[t][k].path.name} does not lie on the even grid from {first.path.name} to "
            f"{last.path.name}: a slice is missing, or the frames have moved. Copy the missing "
            "files, or reslice the series to NIfTI."
        )
    return Grid(shape, LPS_TO_RAS @ affine, edge_lengths(affine) if first.spacing else None, True)
