"""From a file, folder, glob or list to the image files that it stands for."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from uromt.core import InputError
from uromt.series.filenames import (
    COMPANION_NAMES,
    file_kind,
    in_natural_order,
    is_named_like,
    some_names,
    stem,
)
from uromt.series.stored import damaged, reading

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]

FORMATS = "NIfTI, Analyze, DICOM, .mat, .npy or .npz"
_BRUKER_FILES = ("acqp", "visu_pars", "2dseq", "ScanProgram.scanProgram")
_DICOM_DEPTH = 3


@dataclass(frozen=True)
class Found:
    """Image files and how they were named.

    Attributes
    ----------
    listed
        Whether the user gave each file, as against a folder or glob whose order is ours.
    """

    files: tuple[Path, ...]
    listed: bool


def find_images(paths: Paths) -> Found:
    """Expand folders and globs, leaving out hidden files, sidecars and other non-images."""
    single = isinstance(paths, str) or not isinstance(paths, Iterable)
    entries: list[Any] = [paths] if single else list(cast(Iterable, paths))
    if not entries or not all(isinstance(entry, str | os.PathLike) and entry for entry in entries):
        raise InputError("No file was given. Name a file, a folder or a pattern such as *.nii.")
    given = [Path(entry).expanduser() for entry in entries]
    files: list[Path] = []
    for path in given:
        with reading(path):
            files += [path] if path.is_file() else _expand(path)
    images = _without_sidecars(files)
    _refuse_unmarked(images, files)
    if not images:
        _refuse_bruker([*given, *files])
        what = f"Nothing among {some_names(files)} is" if files else f"Nothing in {given[0]} is"
        raise InputError(f"{what} an image that urOMT reads. Give {FORMATS} files.")
    # A set, or the generator of Path.glob, has no order that anyone chose.
    ordered = single or isinstance(paths, Sequence | np.ndarray)
    listed = ordered and (len(given) > 1 or given[0].is_file())
    return Found(tuple(images if ordered else in_natural_order(images)), listed)


def is_dicom(path: Path) -> bool:
    """By the extension, or by the mark in the file, since DICOM files often have none."""
    if (kind := file_kind(path)) is not None:
        return kind == "dicom"
    with reading(path), path.open("rb") as stream:
        return stream.read(132)[128:] == b"DICM" and path.name.upper() != "DICOMDIR"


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


def _folder(folder: Path, depth: int = 0) -> list[Path]:
    """The folder's images or, where those are only masks and the like, the DICOM files below."""
    children = [child for child in folder.iterdir() if not child.name.startswith(".")]
    files = in_natural_order([child for child in children if child.is_file()])
    images = [file for file in files if is_dicom(file)] if depth else _without_sidecars(files)
    _refuse_unmarked(images, files)
    if any(is_dicom(f) or not is_named_like(stem(f), COMPANION_NAMES) for f in images):
        return images
    if depth == 0 and not images:
        _refuse_bruker([folder])
    below = in_natural_order([c for c in children if c.is_dir()]) if depth < _DICOM_DEPTH else []
    return [file for child in below for file in _folder(child, depth + 1)] or images


def _refuse_unmarked(images: Sequence[Path], files: Sequence[Path]) -> None:
    """A DICOM file without an extension must not drop out unseen because it lost its beginning."""

    def pattern(file: Path) -> str:
        return re.sub(r"\d+", "0", file.name)

    known = {pattern(file) for file in images if file_kind(file) is None}
    for file in sorted(set(files) - set(images)):
        if pattern(file) in known:
            raise damaged(file, "it is named like the DICOM files beside it, but is none")


def _without_sidecars(files: Sequence[Path]) -> list[Path]:
    """Images only. An Analyze pair counts once, and SPM's ``.mat`` beside it not at all."""
    visible = [f for f in files if not f.name.startswith("._")]
    pairs = {(f.parent, stem(f)): f for f in reversed(visible) if file_kind(f) == "analyze"}
    return [
        file
        for file in visible
        if (file_kind(file) or is_dicom(file))
        and (
            file_kind(file) not in ("analyze", "matlab")
            or pairs.get((file.parent, stem(file)), file) == file
        )
    ]


def _refuse_bruker(paths: Sequence[Path]) -> None:
    for path in paths:
        places = [path, *path.iterdir()] if path.is_dir() else []
        marked = any(os.path.lexists(place / name) for place in places for name in _BRUKER_FILES)
        if marked or path.name in (*_BRUKER_FILES, "fid") or path.suffix.lower() == ".pvdatasets":
            raise InputError(
                f"{path.name} is Bruker ParaVision data, which urOMT does not read. Convert it to "
                "NIfTI with a tool such as BrkRaw or Bru2Nii, or export DICOM from ParaVision, "
                "and open the result."
            )
