"""Maps at one solver step."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from uromt.core import InputError, require_choice
from uromt.maps.fields import diffusive_velocity_under, magnitude, peclet_number
from uromt.maps.pairs import solved_pairs
from uromt.maps.quantities import QUANTITIES, diffusion_coefficient, why_undefined
from uromt.results import Result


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
                prepared, sigma = result.prepared, diffusion_coefficient(result)
                diffusive = diffusive_velocity_under(
                    result.study.solver, self._density, sigma, prepared.spacing, prepared.mask
                )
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
    (values,) = maps_at(result, [name], step).values()
    return values


def maps_at(result: Result, names: Sequence[str], step: int) -> dict[str, np.ndarray]:
    """Several of `map_at`, for little more than the price of one."""
    names = require_defined(result, names)
    pair, within = _locate(result, step)
    last = result.study.solver.steps - 1
    maps = StepMaps(result, pair, min(within, last))
    found = {name: maps[name] for name in names}
    if within > last and "frames" in found:
        found["frames"] = result.prepared.frames[pair + 1]
    if within > last and "density" in found:
        found["density"] = result.read(pair, "density", within)
    return found


def velocity_at(result: Result, step: int) -> np.ndarray:
    """The velocity at a step, (*solver shape, 3), along the world's axes, in speed's unit."""
    pair, within = _locate(result, step)
    velocity = result.read(pair, "velocity", min(within, result.study.solver.steps - 1))
    axes = result.grid.affine[:3, : result.grid.ndim]
    turn = axes / np.linalg.norm(axes, axis=0) * result.units.speed(pair)
    return np.tensordot(velocity, turn.astype(velocity.dtype), axes=(0, 1))


def require_defined(result: Result, names: Sequence[str]) -> list[str]:
    """The names as `QUANTITIES` spells them; `InputError` if the result has no such map."""
    names = [require_choice("The map", name, QUANTITIES) for name in names]
    for name in names:
        if reason := why_undefined(result, name):
            raise InputError(reason)
    return names


def _locate(result: Result, step: int) -> tuple[int, int]:
    """The pair of a step and its place in that pair, which is m only at the very end."""
    solved, steps = len(solved_pairs(result)), result.study.solver.steps
    if not 0 <= step <= solved * steps:
        raise InputError(f"Step {step} is not solved. Choose one from 0 to {solved * steps}.")
    pair = min(step // steps, solved - 1)
    return pair, step - pair * steps
