"""Sorting DICOM planes into slices and frames by where and when they were taken."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uromt.core import Grid, InputError
from uromt.series.dicom_planes import Plane
from uromt.series.geometry import edge_lengths

_DAY = 86_400.0
_LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
# Best first. Content time comes after the temporal position because it may be the time of the
# reconstruction, and the last two are only a convention.
_ORDER_KEYS = (
    "frame_acquisition",
    "frame_reference",
    "acquisition_moment",
    "acquisition",
    "trigger",
    "temporal_position",
    "content",
    "acquisition_number",
    "instance_number",
    "frame_number",
)


@dataclass(frozen=True, eq=False)
class Sorted:
    """``frames[t][k]`` is slice k of frame t; ``times`` are seconds from the first, or None."""

    frames: list[tuple[Plane, ...]]
    times: np.ndarray | None
    notes: tuple[str, ...] = ()
    timing_notes: tuple[str, ...] = ()


def by_slice(planes: Sequence[Plane]) -> list[list[Plane]]:
    """The planes at each position, in order along the normal."""
    first = planes[0]
    if first.orientation is None or any(plane.position is None for plane in planes):
        return [list(planes)]
    normal = np.cross(first.orientation[:3], first.orientation[3:])
    depths = np.array([plane.position for plane in planes]) @ normal
    order = np.argsort(depths, kind="stable")
    breaks = np.flatnonzero(np.diff(depths[order]) > 0.02 * min(first.spacing or (1.0,))) + 1
    return [[planes[k] for k in group] for group in np.split(order, breaks)]


def sort_planes(planes: Sequence[Plane]) -> Sorted:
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
        return Sorted([tuple(stack[0] for stack in slices)], None)
    for key in _ORDER_KEYS:
        values = _readings(slices, key)
        if values is not None and (np.diff(np.sort(values, axis=1), axis=1) > 0).all():
            return _sorted_by(slices, key, values)
    raise InputError(
        f"Nothing in the headers tells the time order of {slices[0][0].path.name} and "
        f"{slices[0][1].path.name}, which show the same slice. Export the series again with its "
        "acquisition times, or convert it to NIfTI."
    )


def _require_alike(planes: Sequence[Plane]) -> None:
    def traits(plane: Plane) -> np.ndarray:
        return np.array([*plane.size, *(plane.spacing or (0, 0)), *(plane.orientation or [0] * 6)])

    first, usual = planes[0], traits(planes[0])
    for plane in planes:
        if np.abs(traits(plane) - usual).max() > 1e-3:
            raise InputError(
                f"{plane.path.name} and {first.path.name} are of one DICOM series but differ in "
                "shape, pixel spacing or orientation. Remove the file that does not belong."
            )


def _readings(slices: list[list[Plane]], key: str) -> np.ndarray | None:
    """(slices, frames) values of one clock or counter, or None unless every plane has it."""
    values = np.array([[(p.clocks | p.counters).get(key, np.nan) for p in s] for s in slices])
    if np.isnan(values).any():
        return None
    if key in ("acquisition", "content") and _DAY / 2 < np.ptp(values) < _DAY:
        # A scan that runs past midnight under one date, or none, leaves a gap of most of a day.
        ordered = np.sort(values, axis=None)
        gap = np.diff(ordered).argmax()
        if ordered[gap + 1] - ordered[gap] > _DAY / 2 and np.ptp(values // _DAY) == 0:
            values = np.where(values <= ordered[gap], values + _DAY, values)
    return values


def _sorted_by(slices: list[list[Plane]], key: str, values: np.ndarray) -> Sorted:
    order = np.argsort(values, axis=1)
    stacks = [[stack[k] for k in row] for stack, row in zip(slices, order, strict=True)]
    frames = list(zip(*stacks, strict=True))
    name = key.replace("_", " ")
    if key not in slices[0][0].clocks:
        guess = (
            f"The headers give no frame times, so frames are ordered by {name}. Check the order."
        )
        missing = "The DICOM headers give no frame times. Set frame_interval."
        return Sorted(frames, None, () if key == "temporal_position" else (guess,), (missing,))
    starts = np.sort(values, axis=1).min(axis=0)
    times = np.round(starts - starts[0], 6)
    steps, notes = np.diff(times), []
    if key == "content":
        notes.append("The headers give no acquisition times, so content times are used.")
    if np.ptp(steps) > 0.01 * np.median(steps):
        notes.append(
            f"Frames are unevenly spaced, {steps.min():g} to {steps.max():g} s apart. Each pair "
            "uses its own interval for physical units."
        )
    return Sorted(frames, times, timing_notes=tuple(notes))


def frame_grid(frames: list[tuple[Plane, ...]]) -> Grid:
    """The grid (columns, rows, slices) in RAS; `InputError` unless all planes lie on it."""
    first, last = frames[0][0], frames[0][-1]
    count = len(frames[0])
    shape = (*first.size, count)
    spacing = first.spacing or (1.0, 1.0)
    if first.orientation is None or any(p.position is None for frame in frames for p in frame):
        affine = np.diag([*spacing, first.thickness if first.spacing else 1.0, 1.0])
        return Grid(shape, affine, first.spacing and edge_lengths(affine))
    across, down = np.reshape(first.orientation, (2, 3))
    positions = np.array([[plane.position for plane in frame] for frame in frames])
    step = np.cross(across, down) * first.thickness
    if count > 1:
        step = (positions[0, -1] - positions[0, 0]) / (count - 1)
    affine = np.eye(4)
    affine[:3] = np.column_stack([across * spacing[0], down * spacing[1], step, positions[0, 0]])
    expected = positions[0, 0] + np.arange(count)[:, None] * step
    errors = np.abs((positions - expected) @ np.linalg.inv(affine[:3, :3]).T).max(axis=2)
    if errors.max() > 0.1:
        t, k = np.unravel_index(errors.argmax(), errors.shape)
        raise InputError(
            f"{frames[t][k].path.name} does not lie on the even grid from {first.path.name} to "
            f"{last.path.name}: a slice is missing, or the frames have moved. Copy the missing "
            "files, or reslice the series to NIfTI."
        )
    return Grid(shape, _LPS_TO_RAS @ affine, first.spacing and edge_lengths(affine), True)
