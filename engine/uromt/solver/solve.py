"""Solving one pair of images."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import InputError, ShouldStop
from uromt.solver.arguments import make_problem
from uromt.solver.estimate import require_memory
from uromt.solver.limits import require_computable
from uromt.solver.methods import method_of
from uromt.solver.monitor import Monitor
from uromt.solver.pair import Pair, Progress
from uromt.solver.parameters import Parameters
from uromt.solver.problem import PairProblem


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
    earlier_rules: bool = False,
) -> Pair:
    """Find the velocity and relative source that carry one image toward the next.

    Parameters
    ----------
    rho0, rho1 : array_like
        The images, 2D or 3D and of one shape. Values that are negative by less than 1 % of the peak
        count as zero, and lower ones are refused.
    params : Parameters
        The method and its settings.
    chi : array_like, optional
        χ, where tracer may appear or vanish: ``(*shape)`` or ``(m, *shape)``. None is everywhere.
    mask : array_like, optional
        ``(*shape)``. The images count as zero outside it; v and r are zero beyond two voxels from
        it, and with ``converged`` everywhere outside it.
    spacing : sequence of float, optional
        Voxel edges in solver units; 1 by default.
    on_progress : callable, optional
        Is called with a `Progress` before every conjugate-gradient step and after every iteration.
    should_stop : callable, optional
        Asked as often. If it returns true, `Cancelled` is raised.
    sigma_map : array_like, optional
        ``(*shape)`` diffusion coefficients in solver units, in place of ``params.sigma``.
    continued : bool
        Whether ``rho0`` is the last density of the pair before. It is then taken as it is, with the
        tracer that has left the mask, unless the method is ``converged``.
    earlier_rules : bool
        Solve as for a result of format 2, to finish one: ``converged`` then slows what is dimmer
        than 1 % of the brightness, and links no voxels across corners.

    Returns
    -------
    Pair
        Velocity, relative source and density at every step, in solver units.

    Raises
    ------
    InputError
        Before any solving, for input that is wrong or cannot fit in memory.

    Examples
    --------
    >>> import numpy as np
    >>> import uromt
    >>> x, y = np.mgrid[:24, :24]
    >>> before, after = (100 * np.exp(-((x - c) ** 2 + (y - 12) ** 2) / 18) for c in (11, 12))
    >>> pair = uromt.solve_pair(before, after, uromt.Parameters(), chi=np.zeros((24, 24)))
    >>> bool(pair.velocity[:, 0, 11, 12].mean() > 0)
    True
    """
    problem = make_problem(rho0, rho1, params, chi, mask, spacing, sigma_map, continued)
    problem = replace(problem, earlier_rules=earlier_rules)
    return solve_problem(problem, Monitor(params.max_iterations, on_progress, should_stop))


def solve_problem(
    problem: PairProblem, monitor: Monitor, original: PairProblem | None = None
) -> Pair:
    """Solve a checked problem, which may be a coarser copy of ``original``."""
    started, params = time.perf_counter(), problem.params
    method, free = method_of(params), int(np.count_nonzero(problem.free))
    require_memory(method.memory(problem.free.shape, free, params))
    peak = float(max(problem.first.max(), problem.second.max()))
    require_computable(params, peak, problem.sigma, problem.spacing)
    pair = method.solve(problem, monitor, original or problem)
    if not np.isfinite([pair.cost.total, pair.nmse]).all():
        raise InputError(
            "The solver's numbers overflowed. Bring α, β, σ and dt nearer to their defaults, or "
            'set precision to "double".'
        )
    report = replace(
        pair.report,
        history=tuple(monitor.history),
        cg_steps=tuple(monitor.cg_steps),
        seconds=time.perf_counter() - started,
    )
    return replace(pair, report=report)
