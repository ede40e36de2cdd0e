"""`TransformStore`: registrations kept on disk, so that none is made twice."""

import hashlib
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uromt.atlas.transform import AtlasTransform
from uromt.core import Grid, atomic_path

_REGISTRATION = "1"  # raised whenever `register` would find another transform


@dataclass(frozen=True)
class TransformStore:
    """A file is named by checksums of what was registered, so it never goes out of date.

    All ``folders`` are read, and the first is written. Any file may be deleted.
    """

    folders: tuple[Path, ...]

    def read(self, keys: tuple[str, ...]) -> AtlasTransform | None:
        """None if it is missing or damaged."""
        for folder in self.folders:
            with (
                suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
                (folder / _name(keys)).open("rb") as file,
                np.load(file) as stored,
            ):
                shifts, affine = stored["shifts"], stored["affine"]
                grid = Grid(shifts.shape[1:], affine, (float(affine[0, 0]),) * 3)
                return AtlasTransform(stored["matrix"], grid, shifts, *stored["fit"].tolist())
        return None

    def write(self, keys: tuple[str, ...], found: AtlasTransform) -> None:
        self.folders[0].mkdir(parents=True, exist_ok=True)
        with atomic_path(self.folders[0] / _name(keys)) as partial, partial.open("wb") as file:
            fit = found.likeness, found.overlap
            np.savez(
                file, matrix=found.matrix, affine=found.grid.affine, shifts=found.shifts, fit=fit
            )


def _name(keys: tuple[str, ...]) -> str:
    digest = hashlib.sha256(" ".join((_REGISTRATION, *keys)).encode())
    return f"{digest.hexdigest()[:24]}.npz"
