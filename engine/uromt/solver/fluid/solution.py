"""`FluidFit`: the fields that a fit found, and the maps and the budget that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uromt.solver.pair import Cost, MassChanges

#: In mm²/min: four times a gadolinium agent's in free water, which leaves room for dispersion.
MOST_DIFFUSIVITY = 0.1
#: The flow is needed if, without it, left-out frames are missed this many times as badly.
NEEDED = 1.3
#: A mean squared miss below this, which is some 2 % of the signal, hardly counts.
CLOSE_ENOUGH = 0.05
_TINY = 1e-30


@dataclass(frozen=True)
class FlowTest:
    """How well fits with and without flow predicted frames that neither saw.

    Attributes
    ----------
    frames
        Those that were left out, counted among the prepared ones.
    error, error_without
        The root mean square miss over that of the images, noise included, in percent.
    miss, miss_without
        The mean squared miss where there is tracer, in standard deviations.
    """

    frames: tuple[int, ...]
    error: float
    error_without: float
    miss: float
    miss_without: float

    @property
    def needed(self) -> bool:
        return self.miss_without + CLOSE_ENOUGH > NEEDED * (self.miss + CLOSE_ENOUGH)


@dataclass(frozen=True)
class FitRecord:
    """How a fit went.

    Attributes
    ----------
    model
        "channels" that the inlet feeds, a "stream" through an even medium, or "still".
    noise
        Its standard deviation in the frames, as the fit took it.
    miss
        As in `FlowTest`, over all frames.
    test
        None for a preview or a replicate.
    quickening, quickening_gain
        If the flow may change halfway: by what factor it does, and what share of the miss goes.
    slack
        How many times as fast the tracer moves once least effort no longer chooses the flow.
    history
        The cost after each iteration, for each value of the frames.
    """

    model: str
    settled: bool
    noise: float
    miss: float
    test: FlowTest | None = None
    quickening: float = 1.0
    quickening_gain: float = 0.0
    slack: float = 1.0
    history: tuple[Cost, ...] = ()
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class FluidFit:
    """In millimetres and minutes. Volumes are zero outside the mask.

    Attributes
    ----------
    minutes, supply
        (frames,): their times from the first, and the intensity that enters in a minute.
    clearance
        The share of the tracer that is cleared in a minute, everywhere.
    porosity
        The fluid's share of a voxel, relative to the most fluid ones.
    flow
        (d, *shape), the fluid that goes to the next voxel along each axis, in voxels a minute.
    outflow
        The share of a voxel's fluid that leaves in a minute; if negative, that enters clean.
    inlet
        The share of the supply that enters a voxel.
    frames
        (frames, *shape), the modelled images.
    exposures, supplied
        (pairs, *shape) and (pairs,): the density and the supply, integrated over each pair.
    """

    record: FitRecord
    edges: tuple[float, ...]
    clearance: float
    minutes: np.ndarray
    supply: np.ndarray
    supplied: np.ndarray
    porosity: np.ndarray
    diffusivity: np.ndarray
    flow: np.ndarray
    outflow: np.ndarray
    inlet: np.ndarray
    frames: np.ndarray
    exposures: np.ndarray

    @cached_property
    def reached(self) -> np.ndarray:
        """bool, where tracer came. Elsewhere the frames say nothing about the fluid."""
        return self.frames.max(axis=0) > self.record.noise / 2

    @cached_property
    def velocity(self) -> np.ndarray:
        """(d, *shape) along the array's axes, and zero where no tracer came."""
        velocity = self.flow.copy()
        for axis, (low, high) in enumerate(self._sides):
            velocity[axis][high] += self.flow[axis][low]
            velocity[axis] *= self.edges[axis] / 2
        return velocity * (self._dilution * self.reached)

    @cached_property
    def speed(self) -> np.ndarray:
        return np.linalg.norm(self.velocity, axis=0)

    @cached_property
    def diffusion_share(self) -> np.ndarray:
        """How much of the mixing between voxels is diffusion's, from 0 to 1, and not the grid's
        own. Only so far do the frames bear on the diffusivity."""
        along = zip(self.velocity, self.edges, strict=True)
        grid = np.max([np.abs(velocity) * edge / 2 for velocity, edge in along], axis=0)
        return self.reached / (1 + (grid / np.maximum(self.diffusivity, _TINY, dtype=float)) ** 4)

    @cached_property
    def removal(self) -> np.ndarray:
        """The share of a voxel's tracer that leaves the brain in a minute, by any route."""
        return (self.outflow.clip(0) + np.float32(self.clearance)) * (self.porosity > 0)

    def concentration(self, density: np.ndarray) -> np.ndarray:
        return density * self._dilution

    def mean_density(self, pair: int) -> np.ndarray:
        return self.exposures[pair] / np.float32(self.minutes[pair + 1] - self.minutes[pair])

    def mean_gain(self, pair: int) -> np.ndarray:
        """The mean of `gain` over a pair."""
        supply = self.supplied[pair] / (self.minutes[pair + 1] - self.minutes[pair])
        return np.float32(supply) * self.inlet - self.removal * self.mean_density(pair)

    def density(self, pair: int, share: float) -> np.ndarray:
        """That ``share`` of the way through a pair, on the parabola that has the pair's mean."""
        first, second = self.frames[pair : pair + 2]
        if share in (0, 1):
            return (second if share else first).copy()
        bulge = 6 * share * (1 - share) * (self.mean_density(pair) - (first + second) / 2)
        return np.maximum(first + share * (second - first) + bulge, 0)

    def gain(self, pair: int, share: float) -> np.ndarray:
        """The intensity that enters a voxel from outside in a minute, less that which leaves."""
        supply = (1 - share) * self.supply[pair] + share * self.supply[pair + 1]
        return np.float32(supply) * self.inlet - self.removal * self.density(pair, share)

    def changes(self, pair: int) -> MassChanges:
        """Each from its own operator, as `uromt.kernels.faces` has them, so their sum checks them.
        What a face carries beyond the diffusivity's part counts as advection."""
        held = self.exposures[pair].astype(float)
        source = self.supplied[pair] * self.inlet - self.removal * held
        advection, diffusion = np.zeros((2, *held.shape))
        concentration, conducting = self.concentration(held), self.porosity * self.diffusivity
        for edge, along, (low, high) in zip(self.edges, self.flow, self._sides, strict=True):
            one, two, flow = conducting[low].astype(float), conducting[high], along[low]
            conductance = 2 * one * two / np.maximum(one + two, _TINY) / edge**2
            mixing = (conductance**4 + (flow.astype(float) / 2) ** 4) ** 0.25
            fall = concentration[low] - concentration[high]
            carried = flow * (concentration[low] - fall / 2) + (mixing - conductance) * fall
            for change, flux in ((advection, carried), (diffusion, conductance * fall)):
                change[low] -= flux
                change[high] += flux
        return MassChanges(source, advection, diffusion)

    @cached_property
    def _dilution(self) -> np.ndarray:
        return 1 / np.where(self.porosity > 0, self.porosity, np.float32(np.inf))

    @property
    def _sides(self) -> list[tuple[tuple[slice, ...], ...]]:
        """For each axis, the voxels below and above its faces."""
        parts = slice(-1), slice(1, None)
        return [
            tuple((*[slice(None)] * axis, part) for part in parts)
            for axis in range(len(self.edges))
        ]
