"""The equations: Darcy's flow through a medium, and the tracer that it carries.

∂ρ/∂t + div(q·c) = div(φD grad c) − kρ − outflow·c + supply·inlet,    ρ = φc
q = −κ grad p,    div q = inflow − outflow
"""

from collections.abc import Callable

import numpy as np

from uromt.core import ShouldStop, stop_if_asked
from uromt.kernels import faces, marching
from uromt.kernels.graphs import voxel_graph
from uromt.kernels.marching import SIDES, Network
from uromt.kernels.pressure import PressureSolver
from uromt.solver.fluid.problem import FluidProblem
from uromt.solver.fluid.time_steps import TimeSteps
from uromt.solver.fluid.unknowns import PorousMedium

# The error that is allowed in the pressure and in its adjoint, and the share of the tracer that a
# step's last sweep may move. A cost is corrected for the first.
_PRESSURE_ERROR, _ADJOINT_ERROR, _SWEEP_ERROR = 2e-4, 6e-3, 3e-3
_BY_VOXEL = ("porosity", "permeability", "diffusivity", "leak", "inlet", "outside")
_SHARP = 0.1  # the share of those errors that is left for a descent that has got stuck
_EXACT = 1e-7
_MOST_SWEEPS, _MOST_EXACT_SWEEPS = 30, 2000

#: Adds a cost's derivative by the density at a frame, given that frame's number and density.
Forcing = Callable[[int, np.ndarray, np.ndarray], None]


def _network(size: int) -> Network:
    sides = (np.zeros((size, SIDES), kind) for kind in (np.uint32, np.float32, np.float32))
    return Network._make([*sides, *np.zeros((2, size), np.float32)])


class _Epoch:
    """A stretch of time in which the flow is ``factor`` times the medium's.

    Attributes
    ----------
    network, by
        The rates of exchange, and a cost's derivatives by them.
    flow, mixing
        By face: q, and the conductance for differences in concentration.
    """

    def __init__(self, size: int, face_count: int) -> None:
        self.network, self.by = _network(size), _network(size)
        self.flow, self.mixing = np.zeros((2, face_count), np.float32)
        self.factor = 1.0


class Transport:
    """Holds the state of the medium that it ran last.

    Unless ``steady``, the flow changes halfway through the series, by the medium's ``quickening``.

    Attributes
    ----------
    flow
        By face, q.
    exchange
        By voxel: the fluid that leaves, or, if negative, that enters clean.
    order
        The voxels as they are swept, and as ``density`` lists them.
    density
        (steps + 2, voxels), which begins with the start twice.
    """

    def __init__(
        self,
        problem: FluidProblem,
        time_steps: TimeSteps,
        flows: bool,
        steady: bool,
        should_stop: ShouldStop | None,
    ) -> None:
        self.time_steps, self.flows, self._should_stop = time_steps, flows, should_stop
        self._graph, self.axis = voxel_graph(problem.mask)
        area = (1 / np.square(problem.edges)).astype(np.float32)[self.axis]
        self.faces = faces.Faces(self._graph.lower, self._graph.higher(), area)
        self.flow, self._darcy, self._diffusion = np.zeros((3, len(area)), np.float32)
        size = problem.size
        neighbours = np.zeros(size, np.float32)
        faces.add_to_both(self.faces, np.ones_like(area), neighbours)
        self.at_edge = neighbours < 2 * problem.mask.ndim
        self.exchange = np.zeros(size, np.float32)
        self.density = np.zeros((len(time_steps) + 2, size), np.float32)
        self._pressure, self._adjoint, self._residual = np.zeros((3, size))
        self._epochs = [_Epoch(size, len(area)) for _ in range(1 if steady else 2)]
        self._epoch_of = [self._epochs[-1 if late else 0] for late in time_steps.second_half]
        self._work = np.zeros((2, size), np.float32)
        self._sweeps, self._leeway = np.zeros(len(time_steps), int), 1.0

    def forget(self) -> None:
        """Drop the pressures that solves start from, so that what follows stands on its own."""
        self._pressure[:] = self._adjoint[:] = 0
        self._leeway = 1.0

    def sharpen(self) -> bool:
        """Solve more exactly from the next `adapt` until `forget`. False if it does already."""
        was, self._leeway = self._leeway, _SHARP
        return was != _SHARP

    def adapt(self, medium: PorousMedium, exact: bool = False) -> None:
        """`run`, choosing the multigrid and the sweeps anew. Between two calls they stay as they
        are, which keeps the cost smooth."""
        if self.flows:
            faces.conductances(self.faces, medium.permeability, self._darcy)
            self._solver = PressureSolver(self._graph, self._darcy, self._should_stop)
            self._solve_flow(medium, self._leeway * _PRESSURE_ERROR)
            if exact:
                for _ in range(2):  # each solve is in single precision, and mends the one before
                    self._solve_flow(medium, _EXACT)
        self._number(np.argsort(-self._pressure, kind="stable"))
        self._link(medium)
        error, most = (
            (_EXACT, _MOST_EXACT_SWEEPS)
            if exact
            else (self._leeway**0.5 * _SWEEP_ERROR, _MOST_SWEEPS)
        )
        for step in range(len(self.time_steps)):
            self._step(step, 1)
            network, new = self._epoch_of[step].network, self.density[step + 2]
            self._sweeps[step] = 2
            while marching.sweep_again(network, new, self._work) > error:
                stop_if_asked(self._should_stop)
                if self._sweeps[step] == most:
                    break
                self._sweeps[step] += 1

    def run(self, medium: PorousMedium) -> None:
        if self.flows:
            faces.conductances(self.faces, medium.permeability, self._darcy)
            self._solve_flow(medium, self._leeway * _PRESSURE_ERROR)
        self._link(medium)
        for step, sweeps in enumerate(self._sweeps):
            self._step(step, sweeps)

    def frames(self) -> np.ndarray:
        """(frames, voxels), the density at the frames' times."""
        return self.density[self.time_steps.steps_until + 1][:, self._rank]

    def exposures(self) -> np.ndarray:
        """(pairs, voxels), the integral of the density over each pair, as the steps take it."""
        return self.time_steps.integrals(self.density[2:])[:, self._rank]

    def supplied(self) -> np.ndarray:
        """(pairs,), the same of the supply."""
        return self.time_steps.integrals(self._supply)

    def back_through_time(
        self, medium: PorousMedium, forcing: Forcing
    ) -> tuple[PorousMedium, np.ndarray]:
        """A cost's derivatives by the medium and by ``flow``, as if that did not depend on it.

        ``leak`` holds those by ``exchange``. `back_through_pressure` completes them.
        """
        time_steps, rank = self.time_steps, self._rank
        for epoch in self._epochs:
            epoch.by.leaving[:] = epoch.by.drain[:] = epoch.by.inlet[:] = 0
        older, old, new = np.zeros((3, len(rank)), np.float32)
        by_supply = np.zeros(len(time_steps))
        frame_after = {int(steps): frame for frame, steps in enumerate(time_steps.steps_until)}
        for step in reversed(range(len(time_steps))):
            stop_if_asked(self._should_stop)
            density, epoch = self.density[step + 2], self._epoch_of[step]
            if step + 1 in frame_after:
                forcing(frame_after[step + 1], density, new)
            settings = time_steps.weights[step], self._supply[step], self._sweeps[step]
            by_supply[step] = marching.step_backward(
                epoch.network, density, older, old, new, *settings, self._work, epoch.by
            )
            new[:] = 0
            older, old, new = new, older, old

        by = PorousMedium(
            **{name: np.zeros(len(rank), np.float32) for name in _BY_VOXEL},
            start=(new + old)[rank],
            supply=(by_supply[:, None] * time_steps.supply).sum(axis=0) * medium.supply,
            flow=0.0,
            clearance=0.0,
            quickening=0.0,
        )
        by_flow = np.zeros_like(self.flow)
        for epoch in self._epochs:
            self._back_through_links(medium, epoch, by, by_flow)
        by.porosity += by.diffusivity
        return by, by_flow

    def _back_through_links(
        self, medium: PorousMedium, epoch: _Epoch, by: PorousMedium, by_flow: np.ndarray
    ) -> None:
        dilution, by_loss = 1 / medium.porosity, epoch.by.drain[self._rank]
        by_exchange = epoch.factor * by_loss * dilution * (self.exchange > 0)
        by.porosity -= by_exchange * self.exchange
        by.leak += by_exchange
        by.inlet += epoch.by.inlet[self._rank]
        by.clearance += float(by_loss.sum()) * medium.clearance
        by_mixing, by_own = np.empty((2, len(self.flow)), np.float32)
        links = self.faces, self._slots, epoch.mixing, epoch.flow, dilution
        faces.unlink(epoch.by.leaving.ravel(), *links, by_mixing, by_own, by.porosity)
        flowing, diffusing = epoch.flow / (2 * epoch.mixing), self._diffusion / epoch.mixing
        by_own += by_mixing * (0.5 * flowing * flowing * flowing)
        by_flow += epoch.factor * by_own
        by_diffusion = by_mixing * self._diffusion * (diffusing * diffusing * diffusing)
        conducting = medium.porosity * medium.diffusivity
        faces.spread_back(self.faces, conducting, by_diffusion, by.diffusivity)
        if epoch is not self._epochs[0]:
            by.quickening = float((by_own * epoch.flow).sum() + (by_exchange * self.exchange).sum())

    def back_through_pressure(
        self, medium: PorousMedium, by: PorousMedium, by_flow: np.ndarray
    ) -> float:
        """Complete ``by``. Returns what the cost would gain if the pressure were exact."""
        if not self.flows:
            by.leak[:] = 0
            return 0.0
        by_pressure = by.leak * medium.leak
        faces.add_net_outflow(self.faces, by_flow * self._darcy, by_pressure)
        self._solver.improve(
            self._adjoint, by_pressure.astype(float), self._leeway * _ADJOINT_ERROR
        )
        fall = np.empty_like(by_flow)
        faces.darcy_flow(self.faces, np.ones_like(fall), self._adjoint, fall)
        by_darcy = self.flow * (by_flow - fall)
        faces.spread_back(self.faces, medium.permeability, by_darcy, by.permeability)
        adjoint = self._adjoint.astype(np.float32)
        by.outside = (adjoint - by.leak) * medium.leak
        by.leak = (by.leak - adjoint) * self.exchange
        by.inlet += medium.flow * adjoint
        by.flow += medium.flow * float((adjoint * medium.inlet).sum())
        return float((self._adjoint * self._residual).sum())

    def _solve_flow(self, medium: PorousMedium, error: float) -> None:
        self._solver.set_weights(self._darcy, medium.leak)
        pumped = medium.flow * medium.inlet + medium.leak * medium.outside.astype(float)
        self._residual = self._solver.improve(self._pressure, pumped, error)
        faces.darcy_flow(self.faces, self._darcy, self._pressure, self.flow)
        self.exchange = medium.leak * (self._pressure - medium.outside).astype(np.float32)

    def _number(self, order: np.ndarray) -> None:
        self.order, self._rank = order, np.empty_like(order)
        self._rank[order] = places = np.arange(len(order))
        ends = np.c_[self._rank[self.faces.low], self._rank[self.faces.high]]
        self._slots = (SIDES * ends + 2 * self.axis[:, None] + [0, 1]).astype(np.uint32)
        for network in (epoch.network for epoch in self._epochs):
            network.neighbour[:] = places[:, None]
            network.neighbour.ravel()[self._slots] = ends[:, ::-1]
            network.leaving[:] = network.arriving[:] = 0

    def _link(self, medium: PorousMedium) -> None:
        dilution = 1 / medium.porosity
        faces.conductances(self.faces, medium.porosity * medium.diffusivity, self._diffusion)
        for epoch, factor in zip(self._epochs, (1.0, medium.quickening), strict=False):
            epoch.factor, network = factor, epoch.network
            np.multiply(self.flow, factor, out=epoch.flow)
            faces.mix(self._diffusion, epoch.flow, epoch.mixing)
            loss = factor * self.exchange.clip(0) * dilution + medium.clearance
            network.drain[:], network.inlet[:] = loss[self.order], medium.inlet[self.order]
            faces.link_up(network, self.faces, self._slots, epoch.mixing, epoch.flow, dilution)
        self.density[:2] = medium.start[self.order]
        self._supply = (self.time_steps.supply * medium.supply).sum(axis=1)

    def _step(self, step: int, sweeps: int) -> None:
        stop_if_asked(self._should_stop)
        settings = self.time_steps.weights[step], self._supply[step], sweeps
        network = self._epoch_of[step].network
        marching.step_forward(network, *self.density[step : step + 3], *settings, self._work)
