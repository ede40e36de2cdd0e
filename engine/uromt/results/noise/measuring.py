"""Measuring how much of a result is noise, by solving replicates of its series."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from uromt import solver
from uromt.core import InputError, ShouldStop, require_count, require_number, stop_if_asked
from uromt.core.remedies import Advice, Remedy
from uromt.results.noise.fluid_noise import fit_replicates
from uromt.results.noise.noisy_copies import NoisyCopies
from uromt.results.result import Result
from uromt.results.running.fluid_run import fluid_problem
from uromt.results.running.solving import pairs_at_once, solves_at_once
from uromt.results.running.writer import ResultConflict
from uromt.results.storing import folder
from uromt.results.storing.fluid_replicates import FluidReplicates
from uromt.results.storing.problem import SeriesProblem
from uromt.results.storing.replicates import FLOORS, NoiseSettings
from uromt.series import Series
from uromt.solver.monitor import POLL_SECONDS

REPLICATES = 8
PRECISION_ONLY = (
    "The errors are precision, not accuracy: they say how far another scan of the same subject "
    "would scatter, not how far the method is from the true flow."
)
OTHER_FITS = (
    "The errors say how far fits scatter that explain the frames about equally well: to half of "
    "the frames each, under other assumptions. They do not cover a model that is wrong."
)
_REFIT = 0.6  # of a fluid fit's time, since a replicate is not tested
_FITS_FOR_FLOOR = 2  # one without flow, and one to its noisy frames


def measure_noise(
    result: Result,
    *,
    replicates: int = REPLICATES,
    seed: int = 0,
    level: float | None = None,
    series: Series | None = None,
    overwrite: bool = False,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Result:
    """Give a result its error bars, by preparing and solving its series again with fresh noise.

    The result gains the maps ``speed-error``, ``source-error`` and ``noise-floor``, and its region
    tables gain errors. They are precision, not accuracy. A measurement that was stopped goes on
    where it was. A fluid fit is made again from its stored frames, to half of them at a time and
    under other assumptions, so its errors also cover flows that fit equally well.

    Parameters
    ----------
    result : Result
        A finished run.
    replicates : int
        How many copies to solve. The first three are solved a second time, for noise alone.
    seed : int
        The same seed gives the same noise.
    level : float, optional
        The noise's standard deviation in the images as they are read. By default its level in each
        voxel, and how much of it neighbours share, are estimated from the series.
    series : Series, optional
        The original images, if they are in memory.
    overwrite : bool
        Replace replicates that were made with another seed or level.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    Result
        ``result`` itself.

    Raises
    ------
    NoiseLevelNeeded
        If the series has too few frames, or no noise, to estimate it from.
    InputError
        If the result is unfinished, or its original images are not there.

    Examples
    --------
    >>> import uromt
    >>> from uromt.maps import mean_map
    >>> from uromt.results import measure_noise
    >>> result = uromt.run_study(uromt.load_study("study.toml"), "errors.uromt")
    >>> result = measure_noise(result, replicates=3, level=0.1)
    >>> mean_map(result, "speed-error").shape
    (12, 11, 10)
    """
    count = require_count("replicates", replicates, at_least=FLOORS)
    seed = require_count("seed", seed, at_least=0)
    level = None if level is None else require_number("level", level, above=0)
    result.refresh()
    if result.preview or not result.complete:
        solved = (
            "a preview" if result.preview else f"{len(result.pairs)} of {result.pair_count} pairs"
        )
        raise InputError(f"{result.path.name} holds only {solved}. Solve the whole study first.")
    folder.require_noise_place(result.path)
    store = result.replicates
    settings = _settings(result, NoiseSettings(result.manifest.fingerprint, seed, level), overwrite)
    if isinstance(store, FluidReplicates):
        posed = SeriesProblem(result.prepared, result.inputs(lazy=True))
        problem, fit = fluid_problem(posed, result.units.steps), result.fluid()
        at_once = solves_at_once(_estimate(result).memory)
        with folder.explained_disk_errors(result.path), folder.locked(result.path):
            store.save(settings)
            fit_replicates(store, problem, fit, count, at_once, on_progress, should_stop)
            store.save(replace(settings, count=count))
        return result
    copies = NoisyCopies(result, series, settings.level, should_stop)
    with folder.explained_disk_errors(result.path), folder.locked(result.path):
        store.save(settings)
        with _ReplicateSolver(result, count, on_progress, should_stop).running() as solving:
            for number in range(count):
                solving.replicate(number, partial(copies.frames, seed, number))
        store.save(replace(settings, count=count))
    return result


def noise_seconds(result: Result, replicates: int = REPLICATES) -> float:
    """About how long `measure_noise` takes from the start."""
    pair = _estimate(result)
    if result.fits_fluid:
        fits = replicates + _FITS_FOR_FLOOR
        return _REFIT * fits * result.pair_count * pair.seconds / solves_at_once(pair.memory)
    solves = (replicates + FLOORS) * result.pair_count
    return solves * pair.seconds / pairs_at_once(result.study.solver, pair.memory)


def meaning_of_errors(result: Result) -> str:
    """What the error bars of this result cover."""
    return OTHER_FITS if result.fits_fluid else PRECISION_ONLY


def _estimate(result: Result) -> solver.Estimate:
    return solver.estimate_pair(result.grid.shape, result.study.solver, result.prepared.mask)


def _settings(result: Result, new: NoiseSettings, overwrite: bool) -> NoiseSettings:
    """Those to go on with. A level that was given before holds until another is."""
    old = result.replicates.settings
    if old is not None and not overwrite:
        if old.seed == new.seed and new.level in (None, old.level):
            return old
        noise = "estimated noise" if old.level is None else f"a level of {old.level:g}"
        raise ResultConflict(
            Advice(
                f"{result.path.name} holds replicates with seed {old.seed} and {noise}.",
                Remedy.REPLACE_NOISE,
            )
        )
    return new


class _ReplicateSolver:
    """Solves the pairs that a replicate lacks, side by side where the method allows it."""

    def __init__(
        self,
        result: Result,
        count: int,
        on_progress: Callable[[float], None] | None,
        should_stop: ShouldStop | None,
    ) -> None:
        self._result, self._on_progress, self._should_stop = result, on_progress, should_stop
        self._done, self._total = 0, (count + FLOORS) * result.pair_count
        self._closed = threading.Event()
        self._last: np.ndarray | None = None

    @contextmanager
    def running(self) -> Iterator["_ReplicateSolver"]:
        params, prepared = self._result.study.solver, self._result.prepared
        solver.warm_up(params.precision, params.method)
        memory = solver.estimate_pair(prepared.grid.shape, params, prepared.mask).memory
        self._pool = ThreadPoolExecutor(pairs_at_once(params, memory), "uromt-noise")
        try:
            yield self
        finally:
            self._closed.set()
            self._pool.shutdown(cancel_futures=True)

    def replicate(self, number: int, prepare: Callable[[], np.ndarray]) -> None:
        result, pairs = self._result, range(self._result.pair_count)
        kinds = ("replicate", "floor") if number < FLOORS else ("replicate",)
        wanted = [(kind, pair) for kind in kinds for pair in pairs]
        lacking = [task for task in wanted if not result.replicates.holds(task[0], number, task[1])]
        if result.study.chained and any(kind == "replicate" for kind, _ in lacking):
            lacking = wanted  # a chain has to be followed from its start
        self._report(len(wanted) - len(lacking))
        if lacking:
            frames = prepare()
            for future in [self._pool.submit(self._solve, number, frames, *t) for t in lacking]:
                while not _finished(future):
                    stop_if_asked(self._should_stop)
                self._report(1)

    def _report(self, more: int) -> None:
        self._done += more
        if self._on_progress is not None:
            self._on_progress(self._done / self._total)
        stop_if_asked(self._should_stop)

    def _solve(self, number: int, frames: np.ndarray, kind: str, index: int) -> None:
        result, prepared = self._result, self._result.prepared
        params, sigma_map = result.parameters(index), result.sigma_map_of(index)
        first, second = frames[index : index + 2]
        continued = kind == "replicate" and result.study.chained and index > 0
        if continued:
            first = self._last
        if kind == "floor":
            # One image with the noise of both frames. Nothing has diffused, so σ must be zero.
            own = prepared.frames
            second = np.maximum(own[index] + second - own[index + 1], 0)
            params, sigma_map = replace(params, sigma=0), None
        chi = result.chi(index)
        pair = solver.solve_pair(
            first,
            second,
            params,
            chi,
            prepared.mask,
            prepared.spacing,
            None,
            self._closed.is_set,
            sigma_map=sigma_map,
            continued=continued,
            earlier_rules=result.earlier_rules,
        )
        self._last = pair.density[-1].copy()
        maps = _step_means(pair)
        if kind == "replicate":
            changes = solver.mass_changes(pair, params, chi, prepared.spacing, sigma_map)
            maps["inflow"] = changes.advection + changes.diffusion
        result.replicates.write(kind, number, index, maps)


def _finished(future: Future[None]) -> bool:
    """Waits a moment. Raises what the work raised."""
    if done := bool(wait([future], timeout=POLL_SECONDS).done):
        future.result()
    return done


def _step_means(pair: solver.Pair) -> dict[str, np.ndarray]:
    means: dict[str, np.ndarray] = {}
    for velocity, rate, density in zip(pair.velocity, pair.source, pair.density, strict=False):
        speed, gain = np.sqrt(np.einsum("i...,i...->...", velocity, velocity)), rate * density
        maps = {
            "speed": speed,
            "flux": speed * density,
            "density": density,
            "influx": np.maximum(gain, 0),
            "efflux": np.maximum(-gain, 0),
        }
        means = {name: means.get(name, 0) + each / len(pair.source) for name, each in maps.items()}
    return means
