"""A fluid fit, which is stored once, seen as the pairs that every result has."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uromt.core import InputError
from uromt.core.remedies import Advice, Remedy
from uromt.results.storing import fluid_file
from uromt.results.storing.checksums import checksum
from uromt.results.storing.pair_file import VOLUMES, PairSummary, volume_count
from uromt.results.units import Units
from uromt.solver import Cost, Pair, SolveReport
from uromt.solver.emptiness import EMPTY, HIGHEST_FLOOR
from uromt.solver.fluid.solution import FluidFit

_NO_COST = Cost(0.0, 0.0, 0.0, 0.0)  # only the series as a whole has one


class StoredFit:
    """The fit of one result, read when it is first needed and again if its file has changed."""

    def __init__(self, result: Path, fingerprint: str) -> None:
        self.path, self._fingerprint = result / fluid_file.FILE_NAME, fingerprint
        self._held: tuple[object, FluidFit] | None = None
        self._lock = threading.Lock()

    def write(self, fit: FluidFit) -> None:
        fluid_file.write_fit(self.path, fit, {"fingerprint": self._fingerprint})

    def read(self) -> FluidFit:
        with self._lock:
            stamp = None
            if self.path.exists():
                stamp = (status := self.path.stat()).st_mtime_ns, status.st_size
            if self._held is None or self._held[0] != stamp:
                damaged = Advice(
                    f"The fit of {self.path.parent.name} ({self.path.name}) is "
                    f"{'damaged or from another run' if stamp else 'missing'}.",
                    Remedy.RESUME,
                )
                label = {"fingerprint": self._fingerprint}
                self._held = stamp, fluid_file.read_fit(self.path, label, damaged)
            return self._held[1]

    def is_sound(self) -> bool:
        try:
            self.read()
        except InputError:
            return False
        return True


@dataclass(frozen=True, eq=False)
class FluidPair:
    """Stands in for the `PairFile` of pair ``index``, and like it gives solver units."""

    stored: StoredFit
    index: int
    units: Units
    measured: np.ndarray  # the pair's second frame

    @property
    def path(self) -> Path:
        return self.stored.path

    def is_sound(self) -> bool:
        return self.stored.is_sound()

    def volumes(self, name: str, step: int | None = None) -> np.ndarray:
        fit, steps = self.stored.read(), self.units.steps
        if name == "velocity":
            velocity = fit.velocity * np.float32(self._minutes / self._length)
            if step is not None:
                return velocity
            return np.broadcast_to(velocity, (steps, *velocity.shape))
        at: Callable[[FluidFit, int], np.ndarray] = (
            self._density if name == "density" else self._source
        )
        if step is not None:
            return at(fit, step)
        return np.array([at(fit, each) for each in range(volume_count(name, steps))])

    def summary(self) -> PairSummary:
        fit, steps = self.stored.read(), self.units.steps
        modelled, record = fit.frames[self.index + 1], fit.record
        squares, total = np.square(self.measured, dtype=float).sum(), self.measured.sum(dtype=float)
        nmse = np.square(modelled - self.measured, dtype=float).sum() / squares if squares else 0.0
        pctm = abs(modelled.sum(dtype=float) / total - 1) if total else 0.0
        report = SolveReport(
            "converged" if record.settled else "iterations",
            record.history,
            seconds=record.seconds / len(fit.supplied),
            empty=min(record.noise / 2, EMPTY * HIGHEST_FLOOR * float(modelled.max())),
        )
        totals = tuple(float(self._density(fit, k).sum(dtype=float)) for k in range(steps + 1))
        fits = _NO_COST, 100 * float(nmse), 100 * float(pctm)
        return PairSummary(*fits, report, totals, checksum(modelled), "")

    def pair(self) -> Pair:
        summary, changes = self.summary(), self.stored.read().changes(self.index)
        velocity, source, density = (self.volumes(name) for name in VOLUMES)
        fits = summary.cost, summary.nmse, summary.pctm
        return Pair(velocity, source, density, *fits, summary.report, changes)

    @property
    def _minutes(self) -> float:
        return 1 / self.units.rate(self.index)

    @property
    def _length(self) -> float:
        assert self.units.length is not None
        return self.units.length

    def _density(self, fit: FluidFit, step: int) -> np.ndarray:
        return fit.density(self.index, step / self.units.steps)

    def _source(self, fit: FluidFit, step: int) -> np.ndarray:
        """The relative source. An inlet that is still empty counts as holding one step's supply."""
        gain = fit.gain(self.index, step / self.units.steps)
        lasts = float(np.diff(fit.minutes)[self.index]) / self.units.steps
        held = np.maximum(self._density(fit, step), gain * lasts)
        return gain / np.where(held > 0, held, np.float32(np.inf)) * np.float32(self._minutes)
