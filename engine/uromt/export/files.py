"""Writing several files so that either all of them appear or none does."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from uromt.core import InputError, atomic_path


def refuse_existing(paths: Sequence[Path]) -> None:
    """Raise `InputError` if writing ``paths`` would replace anything."""
    existing = [path for path in paths if path.exists()]
    if existing:
        more = f", as do {len(existing) - 1} more of the files" if len(existing) > 1 else ""
        raise InputError(
            f"{existing[0]} exists already{more}. Choose another place, or pass --overwrite."
        )


@contextmanager
def write_together(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Yield a temporary path for each of ``paths``; all take their places when the block ends.

    After an exception the old files are untouched, and the folders made for the new are gone.
    """
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path} is a folder, and a file is to go there. Choose another name.")
    folders = sorted({folder for path in paths for folder in path.parents})
    for folder in folders:
        if folder.is_file():
            raise InputError(f"{folder} is a file, not a folder. Choose another place.")
    made = [folder for folder in folders if not folder.exists()]
    try:
        for folder in made:
            folder.mkdir(exist_ok=True)
        with ExitStack() as stack:
            yield [stack.enter_context(atomic_path(path)) for path in paths]
    except BaseException:
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()
        raise
