"""Whether a path may be written at all, and writing several so that all appear or none does."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from uromt.core.errors import InputError
from uromt.core.file_formats import is_other_format
from uromt.core.file_names import require_extension, require_valid_name
from uromt.core.files import atomic_paths

File = str | os.PathLike[str]


def require_outputs(
    paths: Sequence[Path], *, inputs: Iterable[File | None] = (), overwrite: bool = False
) -> None:
    """Raise `InputError` unless each of ``paths`` is free, or may be replaced.

    Call it before the slow work. A file is replaced only with ``overwrite``, and never if it is
    one of the ``inputs`` under any name, of another format than its name says, or read-only. To
    renew files without ``overwrite``, use `OutputFolder`.
    """
    for path in paths:
        require_writable(path)
    existing = [path for path in paths if path.exists()]
    refuse_inputs(existing, inputs)
    for path in filter(is_other_format, existing):
        raise InputError(
            f"{path} exists already as a file of another format, so it is never replaced. Move it, "
            "or choose another place."
        )
    if not overwrite:
        refuse_existing(existing)


def require_writable(path: Path) -> None:
    """Raise `InputError` if no file can go to ``path``, whatever is in the one that is there."""
    require_valid_name(path)
    require_output_folder(path.parent)
    if not path.exists():
        return
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "a device or pipe"
        raise InputError(f"{path} is {kind}, and a file is to go there. Choose another name.")
    if not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        raise InputError(f"{path} is read-only. Make it writable, or choose another place.")


@contextmanager
def write_together(paths: Sequence[Path], remove: Sequence[Path] = ()) -> Iterator[list[Path]]:
    """Yield a temporary path for each of ``paths``; all take their places when the block ends,
    and the files of ``remove`` go.

    After an exception the old files are untouched, and the folders made for the new are gone.
    """
    for folder in {path.parent for path in paths}:
        require_output_folder(folder)
    folders = sorted({folder for path in paths for folder in path.parents})
    made = [folder for folder in folders if not folder.exists()]
    try:
        for folder in made:
            folder.mkdir(exist_ok=True)
        with atomic_paths(paths, remove) as partials:
            yield partials
    except BaseException:
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()
        raise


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
