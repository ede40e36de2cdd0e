"""From a file, folder, glob or list to the image files that it stands for."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from uromt.core import InputError
from uromt.series import scanner_folders
from uromt.series.filenames import (
    COMPANION_NAMES,
    in_natural_order,
    is_named_like,
    name_pattern,
    some_names,
    stem,
)
from uromt.series.formats import FORMAT_NAMES, FORMATS, file_kind, format_of
from uromt.series.raw import beside
from uromt.series.stored import reading
from uromt.series.visit_folders import is_visit_folder

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]

_DICOM_DEPTH = 3
# The most that the standard allows on a disc.
_DICOMDIR_DEPTH = 8


@dataclass(frozen=True)
class ImageFiles:
    """Image files and how they were named.

    Attributes
    ----------
    listed
        Whether the user gave each file, as against a folder or glob whose order is ours.
    """

    files: tuple[Path, ...]
    listed: bool
    notes: tuple[str, ...] = ()


def find_images(paths: Paths) -> ImageFiles:
    """Expand folders and globs, leaving out hidden files, sidecars and other non-images."""
    single = isinstance(paths, str) or not isinstance(paths, Iterable)
    entries: list[Any] = [paths] if single else list(cast(Iterable, paths))
    if not entries or not all(isinstance(entry, str | os.PathLike) and entry for entry in entries):
        raise InputError("No file was given. Name a file, a folder or a pattern such as *.nii.")
    given = [Path(entry).expanduser() for entry in entries]
    files: list[Path] = []
    notes: list[str] = []
    for path in given:
        with reading(path):
            files += [path] if path.is_file() else _expand(path)
    images = _without_sidecars(files)
    if not images:
        # An index or a file of parameters stands for the images that it describes.
        for file in files:
            with reading(file):
                described = scanner_folders.images_of(file, notes)
                images += _folder(file.parent) if described == [] else described or []
        images = list(dict.fromkeys(images))
    if not images:
        scanner_folders.refuse_unreconstructed([*given, *files])
        what = f"Nothing among {some_names(files)} is" if files else f"Nothing in {given[0]} is"
        raise InputError(f"{what} an image that urOMT reads. Give {FORMAT_NAMES} files.")
    # A set, or the generator of Path.glob, has no order that anyone chose.
    ordered = single or isinstance(paths, Sequence | np.ndarray)
    listed = ordered and (len(given) > 1 or given[0].is_file())
    return ImageFiles(tuple(images if ordered else in_natural_order(images)), listed, tuple(notes))


def _is_dicom(path: Path) -> bool:
    """By the extension, or by the mark in the file, since DICOM files often have none."""
    if (kind := file_kind(path)) is not None:
        return kind == "dicom"
    with reading(path):
        return scanner_folders.has_dicom_mark(path) and not scanner_folders.is_dicomdir(path)


def _expand(path: Path) -> list[Path]:
    if path.is_dir():
        return _folder(path)
    # What exists is taken literally, so brackets in the name of a folder are no pattern.
    root = next(parent for parent in path.absolute().parents if parent.is_dir())
    pattern = str(path.absolute().relative_to(root))
    if not set(pattern) & set("*?["):
        raise InputError(f"{path} does not exist. Check the path.")
    literal = pattern.replace("[", "[[]")
    for attempt in (literal, pattern, _any_case(literal)):
        matches = [match for match in root.glob(attempt) if not match.name.startswith(".")]
        if attempt == literal and matches:
            matches += _other_extension_case(root, literal, matches)
        if files := [match for match in matches if match.is_file()]:
            return in_natural_order(files)
        if matches:
            return [file for folder in in_natural_order(matches) for file in _folder(folder)]
    raise InputError(f"No file matches {path}. Check the folder and the pattern.")


def _any_case(pattern: str) -> str:
    return "".join(
        f"[{c.lower()}{c.upper()}]" if c.isascii() and c.isalpha() else c for c in pattern
    )


def _other_extension_case(root: Path, pattern: str, known: list[Path]) -> list[Path]:
    """``*.nii`` must not silently pass over the one frame that ends in ``.NII``."""
    base = stem(Path(pattern))
    suffix = Path(pattern).name[len(base) :]
    relaxed = pattern[: len(pattern) - len(suffix)] + _any_case(suffix)
    return [match for match in set(root.glob(relaxed)) - set(known) if match.name[0] != "."]


def _folder(folder: Path) -> list[Path]:
    """The folder's images or, where those are only masks and the like, the scanner's below."""
    files, folders = _children(folder)
    images = [file for file in _without_sidecars(files) if not _is_half_a_pair(file)]
    others = [f for f in images if not is_named_like(stem(f), COMPANION_NAMES)]
    if any(map(_is_dicom, images)) or not all(format_of(f).gives_way for f in others):
        return images
    own = scanner_folders.bruker_images(folder)
    depth = _DICOMDIR_DEPTH if any(map(scanner_folders.is_dicomdir, files)) else _DICOM_DEPTH
    below = [] if own and not images else _dicom_below(folders, depth)
    below = below or own or _dicom_below(scanner_folders.bruker_exports(folder), 1)
    if not below and not others and (visits := _in_visit_folders(folders)):
        return visits
    return list(dict.fromkeys(below + others)) if below else images


def _in_visit_folders(folders: Sequence[Path]) -> list[Path]:
    """The images in each visit's folder, and in those below it, such as BIDS's ``anat``."""
    found: list[Path] = []
    for visit in filter(is_visit_folder, folders):
        files, below = _children(visit)
        files += [file for folder in below for file in _children(folder)[0]]
        found += [file for file in _without_sidecars(files) if not _is_half_a_pair(file)]
    return found


def _children(folder: Path) -> tuple[list[Path], list[Path]]:
    children = [child for child in folder.iterdir() if not child.name.startswith(".")]
    files, folders = filter(Path.is_file, children), filter(Path.is_dir, children)
    return in_natural_order(list(files)), in_natural_order(list(folders))


def _dicom_below(folders: Sequence[Path], depth: int) -> list[Path]:
    found: list[Path] = []
    for folder in folders if depth else ():
        files, below = _children(folder)
        dicoms = [file for file in _without_sidecars(files) if format_of(file) is FORMATS["dicom"]]
        found += dicoms or _dicom_below(below, depth - 1)
    return found


def _is_half_a_pair(file: Path) -> bool:
    """Such as the ``.par`` files of FSL and ParaVision, which are no images."""
    kind = format_of(file)
    if not (kind.paired and kind.gives_way):
        return False
    return len([end for end in kind.endings if beside(file, end)]) < 2


def _without_sidecars(files: Sequence[Path]) -> list[Path]:
    """Images only. A pair counts once, and SPM's ``.mat`` beside an Analyze pair not at all."""
    visible = [f for f in files if not f.name.startswith("._")]
    unnamed = {file for file in visible if file_kind(file) is None}
    marked = set(filter(_is_dicom, unnamed))
    # A DICOM file without an extension must not drop out unseen because it lost its beginning.
    patterns = set(map(name_pattern, marked))
    images = [f for f in visible if f not in unnamed or name_pattern(f) in patterns]

    def pair(file: Path) -> tuple:
        kind = file_kind(file)
        return file.parent, stem(file), "analyze" if kind == "matlab" else kind

    pairs = {pair(file): file for file in reversed(images) if format_of(file).paired}
    return [file for file in images if pairs.get(pair(file), file) == file]
