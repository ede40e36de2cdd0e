"""The discrete transport model of one pair: density, cost and derivatives at a point."""

import math

import numpy as np

from uromt.kernels.backward import ResidualUpdate, sweep_backward
from uromt.kernels.diffusion import Diffusion, face_conductance, plan_diffusion
from uromt.kernels.flow import add_running_cost, empty_flow, place_particles, settle, weigh_steps
from uromt.kernels.forward import sweep_forward
from uromt.kernels.lanes import LANES
from uromt.kernels.lattice import Lattice, aligned_zeros, block_count
from uromt.kernels.region import FRESH, SweepRegion, make_region
from uromt.kernels.team import Team
from uromt.kernels.vectors import add_weighted, dot
from uromt.solver.pair import Cost
from uromt.solver.problem import PairProblem

_DIFFUSION_TOLERANCE = {"single": 1e-6, "double": 1e-13}
_HALO_DEVIATIONS = 3  # derivatives follow a change of density this far as it diffuses


def inner(left: np.ndarray, right: np.ndarray) -> float:
    """The inner product of two fields or packed arrays."""
    return dot(left.reshape(-1), right.reshape(-1))


class Model:
    """The model at the point given to the last `move_to`.

    Images are divided by ``scale``, a power of two near their peak, and the cost with them, so
    that single precision neither overflows nor underflows. Only `cost` is in the images' units.

    Parameters
    ----------
    blend
        Half-width in voxels over which derivatives round off the kinks of S.
    positive
        Whether density below zero can only be rounding, and is to be removed.
    """

    cost: Cost
    unknowns: np.ndarray

    def __init__(
        self, problem: PairProblem, team: Team, *, blend: float = 0.0, positive: bool = False
    ) -> None:
        self.problem, self.team = problem, team
        self.params = params = problem.params
        self.lattice = lattice = Lattice(problem.free, params.dtype)
        self.scale = 2.0 ** math.frexp(max(problem.first.max(), problem.second.max()))[1]
        volume = problem.voxel_volume
        self.prices = (volume * params.dt, params.alpha * volume * params.dt)
        #: 2βV, the weight of JᵀJ in the Hessian.
        self.fit_weight = 2 * params.beta * volume * self.scale

        steps, chunks = params.steps, len(lattice.active)
        self.flow = empty_flow(
            lattice, steps, params.dt, problem.spacing, params.boundary_rule, blend
        )
        self.chi = np.ones((steps, chunks, LANES), lattice.dtype)
        if problem.chi is not None:
            self.chi[:] = [lattice.pick(lattice.to_field(volume)) for volume in problem.chi]
        self.density = aligned_zeros((steps + 1, lattice.size), lattice.dtype)
        self.density[0] = lattice.to_field(problem.first / self.scale)
        self.target = lattice.to_field(problem.second / self.scale)
        #: (m, chunks, 2, LANES): the Hessian's diagonal part D, for v and for r.
        self.diagonal = aligned_zeros((steps, chunks, 2, LANES), lattice.dtype)
        conductance = face_conductance(lattice, problem.sigma, params.dt, problem.spacing)
        self.diffusion = plan_diffusion(conductance, _DIFFUSION_TOLERANCE[params.precision])

        # Diffusion's tails reach every voxel; cut far below rounding, results stay sparse.
        negligible = float(np.finfo(params.dtype).eps) ** 2
        self._negligible = (-math.inf if positive else -negligible, negligible)
        self._halo = round(_HALO_DEVIATIONS * math.sqrt(2 * steps * float(conductance.max())))
        self._centres = lattice.free.copy()
        self._plan_regions()
        self._no_direction = lattice.zero_unknowns(0)
        self._no_update = ResidualUpdate(
            self._no_direction, self.diagonal, 0.0, np.zeros((steps, block_count(chunks)))
        )

    def _plan_regions(self) -> None:
        """Density covers the whole grid; its derivatives only the free voxels' surroundings."""
        boundary = self.params.boundary_rule
        self._whole = make_region(self.lattice, self._centres, None, boundary)
        self.region = make_region(self.lattice, self._centres, self._halo, boundary)

    def move_to(self, unknowns: np.ndarray) -> Cost:
        """Evaluate the model at the packed ``unknowns``, which must not change afterwards."""
        self.unknowns = unknowns
        params, run = self.params, self.team.run
        known = np.count_nonzero(self._centres)
        run(place_particles, self.flow, unknowns, self.chi, params.dt, self._centres)
        if np.count_nonzero(self._centres) > known:
            self._plan_regions()
        fields, state = self._whole.fields, 0
        fields[state] = self.density[0]
        for step in range(params.steps):
            state = self._forward(
                self._whole, self.diffusion, self._no_direction, step, step + 1, state
            )
            run(settle, fields[state], *self._negligible, self.density[step + 1])
        sums = np.zeros((params.steps, 2))
        run(
            weigh_steps,
            self.flow,
            unknowns,
            self.chi,
            self.density,
            self.prices,
            self.diagonal,
            sums,
        )
        kinetic, source = (self.scale * self.prices[0] * sums.sum(axis=0)).tolist()
        self.misfit = self.density[-1] - self.target
        fit = self.scale**2 * self.problem.voxel_volume * inner(self.misfit, self.misfit)
        self.cost = Cost(kinetic + params.alpha * source + params.beta * fit, kinetic, source, fit)
        return self.cost

    def gradient(self, out: np.ndarray, *, with_fit: bool = True) -> np.ndarray:
        """Write the gradient of Γ, or of Γ₁ + αΓ₂ alone, to the packed array ``out``."""
        region, state = self.region, 0
        weight = self.fit_weight if with_fit else 0.0
        start = self.lattice.pick(self.misfit, region.chunks) * weight
        self.lattice.put(region.fields[state], region.chunks, start)
        for step in reversed(range(self.params.steps)):
            self.team.run(
                add_running_cost,
                self.flow,
                self.unknowns,
                self.chi,
                self.prices,
                step,
                region.fields[state],
            )
            state = self._backward(
                self.diffusion, out, self._no_update, start, step, step + 1, state
            )
        self.add_diagonal_times(self.unknowns, out)
        return out

    def add_diagonal_times(self, direction: np.ndarray, out: np.ndarray) -> None:
        """``out += D·direction``."""
        self.team.run(add_weighted, out, self.diagonal, direction)

    def jacobian_field(
        self, direction: np.ndarray, diffusion: Diffusion | None = None
    ) -> np.ndarray:
        """J·direction, the change of the last density, as a field that the next sweep reuses.
        Only the chunks of `region` count."""
        state = self._forward(
            self.region, diffusion or self.diffusion, direction, 0, self.params.steps, FRESH
        )
        return self.region.fields[state]

    def jacobian_times(
        self, direction: np.ndarray, diffusion: Diffusion | None = None
    ) -> np.ndarray:
        """J·direction in the chunks of `region`."""
        return self.lattice.pick(self.jacobian_field(direction, diffusion), self.region.chunks)

    def transpose_times(
        self,
        change: np.ndarray,
        out: np.ndarray,
        diffusion: Diffusion | None = None,
        update: ResidualUpdate | None = None,
    ) -> np.ndarray:
        """Write Jᵀ·change to ``out``, or do ``update`` with it."""
        span = (0, self.params.steps, FRESH)
        self._backward(diffusion or self.diffusion, out, update or self._no_update, change, *span)
        return out

    def images(self) -> np.ndarray:
        """The density as (m + 1, *shape), in the images' units."""
        return np.multiply(self.lattice.image_view(self.density), self.scale, order="C")

    def _forward(
        self, region: SweepRegion, diffusion: Diffusion, direction: np.ndarray, *span: int
    ) -> int:
        return self.team.run(sweep_forward, self.flow, region, diffusion, direction, *span)

    def _backward(
        self,
        diffusion: Diffusion,
        out: np.ndarray,
        update: ResidualUpdate,
        start: np.ndarray,
        *span: int,
    ) -> int:
        return self.team.run(
            sweep_backward, self.flow, self.region, diffusion, out, update, start, *span
        )
