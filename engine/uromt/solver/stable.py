"""Damped Gauss–Newton, whose answer is a smooth function of the images.

Three things make the published method's answer jump, and each has its remedy here. Its steps are
regularised by breaking off conjugate gradients, so rounding shapes them: here a damping λ does,
and the system is solved to a tolerance. Its derivative at a kink of the advection is one-sided:
here it passes smoothly from one side to the other. And its conjugate gradients lose orthogonality,
which amplifies rounding: see `image_space`.
"""

import numpy as np

from uromt.kernels.vectors import take_step
from uromt.solver.damping import Damping, choose_damping
from uromt.solver.free_endpoint import solve_model
from uromt.solver.image_space import DampedStep
from uromt.solver.model import Model, inner
from uromt.solver.monitor import Monitor
from uromt.solver.pair import Pair
from uromt.solver.parameters import Parameters
from uromt.solver.problem import PairProblem

KINK_BLEND = 0.03  # voxels; much wider, and the derivative misleads at the slow flows in tissue
_STEP_LENGTHS = tuple(0.7 / 2**halvings for halvings in range(10))
_GREATEST_GROWTH = 1000.0  # the factor by which the source can raise or lower a density in a pair


def solve(problem: PairProblem, monitor: Monitor, original: PairProblem) -> Pair:
    """A preview's coarse ``problem`` is damped as the ``original`` would be."""
    damping = choose_damping(original).times(problem.voxel_volume / original.voxel_volume)
    return solve_model(
        problem,
        lambda model: minimise(model, damping, monitor),
        damping=damping.uniform,
        blend=KINK_BLEND,
        positive=True,
    )


def source_bounds(params: Parameters) -> tuple[float, float]:
    """The range of r. It keeps the density positive, and r tame where there is little to grow."""
    factor = _GREATEST_GROWTH ** (1 / params.steps)
    return (1 / factor - 1) / params.dt, (factor - 1) / params.dt


def minimise(model: Model, damping: Damping, monitor: Monitor) -> str:
    """Leave ``model`` at the solution, and return why the iteration stopped."""
    params, lattice = model.params, model.lattice
    point, trial, step = (lattice.zero_unknowns(params.steps) for _ in range(3))
    damped, bounds = DampedStep(model, damping, monitor), source_bounds(params)
    rounding = float(np.finfo(params.dtype).eps) ** 2 * inner(model.target, model.target)
    duration = params.steps * params.dt
    monitor.reached(model.move_to(point))
    for _ in range(params.max_iterations):
        if inner(model.misfit, model.misfit) <= rounding:
            return "matched"
        before = model.cost.total
        damped.write_ascent(step, scratch=trial)
        for length in _STEP_LENGTHS:
            model.team.run(take_step, trial, point, -length, step, duration, bounds)
            if model.move_to(trial).total < before:
                break
        else:
            model.move_to(point)
            return "no_descent"
        point, trial = trial, point
        monitor.reached(model.cost)
    return "iterations"
