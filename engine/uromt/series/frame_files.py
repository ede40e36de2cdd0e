"""Which of several image files are the frames of the series, and in what order."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from uromt.core import InputError
from uromt.series.discover import Found
from uromt.series.filenames import (
    COMPANION_NAMES,
    family,
    in_natural_order,
    is_named_like,
    numbers,
    some_names,
    stem,
)
from uromt.series.options import AmbiguousInput

_AS_THEY_ARE = {"natural": "All of them, by the numbers in their names"}


def choose_frame_files(
    found: Found, order: str | None, volume_count: Callable[[Path], int]
) -> tuple[list[Path], list[str]]:
    """The frames' files in time order, and notes on what was left out or reordered."""
    files = list(found.files)
    if twice := [file for file, n in Counter(files).items() if n > 1]:
        raise InputError(f"{twice[0].name} is given twice. Give each frame once.")
    if order == "listed" or len(files) == 1:
        return files, []
    chosen = [f for f in files if not is_named_like(stem(f), COMPANION_NAMES)]
    if not chosen or (len(chosen) == 1 and volume_count(chosen[0]) == 1):
        chosen = files
    notes: list[str] = []
    if not found.listed and order is None:
        chosen = _one_family(chosen, volume_count, notes)
    if left_out := sorted(set(files) - set(chosen)):
        notes.append(f"Left out, as not frames of this series: {some_names(left_out)}.")
    natural = in_natural_order(chosen)
    if found.listed and order is None and chosen != natural:
        if len({family(f) for f in chosen}) > 1 or not _sorted_as_text(chosen):
            return chosen, [
                *notes,
                "The files are read as listed, not in the order of their names.",
            ]
        notes.append(
            "The files were listed alphabetically, as a shell does, and are put in the order of "
            'their numbers. Set frame_order = "listed" to keep the list.'
        )
    return natural, notes + _gaps(natural)


def _sorted_as_text(files: Sequence[Path]) -> bool:
    names = [str(file).lower() for file in files]
    # Most locales sort as though there were no punctuation.
    bare = ["".join(filter(str.isalnum, name)) for name in names]
    return names == sorted(names) or bare == sorted(bare)


def _one_family(
    files: list[Path], volume_count: Callable[[Path], int], notes: list[str]
) -> list[Path]:
    families: dict[str, list[Path]] = {}
    for file in files:
        families.setdefault(family(file), []).append(file)
    series, unreadable = {}, []
    for pattern, members in families.items():
        try:
            if len(members) > 1 or volume_count(members[0]) > 1:
                series[pattern] = members
        except InputError as error:
            unreadable.append(error)
    if unreadable and not series:
        raise unreadable[0]
    notes += [str(error) for error in unreadable]
    if not series:
        notes.append(f"The files are not numbered, so they are read by name: {some_names(files)}.")
        return files
    if len(series) > 1:
        listing = ", ".join(p if len(m) > 1 else m[0].name for p, m in series.items())
        raise _several_series(f"The files form several series: {listing}.")
    (members,) = series.values()
    if len(members) > 1:
        _require_one_sequence(members, volume_count)
    return members


def _require_one_sequence(files: list[Path], volume_count: Callable[[Path], int]) -> None:
    if whole := [file for file in files if volume_count(file) > 1]:
        raise _several_series(f"Among the numbered files are whole series: {some_names(whole)}.")
    if len({file.parent for file in files}) == len(files):
        return
    columns = zip(*(numbers(file) for file in files), strict=True)
    distinct = any(len(set(column)) == len(files) for column in columns)
    counters = len({stem(file) for file in files}) == len(files) > len({numbers(f) for f in files})
    if not distinct and not counters:
        raise _several_series(
            f"No number in the names of {some_names(files)} counts the frames: they may be "
            "several subjects, or two copies of a frame."
        )


def _several_series(cause: str) -> AmbiguousInput:
    return AmbiguousInput(
        f"{cause} Give the files of one series, or a pattern that matches only them, or set "
        'frame_order = "natural" to join them all.',
        "frame_order",
        _AS_THEY_ARE,
    )


def _gaps(files: list[Path]) -> list[str]:
    if len(files) < 3 or len({family(file) for file in files}) > 1:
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
