"""Pairs of ``.hdr`` and ``.img``. Analyze has no orientation, but SPM keeps one in a ``.mat``."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from uromt.core import InputError
from uromt.series.formats import nifti
from uromt.series.formats.containers import list_variables
from uromt.series.geometry import axis_letters, stated_grid
from uromt.series.raw import beside
from uromt.series.stored import ReadRequest, StoredImage, reading


def open_image(request: ReadRequest) -> StoredImage:
    image = nifti.open_image(request, paired=True)
    mat = beside(request.path, ".mat")
    if mat is None or image.header.nifti is not None:
        return image
    try:
        with reading(mat):
            affine, notes = _spm_affine(mat)
            grid = stated_grid(image.header.grid.shape, affine)
    except InputError:
        note = f"{mat.name} holds no usable SPM matrix, so {image.name} has no orientation."
        return replace(image, notes=(*image.notes, note))
    # Taking it for the series' own geometry would keep stored results from being resumed.
    if request.like is None and request.options.orientation is None:
        letters = axis_letters(affine)
        notes += (
            f"SPM's .mat file says {letters}. Masks are matched by it, but results do not carry "
            f'its position; set orientation = "{letters}" to give them its axes.',
        )
    return replace(image, header=replace(image.header, placed=grid), notes=(*image.notes, *notes))


def _spm_affine(path: Path) -> tuple[np.ndarray, tuple[str, ...]]:
    with path.open("rb") as stream:
        if 0 in stream.read(4):  # Version 4, which SPM writes and no image comes in.
            stream.seek(0)
            arrays = loadmat(stream)
        else:
            arrays = {v.name: v.load() for v in list_variables(path) if v.name in ("mat", "M")}
    name = "mat" if "mat" in arrays else "M"
    affine = np.array(arrays[name], float).reshape(4, 4, -1)[:, :, 0]
    affine[:3, 3] += affine[:3, :3].sum(axis=1)  # MATLAB counts voxels from one.
    if name == "mat":
        return affine, ()
    affine[0] *= -1
    return affine, (
        "The .mat file is of the old kind that leaves left and right to a setting of SPM. Its "
        "default, which mirrors them, is assumed; check left and right.",
    )
