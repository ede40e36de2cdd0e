"""Reading volumes that lie one after another in a file, compressed or not."""

import gzip
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from uromt.core import InputError
from uromt.series.filenames import stem
from uromt.series.series import FrameReader
from uromt.series.stored import MAX_COMPRESSION, reading, require_bytes


def raw_volumes(
    path: Path, offset: int, shape: Sequence[int], count: int, stored: np.dtype
) -> FrameReader:
    """Check that the file is long enough, and return what reads its Fortran-ordered volumes."""
    volume_bytes = math.prod(shape) * stored.itemsize
    with reading(path):
        _require_length(path, (*shape, count), offset + count * volume_bytes)

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        with reading(path), open_bytes(path) as stream:
            for index in indices:
                stream.seek(offset + index * volume_bytes)
                values = np.frombuffer(stream.read(volume_bytes), stored)
                if index == count - 1:
                    stream.read(1 << 16)  # gzip verifies its checksum on reaching the end.
                yield values.reshape(shape, order="F")

    return read


def open_bytes(path: Path) -> BinaryIO:
    return cast(BinaryIO, gzip.open(path)) if _is_compressed(path) else path.open("rb")


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same stem that ends in ``suffix``, in either case, or None."""
    endings = (suffix, suffix.upper(), f"{suffix}.gz", f"{suffix}.gz".upper())
    return next(filter(Path.is_file, (path.with_name(stem(path) + e) for e in endings)), None)


def partner(path: Path, suffix: str) -> Path:
    """The header or the voxels of a pair of files."""
    if (found := beside(path, suffix)) is None:
        raise InputError(f"{path.name} needs {stem(path)}{suffix} beside it. Copy both files.")
    return found


def other_half(path: Path, *pair: Path) -> tuple[Path, ...]:
    """Whichever of a header and its voxels is not ``path``."""
    return tuple(file for file in pair if not file.samefile(path))


def _is_compressed(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(3) == b"\x1f\x8b\x08"


def _require_length(path: Path, shape: Sequence[int], needed: int) -> None:
    size = path.stat().st_size
    if not _is_compressed(path):
        require_bytes(path, shape, needed, size)
        return
    require_bytes(path, shape, needed, size * MAX_COMPRESSION)
    with path.open("rb") as stream:
        stream.seek(-4, 2)
        if int.from_bytes(stream.read(), "little") == needed % 2**32:
            return
    # The stated length differs, as it does in a file of several gzip members, so count.
    with gzip.open(path) as unpacked:
        require_bytes(path, shape, needed, unpacked.seek(needed))
