"""Writing masks and maps as NIfTI that overlays the input."""

import os
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from uromt.core import Grid, InputError, atomic_path, describe_shape
from uromt.series.formats.nifti_header import NO_ORIENTATION, NO_VOXEL_SIZE, SPACE_BITS
from uromt.series.series import Series

_NIFTI1_LONGEST_AXIS = 32767
_IN_SECONDS = 8  # in the field xyzt_units
_DESCRIPTION, _INTENT_NAME = 79, 15  # characters


def save_volume(
    path: str | os.PathLike[str],
    array: np.ndarray,
    like: Series | Grid,
    *,
    frame_interval: float | None = None,
    quantity: str = "",
    unit: str = "",
) -> None:
    """Write an array as a 3D or 4D NIfTI file that overlays the input.

    Like a series that was read from NIfTI, the file gets that input's own qform, sform and unit.
    Otherwise it gets the grid's affine, in mm.

    Parameters
    ----------
    path : str or path
        Ends in ``.nii`` or ``.nii.gz``. A file that is there is replaced.
    array : ndarray
        ``(*shape)`` or ``(k, *shape)``, on the grid of ``like``. bool becomes uint8.
    like : Series or Grid
        Gives the geometry.
    frame_interval : float, optional
        Seconds between the volumes of a 4D file.
    quantity, unit : str
        What the voxels hold, for the header's description, which viewers show.

    Raises
    ------
    InputError
        If the name is no NIfTI name, or the array does not fit the grid.

    Examples
    --------
    >>> import uromt
    >>> from uromt.maps import mean_map
    >>> from uromt.series import save_volume
    >>> result = uromt.open_result("study.uromt")
    >>> speed = result.prepared.to_input_grid(mean_map(result, "speed"))
    >>> save_volume("speed.nii.gz", speed, result.input_series, quantity="Speed", unit="mm/min")
    """
    import nibabel

    target, array = Path(path), np.asarray(array)
    if not target.name.lower().endswith((".nii", ".nii.gz")):
        raise InputError(f"{target.name} is no NIfTI name. End it in .nii or .nii.gz.")
    grid = like.grid if isinstance(like, Series) else like
    if grid.shape not in (array.shape, array.shape[1:]):
        raise InputError(
            f"An array of {describe_shape(array.shape)} cannot be saved on a grid of "
            f"{describe_shape(grid.shape)}. Give one volume on that grid, or a stack of them."
        )
    source = like.header if isinstance(like, Series) else None
    stored = source.grid.shape if source and source.nifti is not None else (*grid.shape, 1)[:3]
    data = array.reshape(-1, *stored)
    data = data[0] if array.shape == grid.shape else np.moveaxis(data, 0, -1)
    data = _for_viewers(data)
    fits = max(data.shape) <= _NIFTI1_LONGEST_AXIS
    image = (nibabel.Nifti1Image if fits else nibabel.Nifti2Image)(data, None, dtype=data.dtype)
    if source and source.nifti is not None:
        _copy_geometry(source.nifti, image.header)
    else:
        _set_geometry(grid, image.header)
    if quantity:
        marks = image.header["descrip"].item().decode("latin-1")
        words = plain_ascii(f"{quantity} ({unit or 'no unit'})")[: _DESCRIPTION - len(marks) - 2]
        image.header["descrip"] = ", ".join(filter(None, (words, marks)))
        image.header["intent_name"] = plain_ascii(unit)[:_INTENT_NAME]
    if frame_interval is not None and data.ndim == 4:
        image.header["pixdim"][4] = frame_interval
        image.header["xyzt_units"] = int(image.header["xyzt_units"]) | _IN_SECONDS
    with atomic_path(target) as partial:
        # By file map, because nibabel.save would change the case of an extension such as .Nii.
        image.to_file_map({"image": nibabel.FileHolder(str(partial))})


def plain_ascii(text: str) -> str:
    """A name or a unit for a header that holds only ASCII, such as ``um/s`` for ``µm/s``."""
    spelled = text.replace("µ", "u").replace("·", "*")
    return unicodedata.normalize("NFKD", spelled).encode("ascii", "ignore").decode()


def _for_viewers(data: np.ndarray) -> np.ndarray:
    """Most read neither half floats nor 64-bit integers. Those stay only if the values need it."""
    usual = {"bool": np.uint8, "int64": np.int32, "uint64": np.uint32, "float16": np.float32}
    converted = data.astype(usual.get(data.dtype.name, data.dtype), copy=False)
    wrapped = converted.itemsize < data.itemsize and not np.array_equal(converted, data)
    return data if wrapped else converted


def _copy_geometry(source: Any, header: Any) -> None:
    for key in source:
        if key.startswith(("qform", "sform", "quatern", "qoffset", "srow")):
            header[key] = source[key]
    header["pixdim"][:4] = source["pixdim"][:4]
    header["xyzt_units"] = int(source["xyzt_units"]) & SPACE_BITS
    description = source["descrip"].tobytes().decode("latin-1")
    header["descrip"] = ", ".join(m for m in (NO_ORIENTATION, NO_VOXEL_SIZE) if m in description)


def _set_geometry(grid: Grid, header: Any) -> None:
    code = "scanner" if grid.oriented else "aligned"
    header.set_sform(grid.affine, code)
    header.set_qform(grid.affine, code)
    if not np.allclose(header.get_qform(), grid.affine, rtol=1e-4, atol=1e-4):
        header["qform_code"] = 0  # A qform cannot hold a shear.
    header.set_xyzt_units("mm" if grid.voxel_size else "unknown")
    unknown = {NO_ORIENTATION: not grid.oriented, NO_VOXEL_SIZE: grid.voxel_size is None}
    header["descrip"] = ", ".join(mark for mark, applies in unknown.items() if applies)
