"""Sorting DICOM planes into series, each of which differs only in place and time."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from uromt.core.words import counted
from uromt.series.formats.dicom.order import by_slice
from uromt.series.formats.dicom.planes import DicomPlane
from uromt.series.formats.dicom.traits import DIFFUSION, Trait, in_words
from uromt.series.options import AmbiguousInput, spell_choices
from uromt.series.scans import alike, is_localiser

PlaneGroup = list[DicomPlane]

# Other settings may change from slice to slice within one volume. These never do.
_OF_WHOLE_VOLUMES = ("echo time", "part", "image type")
_SAME_TILT = 0.01  # in direction cosines


def frame_count(planes: PlaneGroup) -> int:
    return max(len(stack) for stack in by_slice(planes))


def is_dynamic(planes: PlaneGroup) -> bool:
    return is_stack(planes) and frame_count(planes) > 1


def is_diffusion(planes: PlaneGroup) -> bool:
    return bool(differences(by_slice(planes)[0]).keys() & DIFFUSION)


def series_name(description: str) -> str:
    """Without the time that Siemens adds to the name of each frame's series."""
    return re.sub(r"TT=[\d.]+s", "", description)


def group_planes(planes: Sequence[DicomPlane]) -> list[PlaneGroup]:
    """One list for each series. Some scanners start a new series for each frame: those of one
    name, geometry and weighting are joined."""
    stored: dict[tuple, PlaneGroup] = {}
    for plane in planes:
        stored.setdefault((plane.series_uid, plane.series_number), []).append(plane)
    groups: list[PlaneGroup] = []
    volumes: dict[tuple, list[PlaneGroup]] = {}
    for part in (part for members in stored.values() for part in _by_weighting(members)):
        first = part[0]
        if is_stack(part) and frame_count(part) == 1:
            tilt = tuple(np.round(first.orientation or (), 3))
            spacing = tuple(np.round(first.spacing or (), 3))
            key = (first.study_uid, series_name(first.description), first.size, tilt, spacing)
            volumes.setdefault(key, []).append(part)
        else:
            groups.append(part)
    for similar in volumes.values():
        groups += _joined(similar)
    return sorted(groups, key=lambda group: group[0].series_number.zfill(12))


def differences(planes: Sequence[DicomPlane]) -> dict[str, list[Trait]]:
    """The settings in which these planes differ, each with its values."""
    names = dict.fromkeys(name for plane in planes for name in plane.traits)
    values = {name: _distinct(plane.traits.get(name) for plane in planes) for name in names}
    return {name: found for name, found in values.items() if len(found) > 1}


def choose_groups(
    groups: dict[str, PlaneGroup], sets: list[list[str]], wanted: str | None, *, dynamic: bool
) -> tuple[list[PlaneGroup], dict[str, str]]:
    """The series that are ``wanted``, or else the only ``dynamic`` one, and all the choices.

    Each of ``sets`` holds the keys of series that are one together, which is then called ``4+5``.
    """
    every = list(groups.values())
    members = {key: [key] for key in groups} | {"+".join(keys): keys for keys in sets}
    choices = {
        key: " and ".join(describe(groups[each], every) for each in keys)
        for key, keys in members.items()
    }
    if wanted is None:
        parts = {key for keys in sets for key in keys}
        matching = [keys for key, keys in members.items() if key not in parts]
        cause = "The folder holds several DICOM series"
    else:
        name, asked = wanted.strip().lower(), [key.strip() for key in wanted.split("+")]
        matching = [keys for key, keys in members.items() if key.lower() == name]
        matching = matching or [[key] for key, group in groups.items() if name in aliases(group)]
        if not matching and dynamic and len(groups.keys() & asked) == len(asked):
            matching = [asked]
        cause = f"dicom_series {wanted!r} matches {len(matching)} of the DICOM series"
    if dynamic:
        matching = [m for m in matching if len(m) > 1 or is_dynamic(groups[m[0]])] or matching
    if len(matching) != 1:
        listing = spell_choices(choices)
        remedy = "Set dicom_series to" if dynamic else "Give the files of only"
        raise AmbiguousInput(f"{cause}. {remedy} one of: {listing}.", "dicom_series", choices)
    return [groups[key] for key in matching[0]], choices


def describe(group: PlaneGroup, groups: list[PlaneGroup]) -> str:
    first = group[0]
    words = (
        "series",
        first.series_number,
        first.description,
        first.contrast,
        _apart(group, groups),
    )
    return f"{' '.join(filter(None, words))}, {counted(frame_count(group), 'frame')}"


def is_stack(planes: PlaneGroup) -> bool:
    """False for a localiser, whose planes at one position, or repeats, are not time."""
    tilts = np.array([plane.orientation or [0] * 6 for plane in planes])
    return np.ptp(tilts, axis=0).max() < _SAME_TILT and not is_localiser(planes[0].description)


def _distinct(values: Iterable[Trait | None]) -> list[Trait]:
    found: list[Trait] = []
    for value in dict.fromkeys(values):
        if value is not None and not any(alike(value, other) for other in found):
            found.append(value)
    return found


def _place(plane: DicomPlane, varying: dict[str, list[Trait]]) -> tuple:
    """Which of the values of each varying setting the plane has."""
    return tuple(
        next((k for k, value in enumerate(values) if alike(plane.traits.get(name), value)), None)
        for name, values in varying.items()
    )


def _by_weighting(planes: PlaneGroup) -> list[PlaneGroup]:
    in_time = {name for stack in by_slice(planes) for name in differences(stack)}
    varying = {n: v for n, v in differences(planes).items() if n in (*in_time, *_OF_WHOLE_VOLUMES)}

    def split(by: dict[str, list[Trait]]) -> list[PlaneGroup]:
        parts: dict[tuple, PlaneGroup] = {}
        for plane in planes:
            parts.setdefault(_place(plane, by), []).append(plane)
        return list(parts.values())

    parts = split(varying)
    if any(frame_count(part) > 1 for part in parts):
        return parts
    # A diffusion scan has no time course to pick out. It stays whole, and is said to be one.
    return split({name: values for name, values in varying.items() if name not in DIFFUSION})


def _joined(volumes: list[PlaneGroup]) -> list[PlaneGroup]:
    firsts = [by_slice(volume)[0][0] for volume in volumes]
    varying = differences(firsts)
    sets: dict[tuple, list[int]] = {}
    for k, first in enumerate(firsts):
        sets.setdefault(_place(first, varying), []).append(k)
    groups = []
    for members in sets.values():
        first, *others = (firsts[k] for k in members)
        same = all((p.clocks, p.counters) == (first.clocks, first.counters) for p in others)
        if same and first.clocks:  # One volume that was saved several times.
            groups += [volumes[k] for k in members]
        else:
            groups.append([plane for k in members for plane in volumes[k]])
    return groups


def _apart(group: PlaneGroup, groups: list[PlaneGroup]) -> str:
    """What tells a series from the others of its name, echo time and kind."""
    first = group[0]
    kin = [
        g[0]
        for g in groups
        if (g[0].description, g[0].contrast) == (first.description, first.contrast)
    ]
    words = []
    for name, values in differences(kin).items():
        if isinstance(own := first.traits.get(name), str):
            shared = set.intersection(*(set(str(value).split()) for value in values))
            own = " ".join(word for word in own.split() if word not in shared)
        if own is not None and own != "":
            words.append(in_words(name, own))
    return " ".join(words)


def group_keys(groups: list[PlaneGroup]) -> list[str]:
    """The shortest kind of name that tells all series apart."""
    for parts in (
        [(g[0].series_number,) for g in groups],
        [(g[0].series_number, g[0].contrast) for g in groups],
        [(g[0].series_number, g[0].contrast, _apart(g, groups)) for g in groups],
        [(g[0].series_uid, g[0].contrast) for g in groups],
        [(g[0].series_uid, g[0].contrast, f"({k})") for k, g in enumerate(groups, 1)],
    ):
        keys = [" ".join(filter(None, words)) for words in parts]
        if all(keys) and len(set(keys)) == len(keys):
            break
    return keys


def aliases(group: PlaneGroup) -> set[str]:
    names = {(n, p.contrast) for p in group for n in (p.series_number, p.description, p.series_uid)}
    return {text.strip().lower() for name, kind in names for text in (name, f"{name} {kind}")}
