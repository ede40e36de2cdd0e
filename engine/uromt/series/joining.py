"""Joining scans that follow one another, such as a baseline and the dynamic scans after it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from uromt.core import describe_shape
from uromt.series.geometry import largest_shift
from uromt.series.scans import alike
from uromt.series.stored import StoredImage
from uromt.series.timing import UNLINKED, times_by_starts

_SAME_PLACE = 0.1  # voxels
# Scans that state these, and agree in them, are of one sequence whatever they are called.
_WEIGHTING = {"echo time", "repetition time", "flip angle"}


def other_setting(image: StoredImage, other: StoredImage) -> str | None:
    """The first setting that both state and in which they differ."""
    shared = (name for name in image.settings if name in other.settings)
    return next((n for n in shared if not alike(image.settings[n], other.settings[n])), None)


def other_grid(image: StoredImage, other: StoredImage) -> str | None:
    """How the voxels of ``other`` differ from those of ``image``, in words."""
    ours, theirs = image.header.grid, other.header.grid
    if ours.shape != theirs.shape:
        return f"{describe_shape(theirs.shape)} voxels, not {describe_shape(ours.shape)}"
    if largest_shift(ours.affine, theirs.affine, ours.shape) >= _SAME_PLACE:
        return "another position or voxel size"
    return None


def why_apart(image: StoredImage, other: StoredImage) -> str | None:
    """Why ``other`` cannot be more frames of ``image``, in words; None if it can."""
    if reason := other_grid(image, other):
        return reason
    if name := other_setting(image, other):
        ours, theirs = (setting_text(each.settings[name]) for each in (image, other))
        return f"{name} {theirs}, not {ours}"
    stated = image.settings.keys() & other.settings.keys()
    if image.protocol != other.protocol and not stated >= _WEIGHTING:
        return "another protocol"
    if image.start is None or other.start is None:
        return "no time of acquisition to place it by"
    earlier, later = sorted((image, other), key=_start)
    if _start(later) <= _start(earlier) + _span(earlier):
        return "taken at the same time"
    return None


def setting_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def in_succession(scans: Mapping[str, StoredImage]) -> list[list[str]]:
    """The keys of each set of two or more scans that are one series, in the order of time."""
    sets: list[list[str]] = []
    for key in sorted(scans, key=lambda key: _start(scans[key])):
        for keys in sets:
            if not any(why_apart(scans[end], scans[key]) for end in (keys[0], keys[-1])):
                keys.append(key)
                break
        else:
            sets.append([key])
    return [keys for keys in sets if len(keys) > 1]


def left_out_notes(reasons: Mapping[str, str]) -> list[str]:
    """A sentence that names each scan with its reason; none if no scan was left out."""
    grouped: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        grouped.setdefault(reason, []).append(name)
    listing = "; ".join(f"{', '.join(names)} ({reason})" for reason, names in grouped.items())
    return [f"Left out: {listing}."] if listing else []


def unlike_notes(scans: Mapping[str, StoredImage]) -> list[str]:
    """For scans that are joined on request although their settings differ."""
    (first, image), *others = scans.items()
    return [
        f"{first} and {key} differ in {name}: {setting_text(image.settings[name])} and "
        f"{setting_text(other.settings[name])}. That changes the signal as tracer would."
        for key, other in others
        if (name := other_setting(image, other))
    ]


def joined(images: Sequence[StoredImage]) -> StoredImage:
    """Images of one grid end to end, timed by when each began."""
    places = [(image, index) for image in images for index in range(image.count)]

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        for image, wanted in groupby((places[k] for k in indices), key=lambda place: place[0]):
            yield from image.read([index for _, index in wanted])

    times = times_by_starts(images)
    timing_notes = [note for image in images for note in image.timing_notes]
    if times is None or (np.diff(times) <= 0).any():
        times, timing_notes = None, [UNLINKED]
    return replace(
        images[0],
        files=tuple(file for image in images for file in image.files),
        count=len(places),
        read=read,
        times=times,
        interval=None,
        notes=tuple(note for image in images for note in image.notes),
        timing_notes=tuple(timing_notes),
    )


def _start(image: StoredImage) -> float:
    return image.start or 0.0


def _span(image: StoredImage) -> float:
    """Seconds from the first frame to the last, or zero where they are unknown."""
    if image.times is not None:
        return float(np.ptp(image.times))
    return (image.interval or 0.0) * (image.count - 1)
