"""Reading and writing χ and regions."""

import os
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from uromt.core import InputError, atomic_path, describe_shape
from uromt.masks.chi import Chi
from uromt.masks.label_names import read_label_names, write_label_names
from uromt.masks.regions import Regions
from uromt.series import Series, load_mask_stack, save_volume
from uromt.series.companions import load_atlas

File = str | os.PathLike[str]


def save_chi(path: File, chi: Chi, like: Series) -> None:
    """Write χ, with its keyframes and the place of its grid, as a ``.npz`` file."""
    arrays = chi.to_arrays() | {"affine": like.affine}
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def load_chi(
    paths: File | Sequence[File],
    like: Series,
    steps: int,
    used_frames: Sequence[int] | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Chi:
    """Read χ from a file of `save_chi`, or from masks as `Chi.from_stack` takes them."""
    files = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if len(files) != 1 or not _holds_drawn_chi(files[0]):
        stack = load_mask_stack(files, like, on_note=on_note)
        return Chi.from_stack(stack, len(like.frames), steps, used_frames)
    try:
        with np.load(files[0], allow_pickle=False) as stored:
            chi = Chi.from_arrays(stored)
            affine = stored.get("affine", like.affine)
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{files[0].name} is damaged. Draw or import χ again.") from error
    if chi.shape not in (None, like.shape):
        raise InputError(
            f"{files[0].name} was drawn on {describe_shape(chi.volumes[0].shape)} voxels, but the "
            f"series has {describe_shape(like.shape)}. Export it as NIfTI from its own study, and "
            "import that."
        )
    if chi.volumes and on_note and not np.allclose(affine, like.affine, atol=1e-4):
        on_note(
            f"{files[0].name} was drawn on images that lay elsewhere in the world. "
            "It is used voxel by voxel."
        )
    return chi


def _holds_drawn_chi(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "chi_format.npy" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def load_regions(
    path: File,
    like: Series,
    names_file: File | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Regions:
    """Read an atlas onto the grid of a series, with the names of its labels.

    Parameters
    ----------
    path : str or path
        An image of whole numbers, in which 0 belongs to no region.
    like : Series
        The series on whose grid it is wanted.
    names_file : str or path, optional
        A table of labels and names, such as a CSV file or ITK-SNAP's label file. It replaces the
        names that a 3D Slicer segmentation brings.
    on_note : callable, optional
        Is called with a sentence for each thing that was assumed or changed.

    Returns
    -------
    Regions
        ``labels``, an integer array of the shape of one frame, and ``names`` by label.

    Raises
    ------
    InputError
        If a file cannot be read, or the atlas cannot be laid over the series.

    Examples
    --------
    >>> import uromt
    >>> from uromt.masks import load_regions
    >>> series = uromt.load_series("dce.nii.gz")
    >>> load_regions("atlas.nii.gz", series, "atlas.csv").names
    {1: 'Front', 2: 'Back'}
    """
    labels, own_names = load_atlas(path, like, None, on_note)
    names = {} if names_file is None else read_label_names(names_file)
    return Regions(labels).renamed(own_names | names)


def names_file_beside(path: File) -> Path:
    """Where `save_regions` puts the names that go with the volume ``path``."""
    path = Path(path)
    return path.with_name(re.sub(r"(?i)\.\w+(\.gz)?$", "", path.name) + ".label")


def save_regions(path: File, regions: Regions, like: Series) -> Path:
    """Write the labels as NIfTI (uint8 if they fit), and return the file of names beside it."""
    save_labels(path, regions, like)
    write_label_names(names_file_beside(path), regions.names)
    return names_file_beside(path)


def save_labels(path: File, regions: Regions, like: Series) -> None:
    dtype = np.min_scalar_type(int(regions.labels.max()))
    save_volume(path, regions.labels.astype(dtype), like)
