"""Mosaics, in which Siemens and United Imaging tile a volume's slices into one picture."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uromt.core import InputError
from uromt.series.formats.dicom.traits import SIEMENS_SLICES, UIH_SLICES, optional, private

with warnings.catch_warnings(action="ignore"):  # about nibabel's own DICOM reader, not used here
    from nibabel.nicom import csareader


@dataclass(frozen=True)
class MosaicTile:
    """One slice: its first (column, row) in the picture, its size, and the tags of its own."""

    corner: tuple[int, int]
    size: tuple[int, int]
    tags: Any
    note: str | None = None


def is_mosaic(data: Any) -> bool:
    return bool({"MOSAIC", "VFRAME"} & set(optional(data.get, "ImageType") or ()))


def read_tiles(path: Path, data: Any) -> list[MosaicTile]:
    tiles = optional(_siemens if "MOSAIC" in data.ImageType else _united_imaging, data)
    if not tiles:
        raise InputError(
            f"{path.name} is a mosaic, with its slices tiled in one picture, but has lost the "
            "tags that place them. Export it again with its private tags, or try dcm2niix."
        )
    return tiles


def _layout(data: Any, count: int, rows: int) -> tuple[list[tuple[int, int]], tuple[int, int]]:
    columns = math.ceil(math.sqrt(count))
    if data.Columns % columns or data.Rows % rows:
        raise ValueError("the tiles do not fill the picture")
    width, height = data.Columns // columns, data.Rows // rows
    return [(k % columns * width, k // columns * height) for k in range(count)], (width, height)


def _united_imaging(data: Any) -> list[MosaicTile]:
    slices = private(data, UIH_SLICES)
    count = len(slices)
    corners, size = _layout(data, count, math.ceil(count / math.ceil(math.sqrt(count))))
    return [MosaicTile(corner, size, tags) for corner, tags in zip(corners, slices, strict=True)]


def _siemens(data: Any) -> list[MosaicTile]:
    csa = optional(csareader.get_csa_header, data)
    count = int(optional(csareader.get_n_mosaic, csa) or private(data, SIEMENS_SLICES))
    corners, size = _layout(data, count, math.ceil(math.sqrt(count)))
    axes = np.array(data.ImageOrientationPatient, float).reshape(2, 3)
    normal, note = np.cross(*axes), None
    if (stated := optional(lambda: float(csareader.get_slice_normal(csa) @ normal))) is None:
        note = (
            "The mosaic does not say in which direction its slices follow one another, so the "
            "third axis may be mirrored. Check it, and set orientation if it is."
        )
    gap = float(data.get("SpacingBetweenSlices") or data.SliceThickness)
    step = normal * math.copysign(gap, stated or 1)
    # The stated position is that of the whole picture, as though it were one slice.
    margin = np.subtract((data.Columns, data.Rows), size) / 2 * np.array(data.PixelSpacing)[::-1]
    first = np.array(data.ImagePositionPatient, float) + margin @ axes
    return [
        MosaicTile(corner, size, {"ImagePositionPatient": (first + k * step).tolist()}, note)
        for k, corner in enumerate(corners)
    ]
