"""What a fit lowers: the misfit to the frames, the effort of the flow, and the priors."""

import numpy as np

from uromt.core import ShouldStop
from uromt.kernels import faces
from uromt.kernels.marching import misfit
from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.evidence import Evidence
from uromt.solver.fluid.pyramid import Pyramid
from uromt.solver.fluid.solution import CLOSE_ENOUGH
from uromt.solver.fluid.time_steps import TimeSteps
from uromt.solver.fluid.transport import Transport
from uromt.solver.fluid.unknowns import PorousMedium, Unknowns
from uromt.solver.pair import Cost

# A model's errors are shared between neighbours and frames, so a value may count as only this share
# of an independent one. It counts for more, up to the second, where the misses are small or random.
_TRUST, _MOST_TRUST = 0.2, 5.0
_OUTLIER = 2.0  # standard deviations, beyond which a miss counts linearly
# For each value that shows tracer, the price of the logarithms of: the flow's energy, which stops
# false jets; its mean speed, which stops slow flow through tissue; the fluid that enters clean;
# and, squared, the clearance over its first guess, since outflow can stand in for it.
_ENERGY, _SPEED, _CLEAN, _CLEARANCE = 4e-3, 8e-3, 2e-3, 1e-3
# And that of the inlet's relative entropy to its first guess. An inlet that strayed downstream
# would save the flow that brings the tracer there.
_STRAYING = 0.01
_TINY = 1e-30
_LEAST_MISS = 1e-12  # so that a perfect fit can be divided by
_STREAM = 0.1  # the share of those prices that a stream through the whole mask pays
_STILL = 1e-3  # a flow that crosses less than this share of the mask in the series costs nothing
_BENDING = 0.08  # of the supply's logarithm


class FitCost:
    """The cost of a vector of `Unknowns`, and its gradient."""

    def __init__(
        self,
        evidence: Evidence,
        pyramid: Pyramid,
        assumptions: Assumptions,
        flows: bool,
        steady: bool,
        should_stop: ShouldStop | None,
    ) -> None:
        self.evidence, problem = evidence, evidence.problem
        time_steps = TimeSteps(evidence.times, evidence.changes)
        self.transport = Transport(problem, time_steps, flows, steady, should_stop)
        self.unknowns = Unknowns(evidence, pyramid, assumptions, self.transport.at_edge)
        self._effort = assumptions.effort * (_STREAM if assumptions.through else 1)
        self._lengths = np.array(problem.edges, np.float32)[self.transport.axis]
        self._log_inlet = evidence.log_inlet - np.log(np.exp(evidence.log_inlet).sum())
        count = len(evidence.times)
        self._bending = np.diff(np.eye(count), 2, axis=0) * _BENDING * (count - 1) ** 1.5
        self.use(evidence.used)

    def use(self, frames: np.ndarray) -> None:
        """Fit these frames from now on. Call `adapt` next."""
        self._used, self.trust = frames, _TRUST
        self._count = float(self.evidence.seen[frames].sum(dtype=float))

    @property
    def negligible(self) -> float:
        """The misfit of a fit that is close enough for any purpose."""
        return CLOSE_ENOUGH * self.trust * self._count / 2

    def restart(self, vector: np.ndarray) -> None:
        """`adapt` with no memory of earlier vectors, and judge anew how far to trust the frames."""
        self.transport.forget()
        self.transport.adapt(self.unknowns.medium(vector))
        evidence, used = self.evidence, self._used
        misses = (self.transport.frames() - evidence.frames) * np.sqrt(evidence.weights)
        misses = (misses * np.sqrt(evidence.seen))[used]
        lasting = (misses[1:] * misses[:-1]).sum(dtype=float) / np.square(misses).sum(dtype=float)
        independent = np.clip(((1 - lasting) / (1 + lasting)) ** 2, _TRUST, 1)
        self.trust = float(np.clip(independent / self.mean_miss(used), _TRUST, _MOST_TRUST))
        self._sort_frames()

    def adapt(self, vector: np.ndarray) -> None:
        """Suit the numerics to ``vector``, which changes the cost a little."""
        self.transport.adapt(self.unknowns.medium(vector))
        self._sort_frames()

    def mean_miss(self, frames: np.ndarray) -> float:
        """The mean squared miss where there is tracer, in standard deviations, as the cost counts
        it. Of the vector that was evaluated last."""
        evidence = self.evidence
        squares = np.square((self.transport.frames() - evidence.frames)[frames])
        squares *= evidence.weights[frames]
        robust = 2 * squares / (1 + np.sqrt(1 + squares / _OUTLIER**2))
        seen = evidence.seen[frames]
        return float((robust * seen).sum(dtype=float) / seen.sum(dtype=float)) + _LEAST_MISS

    def velocity(self) -> np.ndarray:
        """(d, voxels) in mm a duration, of the vector that was evaluated last."""
        transport, shape = self.transport, self.evidence.problem.places.shape
        velocity, half = np.zeros(shape, np.float32), transport.flow * self._lengths / 2
        for axis, along in enumerate(velocity):
            faces.add_to_both(transport.faces, half * (transport.axis == axis), along)
        return velocity / self.medium.porosity

    def tracer_speed(self) -> float:
        """The mean of that, weighted by tracer."""
        return float(
            np.average(np.linalg.norm(self.velocity(), axis=0), weights=self.evidence.tracer)
        )

    def __call__(self, vector: np.ndarray) -> tuple[Cost, np.ndarray]:
        self.medium = medium = self.unknowns.medium(vector)
        self.transport.run(medium)
        missed = 0.0

        def forcing(frame: int, density: np.ndarray, slope: np.ndarray) -> None:
            nonlocal missed
            if frame in self._sorted:
                missed += misfit(density, *self._sorted[frame], _OUTLIER**2 * self.trust, slope)

        by, by_flow = self.transport.back_through_time(medium, forcing)
        effort = self._add_effort(medium, by, by_flow) if self.transport.flows else 0.0
        missed += self.transport.back_through_pressure(medium, by, by_flow)
        surprise = _STRAYING * self._count * (np.log(medium.inlet + _TINY) - self._log_inlet)
        by.inlet += surprise
        strayed = float((medium.inlet * surprise).sum())

        bends = (self._bending * np.log(medium.supply)).sum(axis=1)
        by.supply += (self._bending.T * bends).sum(axis=1)
        cleared = np.log(medium.clearance / self.unknowns.first_clearance)
        by.clearance += _CLEARANCE * self._count * cleared
        away = vector - self.unknowns.centre
        squares = np.square(away).sum(dtype=float) + np.square(bends).sum()
        prior = float(squares + _CLEARANCE * self._count * cleared**2) / 2 + strayed
        gradient = self.unknowns.gradient(vector, medium, by) + away
        return Cost(missed + effort + prior, effort, prior, missed), gradient

    def curvature(self, vector: np.ndarray, probes: int, random: np.random.Generator) -> np.ndarray:
        """About the diagonal of the Gauss–Newton Hessian at the ``vector`` last adapted to: the
        mean square of the gradients that random misses give."""
        medium, total = self.unknowns.medium(vector), np.zeros_like(vector)

        def forcing(frame: int, density: np.ndarray, slope: np.ndarray) -> None:
            if frame in self._sorted:
                noise = random.standard_normal(len(density), np.float32)
                slope += np.sqrt(self._sorted[frame][1]) * noise

        for _ in range(probes):
            by, by_flow = self.transport.back_through_time(medium, forcing)
            self.transport.back_through_pressure(medium, by, by_flow)
            by.supply += (self._bending.T * random.standard_normal(len(self._bending))).sum(axis=1)
            total += np.square(self.unknowns.gradient(vector, medium, by))
        return self.unknowns.steadied(1 + total / probes)

    def _sort_frames(self) -> None:
        evidence, order = self.evidence, self.transport.order
        self._sorted = {
            int(frame): (evidence.frames[frame][order], self.trust * evidence.weights[frame][order])
            for frame in np.flatnonzero(self._used)
        }

    def _add_effort(self, medium: PorousMedium, by: PorousMedium, by_flow: np.ndarray) -> float:
        """The price of the flow, whose derivatives are added."""
        transport, problem, porosity = self.transport, self.evidence.problem, medium.porosity
        dilution, fluid = 1 / porosity, float(porosity.sum(dtype=float))
        thinness = dilution[transport.faces.low] + dilution[transport.faces.high]
        flux, still = transport.flow * self._lengths, _STILL * problem.extent
        squares = flux * flux
        sizes = np.sqrt(squares + np.float32(still * fluid / problem.size) ** 2)
        # Both in units of `still`: the mean squared speed of the fluid, and the mean speed.
        energy = float((squares * thinness).sum(dtype=float)) / (2 * fluid * still**2)
        speed = float((sizes * thinness).sum(dtype=float)) / (2 * problem.size * still)
        price = self._effort * self._count
        per_square = price * _ENERGY / (1 + energy) / (2 * fluid * still**2)
        per_size = price * _SPEED / speed / (2 * problem.size * still)
        by_flow += (2 * per_square + per_size / sizes) * flux * thinness * self._lengths
        by_dilution = np.zeros_like(dilution)
        faces.add_to_both(transport.faces, per_square * squares + per_size * sizes, by_dilution)
        by_fluid = -price * _ENERGY * energy / (1 + energy) / fluid
        by_fluid += per_size * float((thinness / sizes).sum()) * (still / problem.size) ** 2 * fluid
        by.porosity += by_fluid * porosity - by_dilution * dilution

        clean = -float(transport.exchange.clip(None, 0).sum(dtype=float)) / self.unknowns.usual_flow
        per_clean = price * _CLEAN / (1 + clean) / self.unknowns.usual_flow
        by.leak -= np.float32(per_clean) * (transport.exchange < 0)
        return price * float(
            _ENERGY * np.log1p(energy) + _SPEED * np.log(speed) + _CLEAN * np.log1p(clean)
        )
