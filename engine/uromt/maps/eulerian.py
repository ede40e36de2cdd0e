"""Maps at one solver step."""

from collections.abc import Iterator, Sequence

import numpy as np

from uromt.core import InputError
from uromt.maps.pairs import solved_pairs
from uromt.maps.quantities import QUANTITY_TABLE, require_defined
from uromt.maps.steps import Step
from uromt.results import Result


class StepMaps(Step):
    """The maps of one step, by name."""

    def __getitem__(self, name: str) -> np.ndarray:
        quantity = QUANTITY_TABLE[name]
        if quantity.at_step is not None:
            return quantity.at_step(self)
        assert quantity.over_pairs is not None
        return quantity.over_pairs(self.result, range(self.pair, self.pair + 1))


def step_maps(result: Result, pair: int) -> Iterator[StepMaps]:
    """For each step of a pair, its maps by name: the quick way to get several at once."""
    return (StepMaps(result, pair, step) for step in range(result.study.solver.steps))


def map_at(result: Result, name: str, step: int) -> np.ndarray:
    """One map, (*solver shape), in the unit that `unit_label` gives.

    Parameters
    ----------
    name
        A key of `QUANTITIES` or, once the noise is measured, ``"speed-error"``,
        ``"source-error"`` or ``"noise-floor"``, which are those of the step's pair.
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


def _locate(result: Result, step: int) -> tuple[int, int]:
    """The pair of a step and its place in that pair, which is m only at the very end."""
    solved, steps = len(solved_pairs(result)), result.study.solver.steps
    if not 0 <= step <= solved * steps:
        raise InputError(f"Step {step} is not solved. Choose one from 0 to {solved * steps}.")
    pair = min(step // steps, solved - 1)
    return pair, step - pair * steps
