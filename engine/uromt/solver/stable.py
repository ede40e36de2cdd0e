"""Damped Gauss–Newton."""

import numpy as np

from uromt.kernels.diffusion import plan_diffusion
from uromt.kernels.flow import MASS, YIELD
from uromt.solver.model import Model, inner
from uromt.solver.monitor import Monitor
from uromt.solver.problem import Problem

KINK_BLEND = 0.1
KAPPA = 7e-4
STEP = 0.7
TOL = 1e-2
RW = 1.0


def choose_damping(problem: Problem) -> float:
    p = problem.params
    peak = max(problem.first.max(), problem.second.max())
    return float(
        p.regularisation * KAPPA * 2 * p.beta * problem.voxel_volume * p.steps * (p.dt * peak) ** 2
    )


def minimise(model: Model, damping: float, monitor: Monitor) -> str:
    params, lattice = model.params, model.lattice
    point, trial, running, work = (lattice.zero_unknowns(params.steps) for _ in range(4))
    monitor.reached(model.move_to(point))
    lam = damping / model.scale
    rough = plan_diffusion(model.diffusion.conductance, 1e-2)
    for _ in range(params.max_iterations):
        model.gradient(running, with_fit=False)
        root = 1 / np.sqrt(model.diagonal + np.array([lam, lam * RW], lattice.dtype)[:, None])
        co = model.flow.coefficients
        co[:, :, MASS] *= root[:, :, 0]
        co[:, :, YIELD] *= root[:, :, 1]
        root = root.take([0, 0, 0, 1], axis=2)
        running *= root
        chunks = model.region.chunks
        a, b = np.zeros((2, lattice.size), lattice.dtype)
        lattice.put(a, lattice.active, (co[:, :, MASS] ** 2).sum(0))
        lattice.put(b, lattice.active, (co[:, :, YIELD] ** 2).sum(0))
        for rate, stride in zip(model.flow.rate, lattice.strides, strict=True):
            b += rate**2 * (0.5 * a + 0.25 * (np.roll(a, stride) + np.roll(a, -stride)))
        pre = lattice.pick(lattice.inside / (b + 1 / model.fit_weight), chunks)
        r = lattice.pick(model.misfit, chunks) - model.jacobian_times(running, rough)
        y = np.zeros_like(r)
        p = pre * r
        rz = rz0 = inner(p, r)
        if rz == 0:
            return "matched"
        for count in range(1, params.max_cg_iterations + 1):
            monitor.cg_step(count, params.max_cg_iterations)
            ap = (
                model.jacobian_times(model.transpose_times(p, work, rough), rough)
                + p / model.fit_weight
            )
            alpha = rz / inner(p, ap)
            y += alpha * p
            r -= alpha * ap
            z = pre * r
            new = inner(z, r)
            if new < TOL**2 * rz0:
                break
            p = z + (new / rz) * p
            rz = new
        model.transpose_times(y, work, rough)
        work += running
        work *= root
        before = model.cost.total
        for length in (STEP, STEP / 2, STEP / 4, STEP / 8):
            np.multiply(work, -length, out=trial)
            trial += point
            np.maximum(trial[:, :, 3], -0.9 / params.dt, out=trial[:, :, 3])
            if model.move_to(trial).total < before:
                break
        else:
            model.move_to(point)
            return "no_descent"
        point, trial = trial, point
        monitor.reached(model.cost)
    return "iterations"
