"""What every reader takes and returns: `ReadRequest`, and `StoredImage` with its header."""

import gzip
import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from uromt.core import Cancelled, Grid, InputError, ShouldStop, describe_shape
from uromt.series.options import ImportOptions
from uromt.series.series import FrameReader, Header, Series

MAX_VOXELS = 1024**3
MAX_FRAMES = 100_000
# Deflate, which .gz, .npz and .mat files use, cannot pack more than this many bytes into one.
MAX_COMPRESSION = 1032
_SIGNS_OF_DAMAGE = (EOFError, gzip.BadGzipFile, struct.error, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True, eq=False)
class ReadRequest:
    """What a reader is asked to open.

    Attributes
    ----------
    files
        One file, or all those of a gathered format.
    like, names
        For a mask, atlas or anatomy: its series, and the words by which labs name such an image.
    """

    files: tuple[Path, ...]
    options: ImportOptions = field(default_factory=ImportOptions)
    like: Series | None = None
    names: Sequence[str] = ()
    should_stop: ShouldStop | None = None

    @property
    def path(self) -> Path:
        return self.files[0]


@dataclass(frozen=True, eq=False)
class StoredImage:
    """One or more volumes on one grid.

    Attributes
    ----------
    files
        What holds them: one file, except for a gathered format.
    count
        The number of volumes.
    dtype
        float32, or float64 where the file holds more than float32 can.
    read
        Yields the volumes at rising indices, each with the three axes of ``header.grid``.
    times
        (count,) seconds, or None.
    interval
        Seconds between frames according to a header that gives no single times, or None.
    notes, timing_notes
        Sentences for the user; the second kind is moot once the user gives the timing.
    choices
        The other images in the files, as in `Scan`.
    start, dated
        When the first volume was taken, in seconds on a clock that other files share, or None;
        and whether that clock knows the day.
    settings
        What else than time sets these volumes apart, such as the flip angle, by name.
    label_names
        The names that a segmentation gives its labels.
    by_time_axis
        Whether the reader has followed the option ``time_axis`` itself.
    voxel_files
        The other files that the volumes are read from, such as the ``.raw`` of an ``.mhd``.
    protocol
        The name that the scanner gave the scan.
    utc_offset
        Seconds by which the clock of ``start`` is ahead of UTC, or None if that is not stated.
    """

    files: tuple[Path, ...]
    header: Header
    count: int
    dtype: np.dtype
    read: FrameReader
    times: np.ndarray | None = None
    interval: float | None = None
    notes: tuple[str, ...] = ()
    timing_notes: tuple[str, ...] = ()
    choices: dict[str, dict] = field(default_factory=dict)
    start: float | None = None
    settings: dict[str, float | str] = field(default_factory=dict)
    label_names: dict[int, str] = field(default_factory=dict)
    by_time_axis: bool = False
    dated: bool = True
    voxel_files: tuple[Path, ...] = ()
    protocol: str = ""
    utc_offset: float | None = None

    @property
    def name(self) -> str:
        return self.files[0].name

    def sliced(self, axis: int) -> "StoredImage":
        """This single volume as a series of planes, for a file that stores time as an axis."""
        grid = self.header.grid
        if axis > 2:
            raise InputError(
                f"time_axis is {axis}, but {self.name} is {describe_shape(grid.shape)}. "
                "Axes count from zero."
            )

        def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
            (volume,) = self.read([0])
            return (volume.take([index], axis) for index in indices)

        plane = replace(grid, shape=tuple(1 if a == axis else n for a, n in enumerate(grid.shape)))
        header = replace(self.header, grid=plane)
        return replace(self, header=header, count=grid.shape[axis], read=read, times=None)


def from_whole(path: Path, load: Callable[[], np.ndarray]) -> FrameReader:
    """The reader for a file that can only be loaded whole, as (count, *shape)."""

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        with reading(path):
            volumes = load()
        return (volumes[index] for index in indices)

    return read


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a parser raises on a bad file into an `InputError` that names the file."""
    try:
        yield
    except (InputError, Cancelled):
        raise
    except FileNotFoundError as error:
        raise InputError(f"{error.filename or path} does not exist. Check the path.") from error
    except PermissionError as error:
        raise InputError(f"{path} may not be read. Check its permissions.") from error
    except MemoryError as error:
        raise InputError(f"{path.name} does not fit in memory. Crop or split it.") from error
    except _SIGNS_OF_DAMAGE as error:
        raise damaged(path, _reason(error)) from error
    except Exception as error:  # Parsers document no closed set of exceptions.
        raise InputError(
            f"{path.name} cannot be read ({_reason(error)}). It may be damaged, or use a part of "
            "its format that urOMT lacks. Copy it again, or convert it to NIfTI."
        ) from error


def _reason(error: Exception) -> str:
    return str(error).strip().rstrip(".") or type(error).__name__


def damaged(path: Path, reason: str) -> InputError:
    """The error for a file that cannot be what it claims to be."""
    return InputError(f"{path.name} is truncated or corrupt ({reason}). Copy or export it again.")


def require_plausible(path: Path, shape: Sequence[int], count: int = 1) -> None:
    """Refuse a header whose sizes no scan has, before anything is allocated for it."""
    claim = describe_shape([*shape, count] if count != 1 else shape)
    if min(*shape, count) < 1:
        raise InputError(f"{path.name} claims a size of {claim}, so it is empty. Export it again.")
    if math.prod(shape) > MAX_VOXELS or count > MAX_FRAMES:
        raise InputError(
            f"{path.name} claims a size of {claim}, beyond the limits of {MAX_VOXELS:,} voxels a "
            f"frame and {MAX_FRAMES:,} frames. Its header is probably corrupt; export it again."
        )


def require_bytes(path: Path, shape: Sequence[int], needed: int, available: int) -> None:
    """Refuse a file that is too short for the array that its header announces."""
    if needed > available:
        raise damaged(path, f"it is too short for the {describe_shape(shape)} voxels it claims")


def working_dtype(path: Path, stored: np.dtype) -> np.dtype:
    """The float type that holds ``stored`` values; `InputError` if they are not real numbers."""
    if stored.kind not in "biuf":
        kind = {"c": "complex numbers", "O": "Python objects"}.get(stored.kind, "colours or text")
        raise InputError(f"{path.name} holds {kind}. Save one real value a voxel: the magnitude.")
    return np.dtype(np.float64 if stored.kind == "f" and stored.itemsize > 4 else np.float32)


def bare_header(shape: Sequence[int]) -> Header:
    """The header of an array of two or three axes that has no geometry."""
    return Header(Grid((*shape, 1)[:3]))
