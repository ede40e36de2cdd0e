"""The authors' Gauss–Newton method.

It stops far from a minimum, and where it stops sets the size of the speeds. A preconditioner, a
warm start or other constants would give other results, so the iteration must stay as it is.
Each step is found by conjugate gradients (Hestenes and Stiefel, J. Res. Natl. Bur. Stand. 49,
1952).
"""

import numpy as np

from uromt.kernels.backward import ResidualUpdate
from uromt.kernels.lattice import SOURCE, block_count
from uromt.kernels.vectors import advance, take_step
from uromt.solver.free_endpoint import solve_model
from uromt.solver.model import Model, inner
from uromt.solver.monitor import Monitor
from uromt.solver.pair import Pair
from uromt.solver.problem import PairProblem

_CG_TOLERANCE = 0.01
_STEP_LENGTHS = (0.7, 0.35, 0.175, 0.0875)
_SUFFICIENT_DECREASE = 1e-8
_UNTESTED_BELOW = 0.02  # while no component of v reaches this, the first length is just taken


def solve(problem: PairProblem, monitor: Monitor) -> Pair:
    return solve_model(problem, lambda model: minimise(model, monitor))


def minimise(model: Model, monitor: Monitor) -> str:
    """Leave ``model`` at the solution, and return why the iteration stopped."""
    params = model.params
    point, trial, gradient, *work = (model.lattice.zero_unknowns(params.steps) for _ in range(6))
    monitor.reached(model.move_to(point))
    for _ in range(params.max_iterations):
        if not model.gradient(gradient).any():
            return "matched"
        step = _newton_step(model, gradient, [trial, *work], monitor)
        slope = model.scale * inner(step, gradient)
        before = model.cost.total
        untested = point[:, :, :SOURCE].max() < _UNTESTED_BELOW
        for length in _STEP_LENGTHS:
            model.team.run(take_step, trial, point, length, step, 0.0, (-np.inf, np.inf))
            after = model.move_to(trial).total
            if np.isfinite(after) and (untested or after < before + _SUFFICIENT_DECREASE * slope):
                break
        else:
            model.move_to(point)
            return "no_descent"
        point, trial = trial, point
        monitor.reached(model.cost)
    return "iterations"


def _newton_step(
    model: Model, gradient: np.ndarray, work: list[np.ndarray], monitor: Monitor
) -> np.ndarray:
    """Plain conjugate gradients on Hs = −g from zero; the iterate with the smallest residual.

    The result is one of the last two of the four ``work`` arrays.
    """
    residual, direction, iterate, spare = work
    np.negative(gradient, out=residual)
    direction.fill(0)
    iterate.fill(0)
    steps, limit = model.params.steps, model.params.max_cg_iterations
    energy, sums = np.zeros(steps), np.zeros((steps, block_count(gradient.shape[1])))
    parts = np.empty_like(model.chi)
    square = smallest = inner(residual, residual)
    goal = _CG_TOLERANCE**2 * square
    best, improved, length, turn = iterate, True, 0.0, 0.0

    # The iterate trails the residual by one step, so that one pass updates it and the direction.
    for count in range(1, limit + 2):
        previous = iterate
        if iterate is best and not improved:
            iterate, spare = spare, iterate
        vectors = previous, iterate, length, direction, residual, turn
        model.team.run(advance, *vectors, model.diagonal, parts, energy)
        if improved:
            best = iterate
        if count > limit or square <= goal:
            break
        monitor.cg_step(count, (count - 1) / limit)
        change = model.jacobian_times(direction)
        curvature = float(energy.sum()) + model.fit_weight * inner(change, change)
        if not 0 < curvature < np.inf:
            break
        length = square / curvature
        update = ResidualUpdate(direction, model.diagonal, length, sums)
        model.transpose_times(change * model.fit_weight, residual, update=update)
        turn, square = float(sums.sum()) / square, float(sums.sum())
        improved = square < smallest
        smallest = min(square, smallest)
    return best
