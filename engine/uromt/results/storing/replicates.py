"""The folder noise/ of a result: for each replicate and pair, maps averaged over the steps."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from uromt.core import InputError, atomic_path
from uromt.results.storing import storage

if TYPE_CHECKING:
    import h5py

FOLDER = "noise"
SETTINGS_NAME = "replicates.json"
FILES = "[rf]*-[0-9]*-*.h5"
#: The first so many replicates are also solved for noise alone.
FLOORS = 3
#: In solver units. ``inflow`` is what advection and diffusion brought over the whole pair.
MAPS = ("speed", "flux", "density", "influx", "efflux", "inflow")
_FLOOR_MAPS = ("speed", "flux", "density")
_KEPT_BITS = np.uint32(0xFFFFF000)  # 12 significant bits are far finer than any noise


@dataclass(frozen=True)
class NoiseSettings:
    """What the replicates were made with.

    Attributes
    ----------
    level
        The standard deviation that the user gave, or None if the noise was estimated.
    count
        How many replicates are finished and in use; 0 until the first measurement ends.
    """

    fingerprint: str
    seed: int
    level: float | None
    count: int = 0

    @property
    def identity(self) -> list[object]:
        return [self.fingerprint, self.seed, self.level]


class Replicates:
    """Reads and writes the replicates of one result. Those of a replaced run do not count.

    ``found_damage`` says that a file could not be read since the noise was last measured.
    """

    def __init__(self, result: Path, fingerprint: str) -> None:
        self.folder, self._fingerprint = result / FOLDER, fingerprint
        self.settings: NoiseSettings | None = None
        self.found_damage = False
        self.refresh()

    def __len__(self) -> int:
        return self.settings.count if self.settings else 0

    def refresh(self) -> None:
        found = None
        # Measuring again puts a damaged file right.
        with suppress(OSError, ValueError, TypeError, RecursionError):
            found = NoiseSettings(**json.loads((self.folder / SETTINGS_NAME).read_bytes()))
        sound = found and found.fingerprint == self._fingerprint and type(found.count) is int
        self.settings = found if sound else None

    def save(self, settings: NoiseSettings) -> None:
        self.folder.mkdir(exist_ok=True)
        with atomic_path(self.folder / SETTINGS_NAME) as partial:
            partial.write_text(json.dumps(asdict(settings), indent=2) + "\n", encoding="utf-8")
        self.settings, self.found_damage = settings, False

    def read(self, kind: str, number: int, pair: int, name: str) -> np.ndarray:
        """One map of a ``"replicate"``, or of the solve for its ``"floor"``."""
        path = self._path(kind, number, pair)
        damaged = (
            f"{FOLDER}/{path.name} of {self.folder.parent.name} is missing or damaged. Measure the "
            "noise again; what is sound is kept."
        )
        try:
            with storage.reading(path, damaged) as file:
                if not self.settings or storage.read_json(file["made"]) != self.settings.identity:
                    raise InputError(damaged)
                return storage.read_volumes(file[name])[0]
        except InputError:
            self.found_damage = True
            raise

    def damaged_pairs(self, pair_count: int) -> list[int]:
        """Read every file in use, and list the pairs that lack a sound one."""
        kinds = (("replicate", len(self)), ("floor", min(len(self), FLOORS)))
        used = [(kind, number) for kind, count in kinds for number in range(count)]
        return [k for k in range(pair_count) if not all(self.holds(*each, k) for each in used)]

    def holds(self, kind: str, number: int, pair: int) -> bool:
        try:
            for name in _maps_of(kind):
                self.read(kind, number, pair, name)
        except InputError:
            return False
        return True

    def write(self, kind: str, number: int, pair: int, maps: dict[str, np.ndarray]) -> None:
        assert self.settings is not None
        identity = self.settings.identity

        def fill(file: "h5py.File") -> None:
            storage.write_json(file, "made", identity)
            for name in _maps_of(kind):
                bits = np.ascontiguousarray(maps[name], np.float32).view(np.uint32)
                rounded = ((bits + ~_KEPT_BITS // 2) & _KEPT_BITS).view(np.float32)
                storage.write_volumes(file, name, rounded[None], rounded.ndim)

        storage.write_file(self._path(kind, number, pair), fill)

    def _path(self, kind: str, number: int, pair: int) -> Path:
        return self.folder / f"{kind}-{number + 1:03d}-pair-{pair + 1:04d}.h5"


def _maps_of(kind: str) -> tuple[str, ...]:
    """A solve of noise alone keeps only what the floor of speed needs."""
    return MAPS if kind == "replicate" else _FLOOR_MAPS
