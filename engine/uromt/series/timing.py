"""The times of frames: how far to believe a header, and how to join and describe them."""

from collections.abc import Sequence

import numpy as np

from uromt.core import InputError
from uromt.series.options import ImportOptions
from uromt.series.stored import StoredImage

DAY = 86_400.0
_SECONDS = {
    name: seconds
    for seconds, names in {
        1e-6: "us µs μs usec",
        1e-3: "ms msec millisecond milliseconds",
        1.0: "s sec secs second seconds",
        60.0: "m min mins minute minutes",
        3600.0: "h hr hrs hour hours",
        DAY: "d day days",
        7 * DAY: "wk week weeks",
    }.items()
    for name in names.split()
}
# No scanner takes a volume this fast, and every SPGR repetition time is shorter.
_SURELY_TR = 0.25
# Inversion recovery, as in MP2RAGE or FLAIR, repeats at up to this.
_PERHAPS_TR = 12.0
# Some converters write the repetition time in ms and call it seconds.
_PERHAPS_TR_IN_MS = 1000.0
_REMEDY = "Set the frame interval (frame_interval)."
# A scanner's clock wavers by less than this share of the interval.
_EVEN = 0.01
# Frames that are further apart were taken at separate visits.
_LONGEST_PAUSE = 3600.0
UNLINKED = "Nothing tells the time from one file to the next. Set frame_times."


def seconds_in(unit: str) -> float | None:
    """The seconds in a unit of time as a header or a name spells it, or None if it is none."""
    return _SECONDS.get(unit.strip().lower())


def are_uneven(times: np.ndarray | Sequence[float]) -> bool:
    steps = np.diff(times)
    return len(steps) > 1 and bool(np.ptp(steps) > _EVEN * np.median(steps))


def span_visits(times: np.ndarray | Sequence[float] | None) -> bool:
    """Whether some of these frames are so far apart that the subject left the scanner."""
    return times is not None and len(times) > 1 and bool(np.diff(times).max() >= _LONGEST_PAUSE)


def describe_intervals(times: np.ndarray | Sequence[float] | None) -> str:
    """The time between frames in words: ``300 s``, or ``uneven, 10 to 300 s``."""
    if times is None or len(times) < 2:
        return "unknown"
    steps = np.diff(times)
    if are_uneven(times):
        return f"uneven, {steps.min():g} to {steps.max():g} s"
    return f"{np.median(steps):g} s"


def over_midnight(values: np.ndarray) -> np.ndarray:
    """Times of a scan that ran past midnight under one date, or none, with the day put back."""
    if DAY / 2 < np.ptp(values) < DAY and np.ptp(values // DAY) == 0:
        ordered = np.sort(values, axis=None)
        gap = np.diff(ordered).argmax()
        if ordered[gap + 1] - ordered[gap] > DAY / 2:
            return np.where(values <= ordered[gap], values + DAY, values)
    return values


def rising_times(values: object, count: int) -> np.ndarray | None:
    """``values`` as the times of ``count`` frames, or None unless they can be that."""
    try:
        times = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        return None
    usable = times.shape == (count,) and np.isfinite(times).all() and (np.diff(times) > 0).all()
    return times if usable else None


def believed_interval(step: float, unit: float | None) -> tuple[float | None, list[str]]:
    """Seconds between frames from a header's time step, which may be something else, and notes."""
    if not 0 < step < np.inf or (step == 1 and unit is None):
        return None, []
    seconds = float(f"{step * (unit or 1.0):.7g}")
    if seconds < _SURELY_TR:
        return None, [
            f"The header's time step, {seconds * 1000:g} ms, looks like the repetition time (TR), "
            f"not the time between frames, and is not used. {_REMEDY}"
        ]
    notes = []
    if unit is None:
        notes.append(
            f"The header's time step, {step:g}, has no unit; seconds are assumed. If it is in "
            f"another unit, or is the repetition time (TR), {_REMEDY.lower()}"
        )
    elif not _PERHAPS_TR <= seconds < _PERHAPS_TR_IN_MS:
        notes.append(
            f"The header's time step, {seconds:g} s, is used as the time between frames. If it "
            f"is really the repetition time (TR), {_REMEDY.lower()}"
        )
    return seconds, notes


def frame_times(
    images: Sequence[StoredImage], options: ImportOptions
) -> tuple[np.ndarray | None, list[str]]:
    """Seconds for all frames of ``images``, or None, and notes."""
    count = sum(image.count for image in images)
    if options.frame_times is not None:
        if len(options.frame_times) != count:
            raise InputError(
                f"frame_times has {len(options.frame_times)} entries, but the series has {count} "
                "frames. Give one time for each frame."
            )
        return np.array(options.frame_times), []
    if options.frame_interval is not None:
        return None, []
    notes = [note for image in images for note in image.timing_notes]
    if len(images) == 1:
        times = images[0].times
    elif (times := times_by_starts(images)) is not None:
        notes = [note for image in images if image.count > 1 for note in image.timing_notes]
        if options.frame_order == "reversed" and (np.diff(times) < 0).all():
            times = -times
        if (np.diff(times) <= 0).any():
            return None, [f"The files' own times are not in the order of the frames. {_REMEDY}"]
    elif any(image.times is not None and image.count > 1 for image in images):
        return None, [UNLINKED]
    if times is None:
        intervals = {image.interval for image in images}
        if len(intervals) > 1:
            return None, [f"The files state different time steps, so none is used. {_REMEDY}"]
        interval = intervals.pop()
        return None if interval is None else interval * np.arange(count), notes
    times = np.round(times - times[0], 6)
    if are_uneven(times):
        steps = np.diff(times)
        notes.append(
            f"Frames are unevenly spaced, {steps.min():g} to {steps.max():g} s apart. Each pair "
            "uses its own interval for physical units."
        )
    return times[-1] - times[::-1] if options.frame_order == "reversed" else times, notes


def start_times(images: Sequence[StoredImage]) -> np.ndarray | None:
    """When each file begins, or None unless each has a time of its own."""
    if any(image.start is None for image in images):
        return None
    values = np.array([image.start for image in images])
    # Clocks may change between visits. Unless all state their zone, they are taken to share one.
    if all(image.utc_offset is not None for image in images):
        values = values - np.array([image.utc_offset for image in images])
    if len(set(values)) < len(values):
        return None
    return values if (np.diff(values) > 0).all() else over_midnight(values)


def times_by_starts(images: Sequence[StoredImage]) -> np.ndarray | None:
    """The times of all frames on the clock that the images share, or None."""
    if (starts := start_times(images)) is None:
        return None
    parts = []
    for image, start in zip(images, starts, strict=True):
        if image.times is not None:
            parts.append(start + image.times - image.times[0])
        elif image.interval is not None or image.count == 1:
            parts.append(start + (image.interval or 0) * np.arange(image.count))
        else:
            return None
    return np.concatenate(parts)
