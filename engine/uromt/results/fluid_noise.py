"""Error bars for a fluid fit: fits to half of the frames each, under other assumptions.

Noise is the lesser doubt here. The greater is that other flows explain the frames as well.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from uromt import solver
from uromt.core import InputError, ShouldStop, available_threads, stop_if_asked
from uromt.core.limits import available_memory
from uromt.results import fluid_file
from uromt.results.replicates import Replicates
from uromt.results.units import Units
from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.problem import FEWEST_FRAMES, FluidProblem
from uromt.solver.fluid.solution import FluidFit

_MOST_HELD = 200 * 2**20  # bytes of replicates that stay in memory
_POLL_SECONDS = 0.05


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

    def refresh(self) -> None:
        super().refresh()
        self._held = {}

    def _label(self) -> dict[str, Any]:
        return {"fingerprint": self._fingerprint, "made": self.settings and self.settings.identity}

    def _path(self, kind: str, number: int, pair: int) -> Path:
        return self.folder / f"{kind}-{number + 1 if kind == 'replicate' else 1:03d}-fluid.h5"


def fits_at_once(memory_a_fit: int) -> int:
    """A thread each, within half of the free memory."""
    return max(1, min(available_threads(), available_memory() // (2 * memory_a_fit)))


def fit_replicates(
    store: FluidReplicates,
    problem: FluidProblem,
    fit: FluidFit,
    count: int,
    at_once: int,
    on_progress: Callable[[float], None] | None,
    should_stop: ShouldStop | None,
) -> None:
    """Make those of ``count`` replicates of ``fit``, and its floor, that ``store`` lacks."""
    from uromt.solver.fluid.fitting import fit_again

    assert store.settings is not None
    seed, level = store.settings.seed, store.settings.level or fit.record.noise
    closed, frames = threading.Event(), len(problem.minutes)
    flowing = "channels" if fit.record.model == "still" else fit.record.model

    def noisy(images: np.ndarray, number: int) -> FluidProblem:
        noise = np.random.default_rng([seed, number]).standard_normal(images.shape, np.float32)
        return replace(problem, frames=images + np.float32(level) * noise)

    def make(kind: str, number: int) -> None:
        used = np.ones(frames, bool)
        if kind == "floor":
            # What the fit takes for flow in a series that is known to have none.
            still = fit_again(problem, Assumptions(), used, "still", closed.is_set)
            posed, assumptions = noisy(still.frames[:, problem.mask], count), Assumptions()
        else:
            if frames >= 2 * FEWEST_FRAMES:
                used[1 + number % 2 : -1 : 2] = False
            # Leaving frames out already changes the noise, so more is added only without that.
            given = used.all() or (store.settings is not None and store.settings.level)
            posed = noisy(problem.frames, number) if given else problem
            assumptions = Assumptions.drawn(seed, number)
        store.add(kind, number, fit_again(posed, assumptions, used, flowing, closed.is_set))

    wanted = [("floor", 0), *(("replicate", number) for number in range(count))]
    lacking = [task for task in wanted if not store.holds(*task, 0)]
    solver.warm_up(method="fluid")
    pool = ThreadPoolExecutor(at_once, "uromt-noise")
    try:
        waiting = {pool.submit(make, *task) for task in lacking}
        while True:
            if on_progress is not None:
                on_progress(1 - len(waiting) / len(wanted))
            if not waiting:
                break
            stop_if_asked(should_stop)
            done, waiting = wait(waiting, _POLL_SECONDS)
            for future in done:
                future.result()
    finally:
        closed.set()
        pool.shutdown(cancel_futures=True)
