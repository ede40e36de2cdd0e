"""The damped Gauss–Newton step, solved for in image space.

With w = 2βV, M = D plus the damping, e the misfit and g the gradient of Γ₁ + αΓ₂, the step solves
(M + w·JᵀJ)s = −g − w·Jᵀe. By Woodbury's identity s = −M⁻¹(g + Jᵀy), where

    (I/w + J·M⁻¹·Jᵀ) y = e − J·M⁻¹·g.

That has one unknown a voxel instead of 4m, few enough to keep every residual and orthogonalise
against them all. Conjugate gradients (Hestenes and Stiefel, J. Res. Natl. Bur. Stand. 49, 1952)
then behave as in exact arithmetic.
"""

import math

import numpy as np

from uromt.kernels.diffusion import plan_diffusion
from uromt.kernels.images import Krylov, next_direction, next_residual
from uromt.kernels.lattice import block_count
from uromt.kernels.vectors import weigh_sum, whiten
from uromt.solver.damping import Damping
from uromt.solver.model import Model, inner
from uromt.solver.monitor import Monitor

# The residual is the error of the density that the step predicts; it must fall to this share.
_TOLERANCE = 0.03
# J only models the step, so its diffusion needs no more accuracy than the solve has.
_DIFFUSION_TOLERANCE = 0.01
# Earlier steps' pushes are blurred on their way, and reach the diagonal with about this weight.
_PUSH_WEIGHT = 0.125


class DampedStep:
    """Finds the steps of one solve."""

    def __init__(self, model: Model, damping: Damping, monitor: Monitor) -> None:
        self._model, self._monitor = model, monitor
        self._gains = (1 + damping.weighted / (2 * model.prices[0]), 1.0)
        self._floors = (damping.uniform / model.scale, damping.source / model.scale)
        self._diffusion = plan_diffusion(model.diffusion.conductance, _DIFFUSION_TOLERANCE)
        self._mean_chi = model.chi.mean(axis=0)
        self._basis = np.empty((0, 0, 0), model.lattice.dtype)

    def write_ascent(self, out: np.ndarray, scratch: np.ndarray) -> None:
        """Write −s to the packed array ``out``. The model is unusable until its next move."""
        model = self._model
        running = model.gradient(scratch, with_fit=False)
        model.team.run(
            whiten, model.flow.coefficients, model.diagonal, self._gains, self._floors, running
        )
        wanted = model.lattice.pick(model.misfit, model.region.chunks)
        wanted -= model.jacobian_times(running, self._diffusion)
        model.transpose_times(self._solve(wanted, out), out, self._diffusion)
        model.team.run(weigh_sum, out, model.diagonal, running)

    def _preconditioner(self) -> np.ndarray:
        """The inverse of the system's diagonal, as if every step had the last density.

        That stands in for transport: it is large where the mass ends up, as the true diagonal is.
        """
        model, lattice = self._model, self._model.lattice
        params = model.params
        movable = lattice.pick(model.density[-1]) * model.flow.free
        reach = params.steps * np.square(movable[:, None] * model.diagonal[-1])
        push, diagonal = np.zeros((2, lattice.size), lattice.dtype)
        lattice.put(push, lattice.active, _PUSH_WEIGHT * reach[:, 0])
        lattice.put(diagonal, lattice.active, reach[:, 1] * np.square(params.dt * self._mean_chi))
        for rate, stride in zip(model.flow.rate, lattice.strides, strict=True):
            face = rate**2 * (push[stride:] + push[:-stride])
            diagonal[stride:] += face
            diagonal[:-stride] += face
        return lattice.pick(lattice.inside / (diagonal + 1 / model.fit_weight), model.region.chunks)

    def _solve(self, residual: np.ndarray, scratch: np.ndarray) -> np.ndarray:
        """Preconditioned conjugate gradients from zero; consumes the right-hand side."""
        model, limit = self._model, self._model.params.max_cg_iterations
        if self._basis.shape[1:] != residual.shape:
            self._basis = np.empty((limit, *residual.shape), residual.dtype)
        solution, direction = np.zeros_like(residual), np.zeros_like(residual)
        weight, sums = self._preconditioner(), np.empty((limit + 3, block_count(len(residual))))
        shift = 1 / model.fit_weight
        state = Krylov(solution, residual, direction, weight, self._basis, sums, shift)
        square = start = inner(residual, residual)
        goal, energy = _TOLERANCE**2 * start, inner(weight * residual, residual)
        length, earlier = 0.0, math.inf
        for count in range(limit):
            if not energy > 0:
                break
            self._monitor.cg_step(count + 1, math.log(start / square) / math.log(start / goal))
            model.team.run(next_direction, state, count, length, energy / earlier, energy**-0.5)
            pulled = model.transpose_times(direction, scratch, self._diffusion)
            product = model.jacobian_field(pulled, self._diffusion)
            before, earlier = square, energy
            length, square, energy = model.team.run(
                next_residual, state, count, product, model.region.chunks, energy
            )
            if square <= goal:
                # Going only part of the way makes the result continuous where the count changes.
                length *= (before - goal) / (before - square)
                break
        return solution + length * direction
