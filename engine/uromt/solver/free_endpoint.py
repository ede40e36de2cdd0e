"""Solving the free-endpoint problem with either Gauss–Newton method, and unpacking the answer."""

from collections.abc import Callable

import numpy as np

from uromt.core.threads import team_size
from uromt.kernels.team import Team
from uromt.solver.model import Model
from uromt.solver.pair import HOLDS_TRACER, Pair, SolveReport
from uromt.solver.problem import PairProblem, fit_errors


def solve_model(
    problem: PairProblem,
    minimise: Callable[[Model], str],
    *,
    damping: float = 0.0,
    blend: float = 0.0,
    positive: bool = False,
) -> Pair:
    """``minimise`` leaves the `Model` at the solution, and returns why it stopped."""
    with Team(team_size(int(np.count_nonzero(problem.free)))) as team:
        model = Model(problem, team, blend=blend, positive=positive)
        reason = minimise(model)
    report = SolveReport(
        reason,
        damping=damping,
        boundary_loss=_boundary_loss(model),
        max_displacement=_longest_move(model),
    )
    density, cost, lattice, unknowns = model.images(), model.cost, model.lattice, model.unknowns
    del model  # its memory is free for the unpacked result
    velocity, source = lattice.unpack(unknowns)
    return Pair(velocity, source, density, cost, *fit_errors(density[-1], problem.second), report)


def _boundary_loss(model: Model) -> float:
    """The change of mass that the source does not explain, in percent of the first image."""
    if model.params.boundary_rule == "wall":
        return 0.0
    made = sum(
        float((model.lattice.pick(density) * chi * unknowns[:, -1]).sum(dtype=float))
        for density, chi, unknowns in zip(model.density, model.chi, model.unknowns, strict=False)
    )
    first, last = (float(model.density[step].sum(dtype=float)) for step in (0, -1))
    return max(0.0, 100 * (first + model.params.dt * made - last) / first)


def _longest_move(model: Model) -> float:
    longest = 0.0
    for field, unknowns in zip(model.density, model.unknowns, strict=False):
        density = model.lattice.pick(field)
        holds = density > HOLDS_TRACER * density.max()
        for axis, rate in enumerate(model.flow.rate):
            longest = max(longest, float(rate * np.abs(unknowns[:, axis] * holds).max()))
    return longest
