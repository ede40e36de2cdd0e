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
        if quantity.of_curve:
            return quantity.over_pairs(self.result, solved_pairs(self.result))
        return quantity.over_pairs(self.result, range(self.pair, self.pair + 1))


def step_maps(result: Result, pair: int) -> Iterator[StepMaps]:
    """For each step of a pair, its maps by name: the quick way to get several at once."""
    return (StepMaps(result, pair, step) for step in range(result.study.solver.steps))


def map_at(result: Result, name: str, step: int) -> np.ndarray:
    """A map at one solver step.

    Parameters
    ----------
    result : Result
        A run with at least one solved pair.
    name : str
        As for `mean_map`. The maps of noise are those of the step's pair, and the maps of time
        curves those of all pairs.
    step : int
        Counted over the whole series, from 0 to pairs·m. At pairs·m, the end, frames and density
        are the final ones and every other map is that of the last step.

    Returns
    -------
    ndarray
        ``(*solver shape)``, in the unit that `unit_label` gives.

    Raises
    ------
    InputError
        If the step is not solved, or the result has no such map.

    Examples
    --------
    >>> import uromt
    >>> from uromt.maps import map_at
    >>> result = uromt.open_result("study.uromt")
    >>> map_at(result, "relative-source", 4).shape
    (12, 11, 10)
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
    """The velocity at one solver step, along the world's axes.

    Parameters
    ----------
    result : Result
        A run with at least one solved pair.
    step : int
        Counted over the whole series, from 0 to pairs·m.

    Returns
    -------
    ndarray
        ``(*solver shape, 3)``, in the unit of speed. The components point right, anterior and
        superior if the orientation is known.

    Raises
    ------
    InputError
        If the step is not solved.

    Examples
    --------
    >>> import uromt
    >>> from uromt.maps import velocity_at
    >>> result = uromt.open_result("study.uromt")
    >>> velocity_at(result, 0).shape
    (12, 11, 10, 3)
    """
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
