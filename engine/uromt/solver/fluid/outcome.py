"""From the unknowns that a descent ended with to a `FluidFit`, in physical units."""

from dataclasses import replace

import numpy as np

from uromt.solver.fluid.cost import FitCost
from uromt.solver.fluid.solution import FitRecord, FluidFit
from uromt.solver.fluid.standing import Standing

_FULL = 99.5  # the percentile of the porosity, among voxels with tracer, that counts as 1


def outcome(cost: FitCost, standing: Standing, model: str) -> FluidFit:
    """Runs the medium once more, with every solve finished, so that the budget closes."""
    assert standing.vector is not None
    evidence, transport, problem = cost.evidence, cost.transport, cost.evidence.problem
    medium = cost.unknowns.medium(standing.vector)
    medium = replace(medium, start=medium.start.clip(0))
    transport.forget()
    transport.adapt(medium, exact=True)

    def volumes(values: np.ndarray) -> np.ndarray:
        whole = np.zeros((*values.shape[:-1], *problem.mask.shape), np.float32)
        whole[..., problem.mask] = values
        return whole

    scale, duration = evidence.scale, problem.duration
    seen = evidence.seen.max(axis=0)
    full = np.percentile(medium.porosity[seen >= seen.max() / 2], _FULL)
    flow = np.zeros((problem.mask.ndim, problem.size), np.float32)
    flow[transport.axis, transport.faces.low] = transport.flow / (full * duration)
    everything = np.ones(len(problem.minutes), bool)
    record = FitRecord(
        model,
        standing.settled,
        evidence.noise * scale,
        cost.mean_miss(everything),
        history=standing.history,
    )
    return FluidFit(
        record,
        problem.edges,
        medium.clearance / duration,
        problem.minutes,
        supply=medium.supply * scale / duration,
        supplied=transport.supplied() * scale,
        porosity=volumes(medium.porosity / full),
        diffusivity=volumes(medium.diffusivity / duration),
        flow=volumes(flow),
        outflow=volumes(transport.exchange * problem.chi / medium.porosity / duration),
        inlet=volumes(medium.inlet),
        frames=volumes(transport.frames() * scale),
        exposures=volumes(transport.exposures() * (scale * duration)),
    )
