"""Images in MATLAB and NumPy files: which array is meant, and along which axis time runs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from natsort import natsorted

from uromt.core import InputError, describe_shape
from uromt.series.filenames import COMPANION_NAMES, is_named_like
from uromt.series.formats import file_kind
from uromt.series.formats.containers import Variable, list_variables
from uromt.series.options import AmbiguousInput, ImportOptions
from uromt.series.stored import (
    ReadRequest,
    StoredImage,
    bare_header,
    reading,
    require_plausible,
    working_dtype,
)


def open_image(request: ReadRequest) -> StoredImage:
    """Open a ``.mat``, ``.npy`` or ``.npz`` file."""
    if request.like is None:
        return replace(_open_series(request.path, request.options), by_time_axis=True)
    shape, variable = request.like.shape, request.options.variable
    return _open_companion(request.path, shape, variable, request.names)


def _open_series(path: Path, options: ImportOptions) -> StoredImage:
    """The frame, or the series of frames, in a file."""
    variables = list_variables(path)
    images = [v for v in variables if len(_long_axes(v.shape)) >= 2]
    notes: list[str] = []
    if options.variable is not None:
        if not any(v.name for v in variables) and file_kind(path) == "numpy":
            raise InputError(
                f"variable is set, but {path.name} holds one unnamed array. Remove it."
            )
        named = _named(path, variables, options.variable)
        if len(named) > 1:
            if options.time_axis is not None:
                raise InputError(
                    "time_axis is set, but each array that variable matches is a frame. Remove one "
                    "of the two."
                )
            return _one_frame_each(path, named)
        variable = named[0]
        _refuse_flattened(path, named)
    else:
        if not images:
            _refuse_flattened(path, variables)
        likely = [v for v in images if not is_named_like(v.name, COMPANION_NAMES)] or images
        most = max((len(_long_axes(v.shape)) for v in likely), default=0)
        likely = [v for v in likely if len(_long_axes(v.shape)) == most]
        variable, notes = _only(path, likely, images)
    axis = _time_axis(path, variable, options.time_axis)
    if axis is not None and options.time_axis is None:
        notes.append(
            f"The array is {describe_shape(variable.shape)}; its last axis is taken as time. "
            "Set time_axis if it is another."
        )
    shape = [n for a, n in enumerate(variable.shape) if a != axis]
    choices = {"variable": _choices(images)} if len(images) > 1 else {}
    image = _stack(path, variable, shape, axis)
    timing_notes = tuple(
        f"The variable {v.name} has a value for each frame. If these are the frames' times, give "
        "them in seconds as frame_times."
        for v in variables
        if _long_axes(v.shape) == (image.count,) and is_named_like(v.name, ("t", "times?"))
    )
    return replace(image, notes=tuple(notes), timing_notes=timing_notes, choices=choices)


def _open_companion(
    path: Path, shape: tuple[int, ...], variable: str | None, names: Sequence[str]
) -> StoredImage:
    """The volumes of ``shape`` in such a file, which may hold other arrays as well.

    Among several that fit, the one named like one of ``names`` is taken.
    """
    variables = list_variables(path)
    if variable is not None:
        variables = _named(path, variables, variable)
    fitting = [v for v in variables if _fit(path, v, shape) is not None]
    if variables and not fitting:
        held = " and ".join(describe_shape(v.shape) for v in variables)
        raise InputError(
            f"{path.name} holds {held}, but the series is {describe_shape(shape)}. Such a file has "
            "no geometry to resample by: save it on the series' grid, with the same axis order."
        )
    likely = [v for v in fitting if is_named_like(v.name, names)] or fitting
    chosen, notes = _only(path, likely, fitting)
    image = _fit(path, chosen, shape)
    assert image is not None
    return replace(image, notes=(*notes, *image.notes))


def _long_axes(shape: Sequence[int]) -> tuple[int, ...]:
    return tuple(n for n in shape if n != 1)


def _refuse_flattened(path: Path, variables: Sequence[Variable]) -> None:
    if lengths := [math.prod(v.shape) for v in variables if len(_long_axes(v.shape)) == 1]:
        raise InputError(
            f"{path.name} holds a vector of {max(lengths)} values with no shape, as rOMT saves a "
            "volume. Reshape it to the axes of the image, and save it again."
        )


def _choices(variables: Sequence[Variable]) -> dict[str, str]:
    return {v.name: f"{v.name} ({describe_shape(v.shape)})" for v in variables}


def _named(path: Path, variables: list[Variable], pattern: str) -> list[Variable]:
    named = [v for v in variables if not v.name or fnmatchcase(v.name, pattern)]
    if not named:
        choices = _choices(variables)
        raise AmbiguousInput(
            f"{path.name} has no array called {pattern!r}. Set variable to one that it has: "
            f"{', '.join(choices.values()) or 'none is numeric'}.",
            "variable",
            choices,
        )
    return natsorted(named, key=lambda v: v.name)


def _only(
    path: Path, likely: list[Variable], possible: list[Variable]
) -> tuple[Variable, list[str]]:
    if not likely:
        raise InputError(
            f"{path.name} holds no numeric array of two or more axes. Save the image as a plain "
            "array, not in a struct, cell or sparse matrix."
        )
    if len(likely) > 1:
        choices = _choices(possible)
        raise AmbiguousInput(
            f"{path.name} holds several variables that could be the image: "
            f"{', '.join(choices.values())}. Set variable to the one to read, or keep one a file.",
            "variable",
            choices,
        )
    others = ", ".join(v.name for v in possible if v is not likely[0])
    return likely[0], [f"The variable {likely[0].name} is read, not {others}."] if others else []


def _time_axis(path: Path, variable: Variable, stated: int | None) -> int | None:
    shape = variable.shape
    if stated is not None:
        if stated >= len(shape):
            raise InputError(
                f"time_axis is {stated}, but {path.name} is {describe_shape(shape)}. "
                "Axes count from zero."
            )
        return stated
    last = max((axis for axis, n in enumerate(shape) if n != 1), default=0)
    if last < 3:
        return None
    # MATLAB users put time last. NumPy users put it at either end.
    if file_kind(path) == "numpy" and not _time_is_plainly_last(shape[:3], shape[last]):
        raise AmbiguousInput(
            f"{path.name} is {describe_shape(shape)}, and time could be its first or its last "
            f"axis. Set time_axis to 0 or {last}.",
            "time_axis",
            {0: f"First axis ({shape[0]} frames)", last: f"Last axis ({shape[last]} frames)"},
        )
    return last


def _time_is_plainly_last(space: Sequence[int], last: int) -> bool:
    """Equal axes are those of the image plane. Without any, time must be by far the shortest."""
    if space[0] == space[1]:
        return last < space[0]
    return (
        space[1] != space[2] and last < min(_long_axes(space), default=0) and 2 * last <= space[0]
    )


def _stack(path: Path, variable: Variable, shape: Sequence[int], axis: int | None) -> StoredImage:
    """Volumes of ``shape`` along ``axis``; a flattened one is unfolded in MATLAB's order."""
    if len(shape) > 3:
        shape = _long_axes(shape)
    if len(shape) not in (2, 3):
        raise InputError(
            f"{path.name} is {describe_shape(variable.shape)}, which is neither an image nor a "
            "series of images. Save two or three axes of space and at most one of time."
        )
    count = 1 if axis is None else variable.shape[axis]
    require_plausible(path, shape, count)
    header = bare_header(shape)

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        with reading(path):
            for volume in variable.parts(axis, indices):
                yield volume.reshape(header.grid.shape, order="F")

    return StoredImage((path,), header, count, working_dtype(path, variable.dtype), read)


def _one_frame_each(path: Path, variables: list[Variable]) -> StoredImage:
    if len({v.shape for v in variables}) > 1:
        raise InputError(
            f"The variables of {path.name} differ in shape: "
            f"{', '.join(_choices(variables).values())}. Set variable to match only the frames."
        )
    images = [_stack(path, v, v.shape, None) for v in variables]
    return replace(
        images[0],
        count=len(images),
        dtype=np.result_type(*(image.dtype for image in images)),
        read=lambda indices: (volume for k in indices for volume in images[k].read([0])),
    )


def _fit(path: Path, variable: Variable, shape: tuple[int, ...]) -> StoredImage | None:
    """The variable as volumes of ``shape``, or None if it cannot be that."""
    sizes = _long_axes(variable.shape)
    axes = [axis for axis, n in enumerate(variable.shape) if n != 1]
    if sizes == shape:
        return _stack(path, variable, shape, None)
    if sizes[:-1] == shape:
        both_ways = sizes[1:] == shape
        notes = (f"The last axis of {path.name} is taken as time.",) if both_ways else ()
        return replace(_stack(path, variable, shape, axes[-1]), notes=notes)
    if sizes[1:] == shape:
        return _stack(path, variable, shape, axes[0])
    if len(sizes) in (1, 2) and sizes[0] == math.prod(shape):
        image = _stack(path, variable, shape, axes[1] if len(sizes) == 2 else None)
        note = f"The flattened volumes of {path.name} are unfolded in MATLAB's (Fortran) order."
        return replace(image, notes=(note,) if file_kind(path) == "numpy" else ())
    return None
