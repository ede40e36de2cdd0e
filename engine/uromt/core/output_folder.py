"""A folder whose files urOMT renews: only those that are still as it wrote them."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from uromt.core.errors import InputError
from uromt.core.outputs import File, require_outputs, write_together
from uromt.core.record import RECORD_NAME, file_digest, read_record, record_text
from uromt.core.remedies import Advice

_COPIES = "earlier-files"


@dataclass
class OutputFolder:
    """Checks, writes and records files in ``path`` and below.

    Attributes
    ----------
    overwrite
        Replace the named files whatever they hold, within the limits of `require_outputs`.
    used_before
        The caller sees that this job was done here before. Earlier releases kept no record, so
        nobody knows whether their files were edited. Such files are copied, and then replaced.
    remedy
        For a file that is in the way.
    notes
        Sentences on the files that were copied, or were left behind.
    """

    path: Path
    overwrite: bool = False
    used_before: bool = False
    remedy: str = "Rename or move it, or choose another place."
    notes: list[str] = field(default_factory=list)

    def unchanged(self, paths: Iterable[Path]) -> list[Path]:
        """Those of ``paths`` that are byte for byte what was recorded."""
        record = read_record(self.path)
        known = (path for path in paths if self._name(path) in record and path.is_file())
        return [path for path in known if record[self._name(path)] == file_digest(path)]

    def require(self, paths: Sequence[Path], inputs: Iterable[File | None] = ()) -> None:
        """Raise `InputError` unless all of ``paths`` may be written. Call it before slow work."""
        require_outputs(paths, inputs=inputs, overwrite=True)
        if self.overwrite:
            return
        unrecorded, unchanged = self._unrecorded(paths), self.unchanged(paths)
        for path in filter(_holds_something, paths):
            if path in unrecorded and not self.used_before:
                raise InputError(
                    Advice(
                        f"{path} exists already, and urOMT has no record of writing it, so it is "
                        "kept.",
                        self.remedy,
                    )
                )
            if path not in unrecorded and path not in unchanged:
                raise InputError(
                    Advice(f"{path} was changed since urOMT wrote it, so it is kept.", self.remedy)
                )

    @contextmanager
    def writing(self, paths: Sequence[Path], stale: Sequence[Path] = ()) -> Iterator[list[Path]]:
        """`write_together`, with the record. Of the ``stale`` files, those go that may."""
        self.require(paths)
        stale = [path for path in stale if path.is_file() and not path.is_symlink()]
        unrecorded = self._unrecorded(stale) if self.used_before else []
        remove = self.unchanged(stale)
        with write_together([*paths, self.path / RECORD_NAME], remove + unrecorded) as partials:
            yield partials[:-1]
            self.require(paths)  # again, since the writing may have taken minutes
            self.keep_copies(unrecorded if self.overwrite else [*paths, *unrecorded])
            kept = {
                name: digest
                for name, digest in read_record(self.path).items()
                if (self.path / name).exists() and self.path / name not in remove
            }
            new = dict(zip(map(self._name, paths), map(file_digest, partials[:-1]), strict=True))
            partials[-1].write_text(record_text(kept | new), encoding="utf-8")
        if left := [self._name(path) for path in stale if path.exists()]:
            self.notes.append(f"Left from before, and not renewed: {', '.join(left)}.")

    def keep_copies(self, paths: Sequence[Path]) -> None:
        """Copy those of ``paths`` that the record does not know into a new folder."""
        if not (unrecorded := self._unrecorded(paths)):
            return
        names = (_COPIES if number == 1 else f"{_COPIES}-{number}" for number in count(1))
        folder = next(self.path / name for name in names if not (self.path / name).exists())
        with write_together([folder / self._name(path) for path in unrecorded]) as copies:
            for path, copy in zip(unrecorded, copies, strict=True):
                shutil.copyfile(path, copy)
        self.notes.append(
            f"urOMT has no record of writing some files in {self.path.absolute().name}, and cannot "
            f"tell whether you edited them. They are kept in {folder}."
        )

    def _unrecorded(self, paths: Iterable[Path]) -> list[Path]:
        record = read_record(self.path)
        return [path for path in paths if _holds_something(path) and self._name(path) not in record]

    def _name(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()


def _holds_something(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
