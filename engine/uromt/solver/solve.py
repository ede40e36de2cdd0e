"""Solving one pair of images."""

import time
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import ShouldStop
from uromt.kernels.team import Team
from uromt.solver import published, stable
from uromt.solver.damping import Damping, choose_damping
from uromt.solver.estimate import memory_needed, require_memory, team_size
from uromt.solver.model import Model
from uromt.solver.monitor import Monitor
from uromt.solver.pair import Pair, Progress, SolveReport
from uromt.solver.parameters import Parameters
from uromt.solver.problem import Problem, make_problem

_HOLDS_TRACER = 0.01  # of the peak density


def solve_pair(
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
    continued: bool = False,
) -> Pair:
    """Find the velocity and relative source that carry one image toward the next.

    Parameters
    ----------
    rho0, rho1
        The images, 2D or 3D and of one shape. Values that are negative by less than 1 % of the
        peak count as zero, and lower ones are refused.
    chi
        χ, where tracer may appear or vanish: (*shape) or (m, *shape). None is everywhere.
    mask
        (*shape). The images count as zero outside it; v and r are zero beyond two voxels from it.
    spacing
        Voxel edges in solver units; 1 by default.
    on_progress
        Called before every conjugate-gradient step and after every iteration.
    should_stop
        Asked as often. If it returns true, `Cancelled` is raised.
    sigma_map
        (*shape) diffusion coefficients, in place of ``params.sigma``.
    continued
        Whether ``rho0`` is the last density of the pair before. It is then taken as it is, with
        the tracer that has left the mask.

    Raises
    ------
    InputError
        Before any solving, for input that is wrong or cannot fit in memory.

    Examples
    --------
    >>> x, y = np.mgrid[:24, :24]
    >>> before, after = (100 * np.exp(-((x - c) ** 2 + (y - 12) ** 2) / 18) for c in (11, 12))
    >>> pair = solve_pair(before, after, Parameters(), chi=np.zeros((24, 24)))
    >>> bool(pair.velocity[:, 0, 11, 12].mean() > 0)
    True
    """
    problem = make_problem(rho0, rho1, params, chi, mask, spacing, sigma_map, continued)
    return solve_problem(problem, Monitor(params.max_iterations, on_progress, should_stop))


def solve_problem(problem: Problem, monitor: Monitor, damping: Damping | None = None) -> Pair:
    """Solve a checked problem. ``damping`` replaces the stable method's own."""
    started = time.perf_counter()
    params, free = problem.params, int(np.count_nonzero(problem.free))
    require_memory(memory_needed(problem.free.shape, free, params))
    with Team(team_size(free)) as team:
        if params.method == "published":
            model, damping = Model(problem, team), Damping(0.0, 0.0, 0.0)
            reason = published.minimise(model, monitor)
        else:
            model = Model(problem, team, blend=stable.KINK_BLEND, positive=True)
            damping = damping or choose_damping(problem)
            reason = stable.minimise(model, damping, monitor)
    boundary_loss, displacement = _boundary_loss(model), _longest_move(model)
    density, cost, lattice, unknowns = model.images(), model.cost, model.lattice, model.unknowns
    del model  # its memory is free for the unpacked result
    velocity, source = lattice.unpack(unknowns)
    report = SolveReport(
        reason,
        tuple(monitor.history),
        tuple(monitor.cg_steps),
        time.perf_counter() - started,
        damping.uniform,
        boundary_loss,
        displacement,
    )
    error = density[-1] - problem.second
    nmse = 100 * float(np.square(error).sum() / np.square(problem.second).sum())
    pctm = 100 * float(abs(error.sum() / problem.second.sum()))
    return Pair(velocity, source, density, cost, nmse, pctm, report)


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
        holds = density > _HOLDS_TRACER * density.max()
        for axis, rate in enumerate(model.flow.rate):
            longest = max(longest, float(rate * np.abs(unknowns[:, axis] * holds).max()))
    return longest
