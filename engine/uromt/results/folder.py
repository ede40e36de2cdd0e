"""The result folder on disk: who may write to it, and what in it is ours to delete."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from uromt.core import InputError
from uromt.core.files import PARTIAL_PREFIX
from uromt.results import inputs_file, manifest

LOCK_NAME = "run.lock"
_PAIRS = "pairs/pair-*.h5"


def has_run(folder: Path) -> bool:
    """Whether a run got far enough in ``folder`` to leave something worth keeping."""
    return (folder / manifest.FILE_NAME).exists() or any(folder.glob(_PAIRS))


def require_destination(folder: Path) -> None:
    """Refuse a place that holds anything but a result, whole or begun."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, and a result is a folder. Choose another name.")
    names = {entry.name for entry in folder.iterdir() if not entry.name.startswith(".")}
    ours = {LOCK_NAME, inputs_file.FILE_NAME, "pairs"}
    if names - {"Thumbs.db", "desktop.ini"} and not (
        names & ours and (names <= ours or has_run(folder))
    ):
        raise InputError(
            f"{folder} holds other files and is not a result. Choose a new name, such as "
            f"{folder / 'result.uromt'}."
        )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only writer of ``folder``. The system frees the lock when a process dies."""
    from filelock import FileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / LOCK_NAME)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another run is writing {folder.name}. Wait for it, stop it, or choose another result."
        ) from None
    try:
        for pattern in (f"{PARTIAL_PREFIX}*", f"pairs/{PARTIAL_PREFIX}*"):
            for leftover in filter(Path.is_file, folder.glob(pattern)):
                leftover.unlink()
        yield
    finally:
        lock.release()


def clear(folder: Path) -> None:
    """Delete a run's own files, the last pair first, so that a kill midway leaves a result."""
    own = [folder / manifest.FILE_NAME, folder / inputs_file.FILE_NAME]
    for path in [*sorted(folder.glob(_PAIRS), reverse=True), *own]:
        with suppress(FileNotFoundError):
            path.unlink()


@contextmanager
def explained_disk_errors(folder: Path) -> Iterator[None]:
    """Turn a failure to write ``folder`` into a sentence."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = "the disk is full" if full else error.strerror or str(error)
        remedy = "Free some space" if full else "Check the folder and its permissions"
        raise InputError(
            f"{folder} cannot be written: {cause}. Finished pairs are kept. {remedy}, then run "
            "again to go on."
        ) from error
