"""Reading the geometry and the frame interval from a NIfTI or Analyze header."""

from pathlib import Path
from typing import Any

import numpy as np

from uromt.core import Grid, InputError
from uromt.series.geometry import axis_letters, edge_lengths, largest_shift
from uromt.series.options import ImportOptions
from uromt.series.series import Header
from uromt.series.timing import believed_interval

# NIfTI cannot say "these axes are not anatomical" and still carry an affine, so the files that
# urOMT writes say it in their description.
NO_ORIENTATION = "orientation unknown"
NO_VOXEL_SIZE = "voxel size unknown"

SPACE_BITS, _TIME_BITS = 0b000111, 0b111000  # of the field xyzt_units
_SAME_UNIT = 30  # voxels that differ by less than this factor; units differ by 1000
_FORMS_AGREE = 0.1  # voxels
_MM_BY_CODE = {1: 1000.0, 2: 1.0, 3: 0.001}
_SECONDS_BY_CODE = {8: 1.0, 16: 1e-3, 24: 1e-6}


def read_geometry(
    path: Path, header: Any, shape: tuple[int, ...], options: ImportOptions
) -> tuple[Header, list[str]]:
    """The grid in mm, and notes on what had to be assumed."""
    is_nifti = "sform_code" in header
    forms = _usable_forms(header) if is_nifti else {}
    if options.transform is not None and options.transform not in forms:
        raise InputError(f"{path.name} has no usable {options.transform}. Remove transform.")
    description = header["descrip"].tobytes().decode("latin-1")
    unit = _MM_BY_CODE.get(int(header["xyzt_units"]) & SPACE_BITS) if is_nifti else None
    notes = _lost_forms(path, header, forms) if is_nifti else []
    transform = options.transform or next(iter(forms), None)
    if transform is not None:
        affine = forms[transform].copy()
        sized = NO_VOXEL_SIZE not in description
        if options.transform is None and len(forms) == 2:
            notes += _disagreement(forms["sform"], forms["qform"], shape)
    else:
        zooms = np.abs(header["pixdim"][1:4].astype(float))
        stated = np.isfinite(zooms) & (zooms > 0)
        in_use = np.array(shape) > 1
        sized = bool(stated[in_use].all() and (unit is not None or (zooms[in_use] != 1).any()))
        affine = np.diag([*np.where(stated & sized, zooms, 1.0), 1.0])
    affine[:3] *= (unit or 1.0) if sized else 1.0
    oriented = bool(forms) and NO_ORIENTATION not in description
    grid = Grid(shape, affine, edge_lengths(affine) if sized else None, oriented)
    if sized and unit is None and options.voxel_size is None and options.voxel_scale is None:
        notes.append("The header gives no unit of length; millimetres are assumed.")
    return Header(grid, header if is_nifti else None, tuple(forms), transform), notes


def inherit_unit(header: Any, series: Any) -> None:
    """Give a header without a unit of length that of its series, if its voxels are of that scale.

    A mask that a script saved with the series' affine has its µm or metres, and does not say so.
    """
    if series is None or "xyzt_units" not in header or int(header["xyzt_units"]) & SPACE_BITS:
        return
    code = int(series["xyzt_units"]) & SPACE_BITS
    own, other = (float(np.abs(each["pixdim"][1:3]).max()) for each in (header, series))
    if _MM_BY_CODE.get(code, 1.0) != 1 and other / _SAME_UNIT < own < other * _SAME_UNIT:
        header["xyzt_units"] += code


def _usable_forms(header: Any) -> dict[str, np.ndarray]:
    """The affines that are declared and invertible, the preferred one first."""
    header = header.copy()
    # Writers often leave the qform's sign at 0, which the standard reads as +1.
    header["pixdim"][0] = -1 if header["pixdim"][0] < 0 else 1
    # Edges have no sign, and that of a single slice is often left out.
    edges = np.abs(header["pixdim"][1:4])
    flat = np.array((*header.get_data_shape(), 1, 1)[:3]) == 1
    header["pixdim"][1:4] = np.where(flat & (edges == 0), 1, edges)
    forms = {}
    for name, get in (("sform", header.get_sform), ("qform", header.get_qform)):
        if header[f"{name}_code"] <= 0:
            continue
        try:
            affine = get()
        except Exception:  # nibabel raises several kinds for an impossible quaternion or zoom.
            continue
        if np.isfinite(affine).all() and np.linalg.matrix_rank(affine[:3, :3]) == 3:
            forms[name] = affine
    return forms


def _lost_forms(path: Path, header: Any, forms: dict[str, np.ndarray]) -> list[str]:
    declared = " and ".join(name for name in ("sform", "qform") if header[f"{name}_code"] > 0)
    if declared and not forms:
        return [
            f"The {declared} of {path.name} cannot place any voxels, so its orientation and "
            "position are lost. Set orientation if you know it."
        ]
    if list(forms) == ["qform"] and (header["pixdim"][1:4] < 0).any():
        return [
            "The header has a negative voxel size, which NIfTI does not allow. Its sign is "
            "ignored; check left and right."
        ]
    return []


def _disagreement(sform: np.ndarray, qform: np.ndarray, shape: tuple[int, ...]) -> list[str]:
    shift = largest_shift(sform, qform, shape)
    if shift < _FORMS_AGREE:
        return []
    mirrored = np.linalg.det(sform) * np.linalg.det(qform) < 0
    return [
        f"The header's sform ({axis_letters(sform)}) and qform ({axis_letters(qform)}) disagree "
        f"by up to {shift:.3g} voxels{', and one mirrors the other' if mirrored else ''}. "
        'The sform is used; set transform = "qform" for the other.'
    ]


def read_interval(header: Any) -> tuple[float | None, list[str]]:
    """Seconds between frames, or None where the header's value is not that, and notes."""
    sizes = header.get_data_shape()
    # The time step of a 3D file is left over from its scan or its converter.
    if len(sizes) < 4:
        return None, []
    axis = next((axis for axis, n in enumerate(sizes) if axis > 2 and n > 1), 3)
    step = float(header["pixdim"][axis + 1])
    if axis > 3 and step in (0, 1):
        step = float(header["pixdim"][4])
    code = int(header["xyzt_units"]) & _TIME_BITS if "xyzt_units" in header else 0
    unit = _SECONDS_BY_CODE.get(code)
    placeholder = step == 1 and (unit is None or sizes[axis] == 1)
    if not 0 < step < np.inf or placeholder or (code and unit is None):
        return None, []
    if sizes[axis] == 1:
        return None, [
            "A file of one volume has no time between frames, so the time step in its header is "
            "not used. Set frame_interval."
        ]
    return believed_interval(step, unit)
