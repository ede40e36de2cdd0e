"""Solving one pair quickly, on a coarser grid if need be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import ShouldStop
from uromt.core.blocks import block_means
from uromt.solver.arguments import make_problem
from uromt.solver.methods import method_of
from uromt.solver.monitor import Monitor
from uromt.solver.pair import MassChanges, Pair, Progress
from uromt.solver.parameters import Parameters
from uromt.solver.problem import PairProblem
from uromt.solver.solve import solve_problem

_SECONDS = 0.8
_FEWEST_VOXELS = 8  # along an axis, after coarsening


@dataclass(frozen=True, eq=False)
class Preview:
    """A pair on the inputs' grid, solved on voxels ``factor`` times as long."""

    pair: Pair
    factor: int


def preview_pair(
    rho0: ArrayLike,
    rho1: ArrayLike,
    params: Parameters,
    chi: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    spacing: Sequence[float] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: ShouldStop | None = None,
    *,
    sigma_map: ArrayLike | None = None,
) -> Preview:
    """Like `solve_pair`, but on a grid coarse enough to take about a second.

    Coarse voxels get their true spacing, and the damping is that of the full images, so σ, α, β
    and the regularisation mean what they do in a full solve. Cost, NMSE and PCTM are those of the
    coarse images.
    """
    problem = make_problem(rho0, rho1, params, chi, mask, spacing, sigma_map)
    monitor = Monitor(params.max_iterations, on_progress, should_stop)
    factors = _choose_factors(problem)
    if max(factors) == 1:
        return Preview(solve_problem(problem, monitor), 1)
    pair = solve_problem(_coarsened(problem, factors), monitor, problem)

    velocity, source, density = (
        _enlarged(values, factors, problem.free.shape)
        for values in (pair.velocity, pair.source, pair.density)
    )
    velocity *= problem.free
    source *= problem.free if problem.chi is None else problem.free & (problem.chi > 0)
    changes = pair.changes and MassChanges(
        *(_enlarged(values, factors, problem.free.shape) for values in vars(pair.changes).values())
    )
    pair = replace(pair, velocity=velocity, source=source, density=density, changes=changes)
    return Preview(pair, max(factors))


def _choose_factors(problem: PairProblem) -> tuple[int, ...]:
    """The gentlest coarsening that is quick enough. Axes with thick voxels are coarsened less."""
    shape, finest = problem.free.shape, min(problem.spacing)
    params = replace(problem.params, sigma=float(np.max(problem.sigma)))
    voxels = int(np.count_nonzero(problem.free))
    for level in range(1, max(shape) + 1):
        factors = tuple(
            max(1, min(round(level * finest / edge), length // _FEWEST_VOXELS))
            for length, edge in zip(shape, problem.spacing, strict=True)
        )
        free = voxels // int(np.prod(factors))
        if method_of(params).seconds(free, params, level * finest) <= _SECONDS:
            break
    return factors


def _coarsened(problem: PairProblem, factors: Sequence[int]) -> PairProblem:
    chi, sigma = problem.chi, problem.sigma
    return PairProblem(
        block_means(problem.first, factors),
        block_means(problem.second, factors),
        problem.params,
        None if chi is None else block_means(chi, factors),
        block_means(problem.free, factors) > 0,
        tuple(edge * factor for edge, factor in zip(problem.spacing, factors, strict=True)),
        block_means(sigma, factors) if isinstance(sigma, np.ndarray) else sigma,
    )


def _enlarged(values: np.ndarray, factors: Sequence[int], shape: Sequence[int]) -> np.ndarray:
    for axis in range(-1, -len(shape) - 1, -1):
        values = values.take(np.arange(shape[axis]) // factors[axis], axis=axis)
    return values
