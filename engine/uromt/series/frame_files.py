"""Which of several image files are the frames of the series, and in what order."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from uromt.core import InputError
from uromt.series.discover import ImageFiles
from uromt.series.filenames import (
    COMPANION_NAMES,
    are_weightings,
    family,
    in_natural_order,
    is_named_like,
    numbers,
    some_names,
    stem,
)
from uromt.series.formats import file_kind, format_of
from uromt.series.options import AmbiguousInput
from uromt.series.times_in_names import (
    counted_setting,
    has_times,
    in_time_order,
    subject,
    tell_the_order,
)

_AS_THEY_ARE = {"natural": "All of them, in the order of their names"}
_AS_LISTED = {"listed": "All of them, as they are listed"}


def choose_frame_files(
    found: ImageFiles, order: str | None, volume_count: Callable[[Path], int]
) -> tuple[list[Path], list[str]]:
    """The frames' files in time order, and notes on what was left out or reordered."""
    files = list(found.files)
    if twice := [file for file, n in Counter(files).items() if n > 1]:
        raise InputError(f"{twice[0].name} is given twice. Give each frame once.")
    if order == "listed" or len(files) == 1:
        return files, []
    chosen = _without_companions(_without_by_products(files, volume_count), volume_count)
    notes: list[str] = []
    if not found.listed and order is None:
        chosen = _one_family(chosen, volume_count, notes)
    if left_out := sorted(set(files) - set(chosen)):
        notes.append(f"Left out, as not frames of this series: {some_names(left_out)}.")
    natural = in_time_order(chosen)
    if order is None and (setting := counted_setting(chosen)):
        raise _several_series(
            f"The numbers in {some_names(chosen)} count “{setting}”, which is not time.", chosen
        )
    named = len(_families(chosen)) == 1 or tell_the_order(chosen)
    if found.listed and order is None:
        if len(_families(chosen)) == 1 or not named:
            _require_deliberate(chosen, natural, volume_count)
        if chosen != natural and not (named and _sorted_as_text(chosen)):
            notes.append("The files are read as listed, not in the order of their names.")
            return chosen, notes
        if chosen != natural:
            notes.append(
                "The files were listed alphabetically, as a shell does, and are put in the order "
                'of their names. Set frame_order = "listed" to keep the list.'
            )
    if natural != in_natural_order(chosen) or len(_families(chosen)) > 1:
        notes.append(f"By their names, the frames are in this order: {some_names(natural, 8)}.")
    return natural, notes + _gaps(natural)


def _without_by_products(files: list[Path], volume_count: Callable[[Path], int]) -> list[Path]:
    """Without the formats that give way, unless only they hold a series."""

    def hold_a_series(some: list[Path]) -> bool:
        for members in _families(_without_companions(some, lambda _: 1) if some else []).values():
            with suppress(InputError):
                if len(members) > 1 or volume_count(members[0]) > 1:
                    return True
        return tell_the_order(some)

    first = [file for file in files if not format_of(file).gives_way]
    rest = [file for file in files if format_of(file).gives_way]
    if first and rest and (hold_a_series(first) or not hold_a_series(rest)):
        return first
    return files


def _families(files: Sequence[Path]) -> dict[str, list[Path]]:
    families: dict[str, list[Path]] = {}
    for file in files:
        families.setdefault(family(file), []).append(file)
    return families


def _without_companions(files: list[Path], volume_count: Callable[[Path], int]) -> list[Path]:
    """Without what is named like a mask or an anatomy, unless that is where the frames are."""
    for members in _families(files).values():
        if are_weightings(members):
            files = [file for file in files if file not in members] or files
    rest = [f for f in files if not is_named_like(stem(f), COMPANION_NAMES)]
    if len(rest) == len(files) or len(_families(rest)) < len(rest):
        return rest
    numbered = max(map(len, _families(files).values()))
    too_few = len(rest) < max(2, numbered)
    return files if too_few and all(volume_count(file) == 1 for file in rest) else rest


def _require_deliberate(
    listed: list[Path], natural: list[Path], volume_count: Callable[[Path], int]
) -> None:
    """Refuse a list that may be only what a shell or a folder listing happened to give."""
    families = list(_families(listed).values())
    if len(families) == 1:
        if listed not in (natural, natural[::-1]) and not _sorted_as_text(listed):
            raise AmbiguousInput(
                f"The numbered files are listed out of order: {some_names(listed)}. Set "
                'frame_order to "natural" to sort them, or to "listed" to keep the list.',
                "frame_order",
                _AS_THEY_ARE | _AS_LISTED,
            )
    elif listed == natural or _sorted_as_text(listed):
        counts = [len(each) if len(each) > 1 else volume_count(each[0]) for each in families]
        if max(counts) > 1:
            del families[counts.index(max(counts))]
            raise AmbiguousInput(
                f"Not named like the other frames: {some_names([f for m in families for f in m])}. "
                'Give only the frames, or their folder, or set frame_order = "listed" to use all.',
                "frame_order",
                _AS_THEY_ARE | _AS_LISTED,
            )


def _sorted_as_text(files: Sequence[Path]) -> bool:
    exact = [str(file) for file in files]
    names = [name.lower() for name in exact]
    # Most locales sort as though there were no punctuation.
    bare = ["".join(filter(str.isalnum, name)) for name in names]
    return any(each == sorted(each) for each in (exact, names, bare))


def _one_family(
    files: list[Path], volume_count: Callable[[Path], int], notes: list[str]
) -> list[Path]:
    series, single, unreadable = {}, [], []
    for pattern, members in _families(files).items():
        try:
            if len(members) > 1 or volume_count(members[0]) > 1:
                series[pattern] = members
            else:
                single += members
        except InputError as error:
            unreadable.append(error)
    if unreadable and not series:
        raise unreadable[0]
    notes += [str(error) for error in unreadable]
    if len(series) > 1:
        joined = [file for members in series.values() for file in members]
        frames = [*joined, *_kin(joined, single)]
        if tell_the_order(frames, by_durations=True):
            return frames
        listing = ", ".join(p if len(m) > 1 else m[0].name for p, m in series.items())
        raise _several_series(f"The files form several series: {listing}.", files)
    if not series:
        return _unnumbered(files, notes)
    (members,) = series.values()
    if len(members) == 1:
        return members
    _require_one_sequence(members, volume_count)
    frames = members + _kin(members, single)
    in_timed_folders = len({file.name for file in frames}) == 1 and has_times(frames)
    if (frames != members or in_timed_folders) and not tell_the_order(frames):
        raise _unordered(frames)
    return frames


def _kin(frames: list[Path], others: list[Path]) -> list[Path]:
    """Those of ``others`` whose names differ from the frames' only in when they were taken."""
    known = {(file_kind(file), subject(file)) for file in frames}
    return [file for file in others if (file_kind(file), subject(file)) in known]


def _unnumbered(files: list[Path], notes: list[str]) -> list[Path]:
    timed = [kin for file in files if tell_the_order(kin := _kin([file], files))]
    if timed and not has_times([file for file in files if file not in timed[0]]):
        return timed[0]
    names = [stem(file).lower() for file in files]
    lettered = len(set(map(len, names))) == 1 and len({name[:-1] for name in names}) == 1
    if len(files) > 1 and not lettered:
        raise _unordered(files)
    notes.append(f"The files are not numbered, so they are read by name: {some_names(files)}.")
    return files


def _unordered(files: list[Path]) -> AmbiguousInput:
    return AmbiguousInput(
        f"The names of {some_names(files, 8)} do not tell in which order they were taken. Number "
        'them, or list the frames in order and set frame_order = "listed".',
        "frame_order",
        {"natural": "All of them, to be put in order by hand"},
    )


def _require_one_sequence(files: list[Path], volume_count: Callable[[Path], int]) -> None:
    if whole := [file for file in files if volume_count(file) > 1]:
        raise _several_series(
            f"Among the numbered files are whole series: {some_names(whole)}.", files
        )
    if len({file.parent for file in files}) == len(files):
        return
    columns = zip(*(numbers(file) for file in files), strict=True)
    distinct = any(len(set(column)) == len(files) for column in columns)
    counters = len({stem(file) for file in files}) == len(files) > len({numbers(f) for f in files})
    if not distinct and not counters:
        raise _several_series(
            f"No number in the names of {some_names(files)} counts the frames: they may be "
            "several subjects, or two copies of a frame.",
            files,
        )


def _several_series(cause: str, files: list[Path]) -> AmbiguousInput:
    return AmbiguousInput(
        f"{cause} Give the files of one series, or a pattern that matches only them, or set "
        f'frame_order = "natural" to join them all as {some_names(in_time_order(files), 8)}.',
        "frame_order",
        _AS_THEY_ARE,
    )


def _gaps(files: list[Path]) -> list[str]:
    if len(files) < 3 or len(_families(files)) > 1:
        return []
    steps = np.diff([numbers(file) for file in files], axis=0)
    counting = [column for column in steps.T if (column > 0).all()]
    if not counting or any(np.allclose(column, column[0]) for column in counting):
        return []
    after = int(counting[-1].argmax())
    return [
        f"The file numbers jump from {files[after].name} to {files[after + 1].name}. If a frame "
        "is missing there, give frame_times."
    ]
