"""Solving one pair to its minimum, and putting the answer on the image's grid."""

import numpy as np

from uromt.kernels.lanes import LANES
from uromt.kernels.lattice import aligned_zeros
from uromt.kernels.transport import PairArrays, cross_faces, round_steps, write_steps
from uromt.solver.converged.descent import minimise
from uromt.solver.converged.domain import Domain
from uromt.solver.converged.path_cost import CostTerms, PathCost
from uromt.solver.emptiness import EMPTY
from uromt.solver.monitor import Monitor
from uromt.solver.pair import HOLDS_TRACER, KEPT_BITS, Cost, MassChanges, Pair, SolveReport
from uromt.solver.problem import PairProblem, fit_errors

# The last potentials are solved until a cycle gains this share of what counted as no gain.
_POLISH = 1e-5
_POLISH_SHARE = 1e-12  # or this share of what all cycles have gained
_EARLIER_FULL = 0.01  # of the brightness


def solve(problem: PairProblem, monitor: Monitor) -> Pair:
    params, domain = problem.params, Domain(problem)
    unit = problem.voxel_volume * params.dt * domain.scale

    def reached(terms: CostTerms, done: float) -> None:
        kinetic, source = unit * max(terms.kinetic, 0), unit * max(terms.source, 0)
        monitor.reached(Cost(kinetic + source, kinetic, source / params.alpha, 0.0), done)

    cost = PathCost(domain, monitor.next_cg_step, monitor.should_stop)
    path, negligible, reason = minimise(cost, params.tolerance, reached)
    out = _volumes(problem, cost, path, _POLISH * negligible)

    shape = problem.first.shape
    velocity, source, density, changes = (
        each.reshape(*each.shape[:-1], *shape)
        for each in (out.velocity, out.source, out.density, out.changes)
    )
    detour = 0.0 if problem.chi is None else _detour(out)
    empty = 0.0 if problem.earlier_rules else out.empty * out.scale
    longest = _longest_move(problem, out)
    report = SolveReport(reason, max_displacement=longest, detour=detour, empty=empty)
    errors = fit_errors(density[-1], problem.second)
    return Pair(
        velocity, source, density, monitor.history[-1], *errors, report, MassChanges(*changes)
    )


def _volumes(problem: PairProblem, cost: PathCost, path: np.ndarray, least: float) -> PairArrays:
    domain, size, ndim = cost.domain, problem.first.size, problem.first.ndim
    steps, nodes = domain.steps, len(domain.voxel)
    shapes = (steps, ndim, size), (steps, size), (steps + 1, size), (3, size)
    velocity, source, density, changes = (np.zeros(shape, domain.dtype) for shape in shapes)
    density[0, domain.voxel] = np.maximum(problem.first.take(domain.voxel), 0)
    latest = domain.first.copy()
    empty = EMPTY * domain.medium.floor
    full = _EARLIER_FULL if problem.earlier_rules else empty
    out = PairArrays(
        domain.voxel,
        velocity,
        source,
        density,
        changes,
        latest,
        domain.scale,
        empty,
        full,
    )
    halves = 0.5 * domain.ways / np.square(domain.ways).sum(axis=1, keepdims=True)
    flows = aligned_zeros((2 + ndim, nodes, LANES), domain.dtype)
    for block in range(domain.blocks):
        cost.solve_block(path, block, _POLISH_SHARE, least)
        level = cost.multigrid.finest(block)
        cross_faces(level, domain.medium, domain.way, halves, flows)
        write_steps(level, domain.medium, block, cost.offset[block], flows, out)
    if problem.params.precision == "single" and not problem.earlier_rules:
        rows = {"velocity": velocity.reshape(-1, size), "source": source, "density": density[1:-1]}
        for name, values in (rows | {"changes": changes}).items():
            round_steps(values, domain.voxel, KEPT_BITS[name], np.empty(nodes))
    return out


def _longest_move(problem: PairProblem, out: PairArrays) -> float:
    longest = 0.0
    for density, velocity in zip(out.density, out.velocity, strict=False):
        inside = density.take(out.voxel)
        holds = out.voxel[inside > HOLDS_TRACER * inside.max()]
        speeds = np.abs(velocity.take(holds, axis=1)).max(axis=1, initial=0)
        longest = max(longest, float((speeds / problem.spacing).max()))
    return problem.params.dt * longest


def _detour(out: PairArrays) -> float:
    net, travel = 0.0, 0.0
    for density, velocity in zip(out.density, out.velocity, strict=False):
        flux = velocity.take(out.voxel, axis=1) * (density.take(out.voxel) / out.scale)
        net, travel = net + flux, travel + np.linalg.norm(flux, axis=0).sum(dtype=float)
    return float(100 * (1 - np.linalg.norm(net, axis=0).sum() / travel)) if travel else 0.0
