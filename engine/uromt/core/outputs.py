"""The one place that decides whether a path may be written."""

import os
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from uromt.core.errors import InputError
from uromt.core.file_names import require_extension, require_valid_name
from uromt.core.signatures import is_ours

File = str | os.PathLike[str]


def require_outputs(
    paths: Sequence[Path], *, inputs: Iterable[File | None] = (), overwrite: bool = True
) -> None:
    """Raise `InputError` unless each of ``paths`` is free, or is ours to replace.

    Call it before the slow work. A file is ours to replace if `is_ours` knows it, it is none of
    the ``inputs`` under any name, it is not read-only, and ``overwrite`` is set.
    """
    for path in paths:
        require_valid_name(path)
    for folder in sorted({path.parent for path in paths}):
        require_output_folder(folder)
    existing = [path for path in paths if path.exists()]
    refuse_inputs(existing, inputs)
    for path in existing:
        if path.is_dir():
            raise InputError(f"{path} is a folder, and a file is to go there. Choose another name.")
        # An empty file, as `tempfile` hands out, holds nothing to lose.
        if not path.is_file() or (path.stat().st_size and not is_ours(path)):
            raise InputError(
                f"{path} exists already, and urOMT did not write it or it was changed since, so it "
                "is never replaced. Move or delete it, or choose another place."
            )
        if not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
            raise InputError(f"{path} is read-only. Make it writable, or choose another place.")
    if not overwrite:
        refuse_existing(existing)


def require_output_folder(folder: Path, kind: str = "A folder") -> None:
    """Raise `InputError` unless ``folder`` is one, or may be made."""
    if not folder.exists():
        require_extension(folder, kind)
    for each in (folder, *folder.parents):
        if each.is_file():
            raise InputError(
                f"{folder} cannot be written: {each.name} is a file, not a folder. Choose another "
                "place."
            )


def refuse_existing(paths: Sequence[Path]) -> None:
    """Raise `InputError` if writing ``paths`` would replace anything."""
    existing = [path for path in paths if path.exists()]
    if existing:
        more = f", as do {len(existing) - 1} more of the files" if len(existing) > 1 else ""
        raise InputError(
            f"{existing[0]} exists already{more}. Choose another place, or pass --overwrite."
        )


def refuse_inputs(paths: Sequence[Path], inputs: Iterable[File | None]) -> None:
    for path in inputs_among(paths, inputs):
        raise InputError(f"{path} is an input, and is never replaced. Choose another place.")


def inputs_among(paths: Sequence[Path], inputs: Iterable[File | None]) -> list[Path]:
    """Those of ``paths`` that are one of the ``inputs``, also by a link or in other capitals."""
    known = {_identity(each) for each in inputs if each is not None} - {None} if paths else set()
    return [path for path in paths if _identity(path) in known]


def _identity(path: File) -> object:
    with suppress(OSError):
        status = Path(path).stat()
        # Some network drives number no file.
        return (status.st_dev, status.st_ino or os.path.normcase(os.path.realpath(path)))
    return None
