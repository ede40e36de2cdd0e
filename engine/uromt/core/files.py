"""Writing files so that a crash or a full disk never leaves half of one, or half of a set."""

import errno
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import psutil

from uromt.core.errors import InputError
from uromt.core.file_names import require_valid_name

T = TypeVar("T")

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# A temporary file names the computer and the process that write it. The first release's do not.
_PARTIAL = re.compile(r"\.partial-(?:([0-9a-f]{4})\.(\d{1,10})\.[0-9a-f]{6}|[0-9a-f]{8})-.+")
_COMPUTER = f"{zlib.crc32(platform.node().encode(errors='replace')) & 0xFFFF:04x}"
_NAME_KEPT = 16  # characters of the file's own name, with its extension
_ABANDONED_SECONDS = 24 * 3600
_NO_ROOM = 2**20  # free bytes, below which a disk counts as full
_WAITS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


class WriteFailure(OSError, InputError):
    """An `OSError` whose message is a sentence with cause and remedy."""

    def __str__(self) -> str:
        return str(self.strerror)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that becomes ``path`` if the block ends without an exception.

    The temporary name keeps the extension, since many writers choose the format from it. A link
    stays a link, and a file that is replaced keeps its permissions.
    """
    if _PARTIAL.fullmatch(Path(path).name):  # an outer block will put it in place
        yield Path(path)
        return
    with atomic_paths([Path(path)]) as (partial,):
        yield partial


@contextmanager
def atomic_paths(paths: Sequence[Path], remove: Sequence[Path] = ()) -> Iterator[list[Path]]:
    """`atomic_path` for files that belong together. Those of ``remove`` go when the new ones come.

    After an exception all is as it was. A kill may leave a part of the old files or a part of the
    new, but never some of each.
    """
    for path in paths:
        require_valid_name(path)
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "a device or pipe"
            message = f"{path} is {kind}, and a file is to go there. Choose another name."
            raise WriteFailure(errno.EISDIR, message)
    targets = [Path(os.path.realpath(path)) if path.is_symlink() else path for path in paths]
    for folder in {target.parent for target in targets}:
        remove_leftovers(folder)
    partials = [_partial(t.parent, path.name) for t, path in zip(targets, paths, strict=True)]
    try:
        yield list(partials)
        for partial, target in zip(partials, targets, strict=True):
            with patiently(partial.open, "rb+") as written:
                os.fsync(written.fileno())
            _copy_permissions(target, partial)
        if len(paths) == 1 and not remove:
            _move(partials[0], targets[0], targets[0])
        else:
            _exchange(partials, targets, remove)
    except OSError as error:
        named = dict(zip(map(str, partials), paths, strict=True)).get(str(error.filename))
        if named is not None:
            error.filename, error.filename2 = str(named), None
        if isinstance(error, WriteFailure) or not _disk_is_full(error, targets[0].parent):
            raise
        place = paths[0] if len(paths) == 1 else paths[0].parent
        message = (
            f"{place} cannot be written: the disk is full ({error.strerror or error}). Free some "
            "space, or choose another place."
        )
        raise WriteFailure(error.errno or errno.ENOSPC, message) from error
    finally:
        for partial in partials:
            with suppress(OSError):
                partial.unlink()


def remove_leftovers(folder: Path, *, sole_writer: bool = False) -> None:
    """Delete the temporary files of writers that were killed; a ``sole_writer`` knows all were."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if found := _PARTIAL.fullmatch(entry.name):
                with suppress(OSError, OverflowError):
                    if sole_writer or _is_abandoned(entry, found[1], found[2]):
                        Path(entry).unlink()


def delete(path: Path) -> None:
    """Delete a file if it is there, waiting a little for its readers."""
    with _explained_if_in_use(path):
        patiently(path.unlink, True)


def patiently(action: Callable[..., T], *arguments: object) -> T:
    """Call ``action``, and for some seconds again while it is denied.

    Windows lets nobody replace or delete a file while a reader, such as our own window or a virus
    scanner, has it open, and lets nobody open one that is being replaced.
    """
    for seconds in _WAITS:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(seconds)
    return action(*arguments)


def _partial(folder: Path, name: str) -> Path:
    owner = f"{_COMPUTER}.{os.getpid()}.{secrets.token_hex(3)}"
    return folder / f".partial-{owner}-{name[-_NAME_KEPT:]}"


def _is_abandoned(entry: os.DirEntry, computer: str | None, process: str | None) -> bool:
    if process is None or (computer == _COMPUTER and not psutil.pid_exists(int(process))):
        return True
    # Renaming counts as a change, so that a file which was just set aside is not taken for old.
    status = entry.stat()
    return time.time() - max(status.st_mtime, status.st_ctime) > _ABANDONED_SECONDS


def _copy_permissions(old: Path, new: Path) -> None:
    # Some drives keep no permissions, and only a member may give a file to a group.
    with suppress(OSError):
        if hasattr(os, "chown"):
            os.chown(new, -1, old.stat().st_gid)
    with suppress(OSError):
        shutil.copymode(old, new)


def _exchange(partials: Sequence[Path], targets: Sequence[Path], remove: Sequence[Path]) -> None:
    """Set every old file aside, then put every new one in place; or else undo it."""
    aside = {old: _partial(old.parent, old.name) for old in (*targets, *remove) if old.exists()}
    moves = [(old, spare, old) for old, spare in aside.items()]
    moves += zip(partials, targets, targets, strict=True)
    try:
        for move in moves:
            _move(*move)
    except BaseException:
        for source, destination, _ in reversed(moves):
            with suppress(OSError):
                if not os.path.lexists(source):
                    patiently(destination.replace, source)
        raise
    for spare in aside.values():
        with suppress(OSError):
            spare.unlink()


def _move(source: Path, destination: Path, known_as: Path) -> None:
    with _explained_if_in_use(known_as):
        patiently(source.replace, destination)


@contextmanager
def _explained_if_in_use(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        message = (
            f"{path} cannot be replaced: another program has it open, or it is protected. Close it "
            "there or check its permissions, then try again."
        )
        raise WriteFailure(error.errno, message) from error


def _disk_is_full(error: OSError, folder: Path) -> bool:
    if error.errno is not None:
        return error.errno in DISK_FULL
    # NumPy and Pillow's TIFF writer do not pass on why they could not write.
    with suppress(OSError):
        return shutil.disk_usage(folder).free < _NO_ROOM
    return False
