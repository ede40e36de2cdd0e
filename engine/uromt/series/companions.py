"""Masks, χ, atlases and anatomy: images that are read onto the grid of a series.

Each reader passes a sentence to ``on_note`` for whatever it changed or assumed. Without
``on_note`` the sentence is issued as a warning, so that no resampling goes unseen.
"""

import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from uromt.core import InputError
from uromt.series.align import Alignment, align
from uromt.series.discover import PathLike, Paths, find_images
from uromt.series.filenames import LABEL_NAMES, MASK_NAMES, VOLUME_NAMES, some_names
from uromt.series.formats import format_of, open_files
from uromt.series.options import ImportOptions
from uromt.series.series import Series
from uromt.series.stored import ReadRequest, StoredImage
from uromt.series.times_in_names import in_time_order

OnNote = Callable[[str], None] | None

# Interpolation and scaled integers leave 0.9999 where 1 was meant.
_WHOLE = 0.02


def load_mask(
    path: PathLike,
    like: Series,
    *,
    labels: Collection[int] | None = None,
    variable: str | None = None,
    on_note: OnNote = None,
) -> np.ndarray:
    """Read a mask onto the grid of a series, reoriented or resampled if need be.

    Whole numbers are inside where positive, and fractions where above half their maximum; NaN is
    outside.

    Parameters
    ----------
    path : str or path
        An image in any format that a series may have.
    like : Series
        The series on whose grid it is wanted.
    labels : collection of int, optional
        Take the file for an atlas, and these labels for the mask.
    variable : str, optional
        The array in a ``.mat`` or ``.npz`` file that holds several, or the series or scan among
        several in DICOM, Bruker, PAR/REC or TIFF files.
    on_note : callable, optional
        Is called with a sentence for each thing that was assumed or changed.

    Returns
    -------
    ndarray
        bool, of the shape of one frame.

    Raises
    ------
    InputError
        If the file cannot be read, or cannot be laid over the series.

    Examples
    --------
    >>> import uromt
    >>> series = uromt.load_series("dce.nii.gz")
    >>> mask = uromt.load_mask("mask.nii.gz", series)
    >>> mask.shape, mask.dtype.name
    ((12, 11, 10), 'bool')
    """
    names = MASK_NAMES if labels is None else LABEL_NAMES
    image, alignment = _open_single(path, like, variable, names, on_note)
    (mask,) = _masks(image, alignment, labels, on_note)
    return mask


def load_mask_stack(
    paths: Paths,
    like: Series,
    *,
    labels: Collection[int] | None = None,
    variable: str | None = None,
    on_note: OnNote = None,
) -> np.ndarray:
    """Read masks over time as bool (k, *like.shape), by the rules of `load_mask`.

    Each file holds one volume, a 4D array, or a flattened volume in each column. A folder or glob
    is read in natural order, and a list as given.
    """
    opened = _open(paths, like, variable, ("chi",) if labels is None else LABEL_NAMES, on_note)
    stack = np.empty((sum(image.count for image, _ in opened), *like.shape), dtype=bool)
    masks = (m for image, alignment in opened for m in _masks(image, alignment, labels, on_note))
    for index, mask in enumerate(masks):
        stack[index] = mask
    return stack


def load_volume(
    path: PathLike, like: Series, *, variable: str | None = None, on_note: OnNote = None
) -> np.ndarray:
    """Read an anatomy image or a map as float (*like.shape), interpolated linearly if need be."""
    image, alignment = _open_single(path, like, variable, VOLUME_NAMES, on_note)
    (volume,) = image.read([0])
    if bad := np.count_nonzero(~np.isfinite(volume)):
        _say(on_note, f"NaN or infinite voxels in {image.name}, set to zero: {bad:,}.")
    return np.ascontiguousarray(alignment.apply(_finite(volume, image), linear=True))


def load_labels(
    path: PathLike, like: Series, *, variable: str | None = None, on_note: OnNote = None
) -> np.ndarray:
    """Read an atlas as int32 (*like.shape); zero and NaN are no region."""
    return load_atlas(path, like, variable, on_note)[0]


def load_atlas(
    path: PathLike, like: Series, variable: str | None, on_note: OnNote
) -> tuple[np.ndarray, dict[int, str]]:
    """The labels of `load_labels`, and the names that the file itself gives them."""
    image, alignment = _open_single(path, like, variable, LABEL_NAMES, on_note)
    (volume,) = image.read([0])
    return np.ascontiguousarray(alignment.apply(_labels(volume, image))), image.label_names


def _open(
    paths: Paths, like: Series, variable: str | None, names: Sequence[str], on_note: OnNote
) -> list[tuple[StoredImage, Alignment]]:
    if not isinstance(like, Series):
        raise InputError("like must be the series that load_series returned, not its frames.")
    found = find_images(paths)
    files = found.files if found.listed else in_time_order(found.files)
    options = ImportOptions(voxel_scale=1, variable=variable, dicom_series=variable, scan=variable)
    images = [
        open_files(ReadRequest(g, options, like, names)) for g in _groups(files, found.listed)
    ]
    opened = [
        (image, align(image.name, image.header, like, cropped=bool(image.label_names)))
        for image in images
    ]
    notes = [note for image, alignment in opened for note in (*image.notes, alignment.note) if note]
    for note in dict.fromkeys(notes):
        _say(on_note, note)
    return opened


def _groups(files: Sequence[Path], listed: bool) -> list[tuple[Path, ...]]:
    """The files of each image. Where formats are mixed, those least likely meant are left out."""
    meant = [file for file in files if listed or not format_of(file).gives_way] or files
    single: list[tuple[Path, ...]] = [(file,) for file in meant if not format_of(file).gathered]
    return single or [tuple(file for file in meant if format_of(file) is format_of(meant[0]))]


def _open_single(
    path: PathLike, like: Series, variable: str | None, names: Sequence[str], on_note: OnNote
) -> tuple[StoredImage, Alignment]:
    opened = _open(path, like, variable, names, on_note)
    if (count := sum(image.count for image, _ in opened)) > 1:
        files = some_names([image.files[0] for image, _ in opened])
        raise InputError(f"One volume is needed here, and there are {count} in {files}. Give one.")
    return opened[0]


def _masks(
    image: StoredImage, alignment: Alignment, labels: Collection[int] | None, on_note: OnNote
) -> Iterator[np.ndarray]:
    unseen = set(labels or ())
    for volume in image.read(range(image.count)):
        if labels is None:
            inside = _inside(_finite(volume, image), image, on_note)
        else:
            atlas = _labels(volume, image)
            inside = np.isin(atlas, list(labels))
            unseen -= set(np.unique(atlas[inside]).tolist())
        mask = np.ascontiguousarray(alignment.apply(inside.astype(np.uint8)), dtype=bool)
        if inside.any() and not mask.any():
            raise InputError(
                f"Nothing that {image.name} marks lies within the series. Use a file made for "
                "this scan, or register it to the series."
            )
        yield mask
    if unseen:
        missing = ", ".join(str(label) for label in sorted(unseen))
        raise InputError(f"{image.name} has no label {missing}. Choose labels that it has.")


def _inside(values: np.ndarray, image: StoredImage, on_note: OnNote) -> np.ndarray:
    highest = float(values.max())
    if highest <= 0 or (highest > 0.5 and _is_whole(values)):
        return values > 0.5
    if ((values > _WHOLE * highest) & (values < (1 - _WHOLE) * highest)).any():
        _say(
            on_note,
            f"{image.name} is not binary: its values run from {values.min():.4g} to "
            f"{highest:.4g}. Voxels above half the maximum are taken as inside.",
        )
    return values > highest / 2


def _labels(volume: np.ndarray, image: StoredImage) -> np.ndarray:
    # Double precision, since atlases use labels beyond the 2²⁴ that float32 can tell apart.
    values = np.nan_to_num(volume.astype(np.float64), nan=0, posinf=0, neginf=0)
    if not _is_whole(values) or values.min() < -0.5 or values.max() >= 2**31:
        raise InputError(
            f"{image.name} is no atlas: its values are not all whole numbers from 0 to 2³¹ − 1. "
            "If it was resampled, do that again with nearest-neighbour interpolation."
        )
    return np.round(values).astype(np.int32)


def _is_whole(values: np.ndarray) -> bool:
    return bool(np.abs(values - np.round(values)).max() <= _WHOLE)


def _finite(volume: np.ndarray, image: StoredImage) -> np.ndarray:
    return np.nan_to_num(volume.astype(image.dtype), copy=False, nan=0, posinf=0, neginf=0)


def _say(on_note: OnNote, note: str) -> None:
    if on_note is None:
        warnings.warn(note, stacklevel=4)
    else:
        on_note(note)
