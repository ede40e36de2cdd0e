"""The result folder on disk: its lock, and the list of the files that belong to it."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from uromt.core import InputError
from uromt.core.file_names import require_valid_name
from uromt.core.files import DISK_FULL, WriteFailure, delete, remove_leftovers
from uromt.core.outputs import require_output_folder
from uromt.results.storing import fluid_file, inputs_file, manifest, replicates, storage

LOCK_NAME = "run.lock"
_REPLICATE = re.compile(r"(replicate|floor)-\d{3,}-(pair-\d{4,}|fluid)\.h5")
_PAIR = re.compile(r"pair-(\d{4}|[1-9]\d{4,})\.h5")
_FITS = (fluid_file.FILE_NAME, fluid_file.CHECKPOINT_NAME)


def has_run(folder: Path) -> bool:
    """Whether a run got far enough in ``folder`` to leave something worth keeping."""
    return (folder / manifest.FILE_NAME).exists() or bool(_own_pairs(folder) + _own_fits(folder))


def require_destination(folder: Path, pair_count: int = 0) -> None:
    """Refuse a place that holds anything but a result, whole or begun, or in which a run of so
    many pairs would replace a file that no run wrote."""
    require_valid_name(folder / "pairs" / "pair-0001.h5")
    if folder.is_file():
        raise InputError(f"{folder} is a file, and a result is a folder. Choose another name.")
    require_output_folder(folder, "A result")
    if not folder.exists():
        return
    own, lock = _own_files(folder), folder / LOCK_NAME
    names = {entry.name for entry in folder.iterdir() if not entry.name.startswith(".")}
    begun = {LOCK_NAME, "pairs"} if not lock.exists() or not lock.stat().st_size else set()
    if not own and names - begun - {"Thumbs.db", "desktop.ini"}:
        raise InputError(
            f"{folder} holds other files and is not a result. Choose a new name, such as "
            f"{folder / 'result.uromt'}."
        )
    needed = [folder / manifest.FILE_NAME, folder / inputs_file.FILE_NAME]
    needed += [folder / name for name in _FITS]
    needed += [path for number, path in _pair_files(folder).items() if 0 < number <= pair_count]
    _refuse_foreign(path for path in needed if path.exists() and path not in own)


def require_noise_place(folder: Path) -> None:
    """Refuse to measure noise where that could replace a file of somebody else's."""
    _refuse_foreign(path for path, own in _noise_files(folder).items() if own is False)


def _refuse_foreign(paths: Iterable[Path]) -> None:
    for path in paths:
        raise InputError(
            f"{path} is in the way, and is no part of this result, so it is never replaced. "
            "Move it, or choose another result."
        )


def _noise_files(folder: Path) -> dict[Path, bool | None]:
    """For each file with a name that replicates have: whether it is ours, or None if unreadable."""
    found: dict[Path, bool | None] = {}
    for path in (folder / replicates.FOLDER).glob(replicates.FILES):
        if _REPLICATE.fullmatch(path.name):
            label = storage.read_label(path, "made")
            found[path] = None if label is None else bool(label)
    with suppress(OSError, ValueError, RecursionError):
        path = folder / replicates.FOLDER / replicates.SETTINGS_NAME
        stored = json.loads(path.read_bytes())
        found = {path: isinstance(stored, dict) and {"fingerprint", "seed"} <= set(stored)} | found
    return found


def _own_files(folder: Path) -> list[Path]:
    """The files that a run wrote, in the order in which to delete them."""
    own, inputs = _own_pairs(folder) + _own_fits(folder), folder / inputs_file.FILE_NAME
    label = storage.read_label(inputs, "description")
    # A file that cannot be read at all counts as damaged if the others show this to be a result.
    is_result = bool(own or label or _stated(folder))
    if (path := folder / manifest.FILE_NAME).is_file():
        stated = _stated(folder)
        if stated or (stated is None and is_result):
            own.append(path)
    if inputs.is_file() and (label or (label is None and is_result)):
        own.append(inputs)
    return own


def _own_fits(folder: Path) -> list[Path]:
    """One that cannot be read is a damaged one if the run is a fluid fit."""
    own = []
    for path in filter(Path.is_file, (folder / name for name in _FITS)):
        label = storage.read_label(path, fluid_file.LABEL)
        if label or (label is None and _method(folder) == "fluid"):
            own.append(path)
    return own


def _method(folder: Path) -> object:
    with suppress(KeyError, TypeError):
        return (_stated(folder) or {})["study"]["solver"]["method"]
    return None


def _own_pairs(folder: Path) -> list[Path]:
    """The last first. A copy of a pair under another name is somebody's backup."""
    stated = _stated(folder) or {}
    planned = count if isinstance(count := stated.get("pair_count"), int) else 0
    own = []
    for number, path in sorted(_pair_files(folder).items(), reverse=True):
        label = storage.read_label(path, "summary")
        if 0 < number <= planned:
            is_own = label != {}  # if it is damaged or out of place, it is solved again
        else:
            run = stated.get("fingerprint") or (label or {}).get("fingerprint")
            is_own = bool(label and (label["fingerprint"], label.get("index")) == (run, number - 1))
        if is_own:
            own.append(path)
    return own


def _pair_files(folder: Path) -> dict[int, Path]:
    files = filter(Path.is_file, folder.glob("pairs/pair-*.h5"))
    return {int(found[1]): file for file in files if (found := _PAIR.fullmatch(file.name))}


def _stated(folder: Path) -> dict | None:
    """What our manifest says, unchecked; nothing if it is another program's, None if unreadable."""
    with suppress(OSError, ValueError, RecursionError):
        stored = json.loads((folder / manifest.FILE_NAME).read_bytes())
        return (
            stored if isinstance(stored, dict) and stored.get("format") == manifest.FORMAT else {}
        )
    return None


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
        for each in (folder, folder / "pairs", folder / replicates.FOLDER):
            remove_leftovers(each, sole_writer=True)
        yield
    finally:
        lock.release()


def is_locked(folder: Path) -> bool:
    """Whether a run is writing ``folder`` now."""
    from filelock import FileLock, Timeout

    if not (folder / LOCK_NAME).exists():
        return False
    try:
        with FileLock(folder / LOCK_NAME, blocking=False):
            return False
    except Timeout:
        return True


def clear(folder: Path) -> None:
    """Delete a run's own files, the last pair first, so that a kill midway leaves a result."""
    noise = [path for path, own in _noise_files(folder).items() if own]
    for path in (*noise, *_own_files(folder)):
        delete(path)
    if noise:
        with suppress(OSError):
            (folder / replicates.FOLDER).rmdir()


@contextmanager
def explained_disk_errors(folder: Path) -> Iterator[None]:
    """Turn a failure to write ``folder`` into a sentence."""
    try:
        yield
    except OSError as error:
        full = error.errno in DISK_FULL
        if isinstance(error, WriteFailure) and not full:
            raise
        cause = "the disk is full" if full else error.strerror or str(error)
        remedy = "Free some space" if full else "Check the folder and its permissions"
        raise InputError(
            f"{folder} cannot be written: {cause}. Finished pairs are kept. {remedy}, then run "
            "again to go on."
        ) from error
