"""The stored replicates of a fluid fit."""

import threading
from pathlib import Path
from typing import Any

import numpy as np

from uromt.core import InputError
from uromt.results.storing import fluid_file
from uromt.results.storing.replicates import NoiseSettings, Replicates
from uromt.results.units import Units
from uromt.solver.fluid.solution import FluidFit

_MOST_HELD = 200 * 2**20  # bytes of replicates that stay in memory


class FluidReplicates(Replicates):
    """Each replicate is a whole `FluidFit`, and so is the one floor. Only the mask's voxels are
    stored, so their maps by pair are made when they are read."""

    def __init__(self, result: Path, fingerprint: str, units: Units) -> None:
        super().__init__(result, fingerprint)
        self._units, self._lock = units, threading.Lock()
        self._held: dict[tuple[Path, Any], FluidFit] = {}

    def fit(self, kind: str, number: int) -> FluidFit:
        path = self._path(kind, number, 0)
        damaged = (
            f"{path.parent.name}/{path.name} of {self.folder.parent.name} is missing or damaged. "
            "Measure the noise again; what is sound is kept."
        )
        with self._lock:
            key = path, path.stat().st_mtime_ns if path.exists() else None
            if key not in self._held:
                try:
                    fit = fluid_file.read_fit(path, self._label(), damaged)
                except InputError:
                    self.found_damage = True
                    raise
                if (len(self._held) + 1) * 2 * fit.frames.nbytes > _MOST_HELD and self._held:
                    self._held.popitem()  # the latest, since they are read round and round
                self._held[key] = fit
            return self._held[key]

    def read(self, kind: str, number: int, pair: int, name: str) -> np.ndarray:
        fit = self.fit(kind, number)
        density, rate = fit.mean_density(pair), self._units.rate(pair)
        if name in ("speed", "flux"):
            assert self._units.length is not None
            speed = fit.speed / np.float32(self._units.length * rate)
            return speed if name == "speed" else speed * density
        if name in ("influx", "efflux"):
            gain = fit.mean_gain(pair) / np.float32(rate)
            return np.maximum(gain if name == "influx" else -gain, 0)
        if name == "inflow":
            lasts = np.float32(np.diff(fit.minutes)[pair])
            return fit.frames[pair + 1] - fit.frames[pair] - lasts * fit.mean_gain(pair)
        return density

    def holds(self, kind: str, number: int, pair: int) -> bool:
        try:
            self.fit(kind, number)
        except InputError:
            return False
        return True

    def add(self, kind: str, number: int, fit: FluidFit) -> None:
        fluid_file.write_fit(self._path(kind, number, 0), fit, self._label())

    def save(self, settings: NoiseSettings) -> None:
        with self._lock:
            super().save(settings)
            self._held = {}  # those of another seed or level must not pass for the new ones

    def refresh(self) -> None:
        super().refresh()
        self._held = {}

    def _label(self) -> dict[str, Any]:
        return {"fingerprint": self._fingerprint, "made": self.settings and self.settings.identity}

    def _path(self, kind: str, number: int, pair: int) -> Path:
        return self.folder / f"{kind}-{number + 1 if kind == 'replicate' else 1:03d}-fluid.h5"
