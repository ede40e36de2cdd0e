"""Reading a series: first what its headers say, then its frames one at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import cast

import numpy as np

from uromt.core import Grid, InputError, ShouldStop, describe_shape, stop_if_asked
from uromt.core.limits import available_memory
from uromt.series.discover import Paths
from uromt.series.frames import open_frames
from uromt.series.geometry import (
    OTHER_VOXEL,
    SAME_VOXEL,
    corrected,
    describe_grid,
    largest_shift,
    suggested_scale,
)
from uromt.series.options import AmbiguousInput, ImportOptions
from uromt.series.series import FramesOnDisk, Series, VoxelCounts
from uromt.series.stored import StoredImage, require_plausible
from uromt.series.timing import frame_times
from uromt.series.visits import JOIN_VISITS

_IF_VISITS = " If the files are visits of one subject, set visits = true (--visits) to join them."


@dataclass(frozen=True)
class Scan:
    """What was understood from the headers alone.

    Attributes
    ----------
    series
        Its frames are still on disk and unchecked, and its counts are zero.
    suggested_scale
        A ``voxel_scale`` to offer, where the header's lengths look scaled.
    choices
        Where the files hold several images: the `ImportOptions` field that picks one, and for
        each of its values a description.
    """

    series: Series
    suggested_scale: float | None
    choices: dict[str, dict]


def load_series(
    paths: Paths,
    options: ImportOptions | None = None,
    *,
    lazy: bool = False,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Series:
    """Read a series from a file, a folder, a glob or a list of them.

    NaN and infinite voxels become zero; negative ones are kept until preparation. Read
    ``series.notes`` for these counts and for whatever else was assumed.

    Parameters
    ----------
    paths : str, path or a list of them
        One file that holds all frames, or the files, folder or pattern of the frames.
    options : ImportOptions, optional
        Corrections to what the files say.
    lazy : bool
        Check and count the frames but leave them on disk, to be read again when they are used.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    Series
        The frames ``(q, *shape)`` in the units of the files, with their geometry in mm and times in
        seconds.

    Raises
    ------
    AmbiguousInput
        If the files can be read in several ways. It names the option that settles it.
    InputError
        If the files are missing, damaged, or not one series.

    Examples
    --------
    >>> import uromt
    >>> series = uromt.load_series("dce.nii.gz")
    >>> series.frames.shape, series.frame_interval
    ((4, 12, 11, 10), 60.0)
    """
    series = scan_series(paths, options, should_stop=should_stop).series
    return read_frames(series, lazy, on_progress, should_stop)


def read_frames(
    series: Series,
    lazy: bool,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Series:
    """The rest of `load_series`, for the series of a `Scan`."""
    on_disk = series.frames
    frames = on_disk if lazy else _allocate(series)
    counts = np.zeros(3, dtype=np.int64)
    for index, frame in enumerate(on_disk):
        stop_if_asked(should_stop)
        if not np.isfinite(frame).all():
            counts[:2] += np.count_nonzero(np.isnan(frame)), np.count_nonzero(np.isinf(frame))
            frame = _finite(frame)
        counts[2] += np.count_nonzero(frame < 0)
        if not lazy:
            frames[index] = frame
        if on_progress is not None:
            on_progress((index + 1) / len(on_disk))
    if lazy:
        cleaned = FramesOnDisk(
            on_disk.shape, on_disk.dtype, lambda indices: map(_finite, series.iter_frames(indices))
        )
        frames = cast(np.ndarray, cleaned)
    counted = VoxelCounts(*counts.tolist())
    return replace(series, frames=frames, counts=counted, notes=series.notes + counted.notes())


def scan_series(
    paths: Paths, options: ImportOptions | None = None, *, should_stop: ShouldStop | None = None
) -> Scan:
    """Find, order and check the files of a series without reading any frame."""
    return _scanned(paths, options or ImportOptions(), should_stop, fewest_frames=2)


def load_image(
    paths: Paths, options: ImportOptions | None = None, should_stop: ShouldStop | None = None
) -> Series:
    """A lazy `load_series` that also takes a single volume, as a series of one frame."""
    series = _scanned(paths, options or ImportOptions(), should_stop, fewest_frames=1).series
    return read_frames(series, True, None, should_stop)


def _scanned(
    paths: Paths, options: ImportOptions, should_stop: ShouldStop | None, fewest_frames: int
) -> Scan:
    images, notes = open_frames(paths, options, should_stop)
    first = images[0]
    notes += _require_one_grid(images)
    places = [(image, index) for image in images for index in range(image.count)]
    _require_series(first, len(places), fewest_frames)
    grid = corrected(first.header.grid, options)
    times, timing_notes = frame_times(images, options) if len(places) > 1 else (None, [])
    if options.frame_order == "reversed":
        places.reverse()
    notes += [note for image in images for note in image.notes] + timing_notes
    suggestion = _scale_to_offer(first, grid, options)
    if suggestion:
        notes.append(suggestion[1])
    dtype = np.result_type(*{image.dtype for image in images})

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        for image, wanted in groupby((places[k] for k in indices), key=lambda place: place[0]):
            for volume in image.read([index for _, index in wanted]):
                yield volume.reshape(grid.shape).astype(dtype, copy=False)

    series = Series(
        cast(np.ndarray, FramesOnDisk((len(places), *grid.shape), dtype, read)),
        grid,
        times=times,
        frame_interval=options.frame_interval,
        files=tuple(file for image in dict.fromkeys(i for i, _ in places) for file in image.files),
        notes=tuple(dict.fromkeys(notes)),
        header=first.header,
        voxel_files=tuple(file for image in images for file in image.voxel_files),
    )
    return Scan(series, suggestion[0] if suggestion else None, first.choices)


def _require_one_grid(images: list[StoredImage]) -> list[str]:
    """Refuse the file that differs from most, and note shifts too small to refuse."""
    shapes = [image.header.grid.shape for image in images]
    usual = images[shapes.index(max(dict.fromkeys(shapes), key=shapes.count))]
    grid, notes = usual.header.grid, []
    for image in images:
        other = image.header.grid
        if other.shape != grid.shape:
            raise AmbiguousInput(
                f"{image.name} is {describe_shape(other.shape)} but {usual.name} is "
                f"{describe_shape(grid.shape)}. All frames must have one shape: leave that file "
                f"out, or resample it.{_IF_VISITS}",
                "visits",
                JOIN_VISITS,
            )
        shift = largest_shift(grid.affine, other.affine, grid.shape)
        if shift > OTHER_VOXEL:
            raise AmbiguousInput(
                f"{image.name} ({describe_grid(other)}) does not lie where {usual.name} does "
                f"({describe_grid(grid)}). Reslice all frames to one grid.{_IF_VISITS}",
                "visits",
                JOIN_VISITS,
            )
        if shift > SAME_VOXEL:
            notes = [
                f"The frames' headers differ by less than half a voxel; that of {images[0].name} "
                "is used. After motion correction, use the resliced frames."
            ]
    return notes


def _require_series(first: StoredImage, count: int, fewest: int) -> None:
    shape = first.header.grid.shape
    require_plausible(first.files[0], shape, count)
    if shape.count(1) > 1:
        raise InputError(f"{first.name} is a line of {describe_shape(shape)} voxels. Give images.")
    if count < fewest:
        raise InputError(
            f"{first.name} gives only one frame, of {describe_shape(shape)} voxels, and transport "
            "needs at least two. Give all the frames' files or their folder; if an axis of this "
            "file is time, set time_axis."
        )


def _scale_to_offer(
    image: StoredImage, grid: Grid, options: ImportOptions
) -> tuple[float, str] | None:
    settled = options.voxel_size is not None or options.voxel_scale is not None
    return None if settled or image.header.dicom else suggested_scale(grid)


def _allocate(series: Series) -> np.ndarray:
    shape, dtype = series.frames.shape, series.frames.dtype
    needed, free = math.prod(shape) * dtype.itemsize, available_memory()
    if needed > free:
        raise InputError(
            f"The series in {series.files[0].name} needs {needed / 1e9:.1f} GB and only "
            f"{free / 1e9:.1f} GB is free. Open fewer frames, or crop them in a study file and "
            "solve it with `uromt run`, which reads a frame at a time."
        )
    return np.empty(shape, dtype)


def _finite(frame: np.ndarray) -> np.ndarray:
    finite = np.isfinite(frame)
    return frame if finite.all() else np.where(finite, frame, 0)
