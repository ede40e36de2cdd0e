"""NIfTI-1 and NIfTI-2 files, and the Analyze header that they grew from.

nibabel interprets the headers. The bytes are opened here, because nibabel goes by a file's name
to tell whether it is compressed, and names are often wrong.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from uromt.core import InputError, describe_shape
from uromt.series.formats.nifti_header import inherit_unit, read_geometry, read_interval
from uromt.series.raw import open_bytes, other_half, partner, raw_volumes
from uromt.series.stored import (
    ReadRequest,
    StoredImage,
    damaged,
    reading,
    require_plausible,
    working_dtype,
)


def open_image(request: ReadRequest, *, paired: bool = False) -> StoredImage:
    """Open a ``.nii`` file, or a pair of ``.hdr`` and ``.img``.

    A mask or map is placed by the qform or sform that was chosen for its series: files made from a
    series inherit both, and the two must not be mixed where they disagree.
    """
    series = request.like.header if request.like else None
    image = _open(request, paired)
    if series is None or series.transform != "qform" or "qform" not in image.header.transforms:
        return image
    return _open(replace(request, options=replace(request.options, transform="qform")), paired)


def _open(request: ReadRequest, paired: bool) -> StoredImage:
    path, options = request.path, request.options
    header_file = partner(path, ".hdr") if paired else path
    data_file = partner(path, ".img") if paired else path
    with reading(header_file):
        header = _read_header(header_file, paired)
        if request.like is not None and request.like.header is not None:
            inherit_unit(header, request.like.header.nifti)
        shape, count = _volume_shape(path, header.get_data_shape())
        require_plausible(path, shape, count)
        stored = header.get_data_dtype()
        dtype = working_dtype(path, stored)
        slope, intercept = header.get_slope_inter()
        offset = header.get_data_offset()
        if not paired:
            offset = max(offset, header.sizeof_hdr + 4)
        geometry, notes = read_geometry(path, header, shape, options)
        interval, timing_notes = read_interval(header)
    volumes = raw_volumes(data_file, offset, shape, count, stored)

    def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
        for values in volumes(indices):
            scaled = slope is not None and (slope != 1 or intercept)
            yield values * np.float64(slope) + (intercept or 0.0) if scaled else values

    return StoredImage(
        (path,),
        geometry,
        count,
        dtype,
        read,
        interval=interval,
        notes=tuple(notes),
        timing_notes=tuple(timing_notes),
        voxel_files=other_half(path, header_file, data_file),
    )


def _read_header(path: Path, paired: bool) -> Any:
    with open_bytes(path) as stream:
        block = stream.read(nibabel.Nifti2Header.sizeof_hdr)
    for kind in (nibabel.Nifti2Header, nibabel.Nifti1Header):
        if kind.may_contain_header(block):
            return kind(block[: kind.sizeof_hdr], check=False)
    analyze = nibabel.Spm2AnalyzeHeader
    if paired and analyze.may_contain_header(block):
        return analyze(block[: analyze.sizeof_hdr], check=False)
    raise damaged(path, "it does not begin with a NIfTI or Analyze header")


def _volume_shape(path: Path, stored: Sequence[int]) -> tuple[tuple[int, ...], int]:
    further = [int(n) for n in stored[3:] if n != 1]
    if len(further) > 1:
        raise InputError(
            f"{path.name} is {describe_shape(stored)}, with more than one axis besides space. "
            "Split it so that only time remains (one echo, one channel)."
        )
    return tuple(int(n) for n in (*stored, 1, 1)[:3]), further[0] if further else 1
