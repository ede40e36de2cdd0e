"""ITK's MetaImage files: ``.mha``, or ``.mhd`` with its voxels beside it."""

import math
import re
from pathlib import Path

import numpy as np
import SimpleITK

from uromt.core import Grid, InputError
from uromt.series.geometry import LPS_TO_RAS, stated_grid
from uromt.series.scaling import usable_slopes
from uromt.series.series import Header
from uromt.series.stored import (
    MAX_COMPRESSION,
    ReadRequest,
    StoredImage,
    damaged,
    from_whole,
    reading,
    require_bytes,
    require_plausible,
    working_dtype,
)
from uromt.series.timing import believed_interval

_LONGEST_HEADER = 1 << 20


def open_image(request: ReadRequest) -> StoredImage:
    path = request.path
    with reading(path):
        fields, length = _fields(path)
        sizes = [int(n) for n in fields["DimSize"].split()]
        channels = int(fields.get("ElementNumberOfChannels", 1))
        shape, count = tuple((*sizes, 1)[:3]), math.prod(sizes[3:]) * channels
        require_plausible(path, shape, count)
        reader = SimpleITK.ImageFileReader()
        reader.SetImageIO("MetaImageIO")
        reader.SetFileName(str(path))
        reader.ReadImageInformation()
        stored = SimpleITK.GetArrayFromImage(SimpleITK.Image([1, 1], reader.GetPixelID())).dtype
        if len(sizes) > 4 or (channels > 1 and (len(sizes) > 3 or _is_colour(stored, channels))):
            raise InputError(
                f"{path.name} holds colours, or more than one axis besides space. Save one value "
                "a voxel, with time as the fourth axis."
            )
        _require_voxels(path, fields, length, (*shape, count), stored)
        grid, notes = _grid(reader, fields, shape)
        # ITK reads past these two.
        offset = float(fields.get("ElementToIntensityFunctionOffset", 0))
        slope = usable_slopes(path, float(fields.get("ElementToIntensityFunctionSlope", 1)), offset)
        voxel_files = _voxel_files(path, fields, length)
    if channels > 1:
        notes.append(f"The {channels} values of each voxel in {path.name} are taken as frames.")
    step = reader.GetSpacing()[3] if len(sizes) == 4 and count > 1 else 0
    interval, timing_notes = believed_interval(step, None)

    def load() -> np.ndarray:
        values = SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(str(path), imageIO="MetaImageIO"))
        values = np.moveaxis(values, -1, 0) if channels > 1 else values
        if slope != 1 or offset:
            values = values * slope + offset
        return values.reshape(count, *shape[::-1]).transpose(0, 3, 2, 1)

    return StoredImage(
        (path,),
        Header(grid),
        count,
        working_dtype(path, stored),
        from_whole(path, load),
        interval=interval,
        notes=tuple(notes),
        timing_notes=tuple(timing_notes),
        voxel_files=voxel_files,
    )


def _is_colour(stored: np.dtype, channels: int) -> bool:
    return stored == np.uint8 and channels in (3, 4)


def _fields(path: Path) -> tuple[dict[str, str], int]:
    """The header as written, and its length: ITK does not tell a default from a stated value."""
    with path.open("rb") as stream:
        block = stream.read(_LONGEST_HEADER)
    if (last := re.search(rb"(?m)^\s*ElementDataFile\s*=.*\n?", block)) is None:
        raise damaged(path, "it does not begin with a MetaImage header")
    lines = block[: last.end()].decode(errors="replace").splitlines()
    parts = (line.partition("=") for line in lines)
    return {key.strip(): value.strip() for key, _, value in parts}, last.end()


def _voxel_files(path: Path, fields: dict[str, str], length: int) -> tuple[Path, ...]:
    """They are named singly, listed after the header, or numbered: ``slice%03d.raw 1 40 1``."""
    name = fields["ElementDataFile"]
    if name.upper() == "LOCAL":
        return ()
    if name.startswith("LIST"):
        lines = path.read_bytes()[length:].decode(errors="replace").splitlines()
        return tuple(path.parent / line.strip() for line in lines if line.strip())
    if "%" in name:
        pattern = re.sub(r"( +-?\d+){0,3}$", "", name)
        return tuple(sorted(path.parent.glob(re.sub(r"%\d*d", "[0-9]*", pattern))))
    return (path.parent / name,)


def _require_voxels(
    path: Path, fields: dict[str, str], length: int, shape: tuple[int, ...], stored: np.dtype
) -> None:
    name = fields["ElementDataFile"]
    if name.startswith("LIST") or "%" in name or fields.get("BinaryData", "").lower() == "false":
        return
    local = name.upper() == "LOCAL"
    size = path.stat().st_size - length if local else (path.parent / name).stat().st_size
    if fields.get("CompressedData", "").lower() == "true":
        require_bytes(path, shape, int(fields.get("CompressedDataSize", 0)), size)
        size *= MAX_COMPRESSION
    require_bytes(path, shape, math.prod(shape) * stored.itemsize, size)


def _grid(
    reader: SimpleITK.ImageFileReader, fields: dict[str, str], shape: tuple[int, ...]
) -> tuple[Grid, list[str]]:
    axes = reader.GetDimension()
    n = min(axes, 3)
    affine = np.eye(4)
    directions = np.reshape(reader.GetDirection(), (axes, axes))
    affine[:n, :n] = (directions * reader.GetSpacing())[:n, :n]
    affine[:n, 3] = reader.GetOrigin()[:n]
    if fields.keys() & {"TransformMatrix", "Rotation", "Orientation"}:
        return stated_grid(shape, LPS_TO_RAS @ affine), []
    notes = []
    if fields.get("AnatomicalOrientation", "").strip("?"):
        notes.append(
            "The header has no TransformMatrix, and programs disagree on what its "
            "AnatomicalOrientation means, so that is not used. Set orientation."
        )
    if not fields.keys() & {"ElementSpacing", "ElementSize"}:
        return Grid(shape), notes
    return stated_grid(shape, affine, oriented=False), notes
