"""NIfTI-1, NIfTI-2 and Analyze files.

nibabel interprets the headers. The bytes are opened here, because nibabel goes by a file's name
to tell whether it is compressed, and names are often wrong.
"""

import gzip
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, cast

import nibabel
import numpy as np

from uromt.core import InputError, describe_shape
from uromt.series.filenames import file_kind, stem
from uromt.series.nifti_header import inherit_unit, read_geometry, read_interval
from uromt.series.options import ImportOptions
from uromt.series.series import Header
from uromt.series.stored import (
    MAX_COMPRESSION,
    StoredImage,
    damaged,
    reading,
    require_bytes,
    require_plausible,
    working_dtype,
)


def open_nifti(path: Path, options: ImportOptions, like: Header | None = None) -> StoredImage:
    """Read and check the header of a ``.nii``, ``.hdr`` or ``.img`` file, made from ``like``."""
    paired = file_kind(path) == "analyze"
    header_file = _partner(path, ".hdr") if paired else path
    data_file = _partner(path, ".img") if paired else path
    with reading(header_file):
        header = _read_header(header_file)
        if like is not None:
            inherit_unit(header, like.nifti)
        shape, count = _volume_shape(path, header.get_data_shape(), options)
        require_plausible(path, shape, count)
        stored = header.get_data_dtype()
        dtype = working_dtype(path, stored)
        slope, intercept = header.get_slope_inter()
        offset = header.get_data_offset()
        if not paired:
            offset = max(offset, header.sizeof_hdr + 4)
        geometry, notes = read_geometry(path, header, shape, options)
        interval, timing_notes = read_interval(header)
    volume_bytes = math.prod(shape) * stored.itemsize
    with reading(data_file):
        _require_length(data_file, (*shape, count), offset + count * volume_bytes)

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        with reading(data_file), _open(data_file) as stream:
            for index in indices:
                stream.seek(offset + index * volume_bytes)
                values = np.frombuffer(stream.read(volume_bytes), stored)
                if index == count - 1:
                    stream.read(1 << 16)  # gzip verifies its checksum on reaching the end.
                if slope is not None and (slope != 1 or intercept):
                    values = values * np.float64(slope) + (intercept or 0.0)
                yield values.reshape(shape, order="F")

    return StoredImage(
        (path,), geometry, count, dtype, read, None, interval, tuple(notes), tuple(timing_notes)
    )


def open_companion_nifti(path: Path, series: Header | None) -> StoredImage:
    """Open a mask or map with the qform or sform that was chosen for its series.

    Files made from a series inherit both, and the two must not be mixed where they disagree.
    """
    image = open_nifti(path, ImportOptions(voxel_scale=1), series)
    if series is None or series.transform != "qform" or "qform" not in image.header.transforms:
        return image
    return open_nifti(path, ImportOptions(voxel_scale=1, transform="qform"), series)


def _partner(path: Path, suffix: str) -> Path:
    """The header or the voxels of a pair of files, in whatever case it is spelt."""
    for ending in (suffix, suffix.upper(), f"{suffix}.gz", f"{suffix}.gz".upper()):
        if (candidate := path.with_name(stem(path) + ending)).is_file():
            return candidate
    raise InputError(f"{path.name} needs {stem(path)}{suffix} beside it. Copy both files.")


def _is_compressed(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(3) == b"\x1f\x8b\x08"


def _open(path: Path) -> BinaryIO:
    return cast(BinaryIO, gzip.open(path)) if _is_compressed(path) else path.open("rb")


def _read_header(path: Path) -> Any:
    with _open(path) as stream:
        block = stream.read(nibabel.Nifti2Header.sizeof_hdr)
    for kind in (nibabel.Nifti2Header, nibabel.Nifti1Header):
        if kind.may_contain_header(block):
            return kind(block[: kind.sizeof_hdr], check=False)
    analyze = nibabel.Spm2AnalyzeHeader
    if file_kind(path) == "analyze" and analyze.may_contain_header(block):
        return analyze(block[: analyze.sizeof_hdr], check=False)
    raise damaged(path, "it does not begin with a NIfTI or Analyze header")


def _volume_shape(
    path: Path, stored: Sequence[int], options: ImportOptions
) -> tuple[tuple[int, ...], int]:
    further = [int(n) for n in stored[3:] if n != 1]
    if len(further) > 1:
        raise InputError(
            f"{path.name} is {describe_shape(stored)}, with more than one axis besides space. "
            "Split it so that only time remains (one echo, one channel)."
        )
    if further and options.time_axis is not None and options.time_axis < 3:
        raise InputError(
            f"{path.name} already has a time axis after its three of space. Remove time_axis."
        )
    return tuple(int(n) for n in (*stored, 1, 1)[:3]), further[0] if further else 1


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
