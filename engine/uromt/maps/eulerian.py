"""Maps at one solver step, and averaged over pairs."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from uromt.core import InputError, ShouldStop, require_choice, stop_if_asked
from uromt.maps.fields import diffusive_velocity, magnitude, peclet_number
from uromt.maps.pairs import solved_pairs
from uromt.maps.quantities import QUANTITIES, diffusion_coefficient, why_undefined
from uromt.results import Result

CACHE_BYTES = 128 * 2**20

# By `Result.pairs`, which is another object once a run has replaced the result.
_pair_means: WeakKeyDictionary[object, OrderedDict[tuple[str, int], np.ndarray]]
_pair_means = WeakKeyDictionary()
_cache_lock = threading.Lock()


class StepMaps:
    """The maps of one step, by name. Each stored array is read once, and only if needed."""

    def __init__(self, result: Result, pair: int, step: int) -> None:
        self._result, self._pair, self._step = result, pair, step

    def __getitem__(self, name: str) -> np.ndarray:
        result, pair = self._result, self._pair
        match name:
            case "frames":
                return result.prepared.frames[pair]
            case "density":
                return self._density
            case "speed":
                return self._speed * result.units.speed(pair)
            case "relative-source":
                return self._rate
            case "source":
                return self._density * self._rate
            case "influx":
                return np.maximum(self["source"], 0)
            case "efflux":
                return np.maximum(-self["source"], 0)
            case "flux":
                return self._density * self["speed"]
            case "peclet":
                sigma, spacing = diffusion_coefficient(result), result.prepared.spacing
                diffusive = diffusive_velocity(self._density, sigma, spacing)
                return peclet_number(self._speed, magnitude(diffusive))
            case "residual":
                estimate = result.read(pair, "density", result.study.solver.steps)
                return estimate - result.prepared.frames[pair + 1]
        raise KeyError(name)

    @cached_property
    def _density(self) -> np.ndarray:
        return self._result.read(self._pair, "density", self._step)

    @cached_property
    def _speed(self) -> np.ndarray:
        return magnitude(self._result.read(self._pair, "velocity", self._step))

    @cached_property
    def _rate(self) -> np.ndarray:
        # The stored r is zero wherever χ is, so it already is χr.
        source = self._result.read(self._pair, "source", self._step)
        return source * self._result.units.rate(self._pair)


def step_maps(result: Result, pair: int) -> Iterator[StepMaps]:
    """For each step of a pair, its maps by name: the quick way to get several at once."""
    return (StepMaps(result, pair, step) for step in range(result.study.solver.steps))


def map_at(result: Result, name: str, step: int) -> np.ndarray:
    """One map, (*solver shape), in the unit that `unit_label` gives.

    Parameters
    ----------
    name
        A key of `QUANTITIES`.
    step
        Counted over the whole series, from 0 to pairs·m. At pairs·m, the end, frames and density
        are the final ones and every other map is that of the last step.
    """
    _require_defined(result, name)
    pair, within = _locate(result, step)
    if within < result.study.solver.steps:
        return StepMaps(result, pair, within)[name]
    if name == "frames":
        return result.prepared.frames[pair + 1]
    return StepMaps(result, pair, within if name == "density" else within - 1)[name]


def velocity_at(result: Result, step: int) -> np.ndarray:
    """The velocity at a step, (*solver shape, 3), along the world's axes, in speed's unit."""
    pair, within = _locate(result, step)
    velocity = result.read(pair, "velocity", min(within, result.study.solver.steps - 1))
    axes = result.grid.affine[:3, : result.grid.ndim]
    turn = axes / np.linalg.norm(axes, axis=0) * result.units.speed(pair)
    return np.tensordot(velocity, turn.astype(velocity.dtype), axes=(0, 1))


def pair_mean(result: Result, name: str, pair: int) -> np.ndarray:
    """A map averaged over the steps of one pair. It is cached, and therefore read-only."""
    _require_defined(result, name)
    solved_pairs(result, range(pair, pair + 1))
    with _cache_lock:
        cache = _pair_means.setdefault(result.pairs, OrderedDict())
        if (name, pair) in cache:
            cache.move_to_end((name, pair))
            return cache[name, pair]
    mean = _average_steps(result, name, pair)
    mean.flags.writeable = False
    with _cache_lock:
        cache[name, pair] = mean
        while len(cache) * mean.nbytes > CACHE_BYTES:
            cache.popitem(last=False)
    return mean


def mean_map(
    result: Result,
    name: str,
    pairs: range | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> np.ndarray:
    """A map averaged over time, (*solver shape). Each pair counts for as long as it lasts.

    ``pairs`` is ``range(N₀, N₁)`` for the time from frame N₀ to frame N₁; None takes all.
    """
    pairs = solved_pairs(result, pairs)
    durations = np.diff(result.units.frame_times)[pairs.start : pairs.stop]
    total = np.zeros(result.grid.shape, result.study.solver.dtype)
    for done, (pair, duration) in enumerate(zip(pairs, durations, strict=True), 1):
        stop_if_asked(should_stop)
        total += float(duration / durations.sum()) * pair_mean(result, name, pair)
        if on_progress is not None:
            on_progress(done / len(pairs))
    return total


def _average_steps(result: Result, name: str, pair: int) -> np.ndarray:
    if name == "frames":
        return result.prepared.frames[pair : pair + 2].mean(axis=0)
    if name == "residual":
        return StepMaps(result, pair, 0)[name]
    total = np.zeros(result.grid.shape, result.study.solver.dtype)
    for maps in step_maps(result, pair):
        total += maps[name]
    return total / result.study.solver.steps


def _require_defined(result: Result, name: str) -> None:
    require_choice("The map", name, QUANTITIES)
    if reason := why_undefined(result, name):
        raise InputError(reason)


def _locate(result: Result, step: int) -> tuple[int, int]:
    """The pair of a step and its place in that pair, which is m only at the very end."""
    solved, steps = len(solved_pairs(result)), result.study.solver.steps
    if not 0 <= step <= solved * steps:
        raise InputError(f"Step {step} is not solved. Choose one from 0 to {solved * steps}.")
    pair = min(step // steps, solved - 1)
    return pair, step - pair * steps
