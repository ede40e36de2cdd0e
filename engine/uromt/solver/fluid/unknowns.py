"""The unknowns of a fit as one vector, whose prior is white noise, and the medium that it means.

The logarithm of each field is a first guess, plus smooth parts from a `Pyramid`, plus for some a
part in each voxel. How far porosity and permeability follow the brightness is itself fitted, since
they do in a brain and do not in a plume.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.evidence import Evidence
from uromt.solver.fluid.pyramid import LEVELS, Pyramid
from uromt.solver.fluid.solution import MOST_DIFFUSIVITY

_FIRST_DIFFUSIVITY = 0.009  # mm²/min
# The first guess at the power of the porosity that these follow.
_PERMEABILITY_POWER, _DIFFUSIVITY_POWER, _LEAK_POWER = 4.0, 0.5, 2.0
_LEAK_REACH = 0.5  # how far fluid first gets before it leaves, as a share of the mask's extent
_DRIFT = 0.3  # the extents that a unit of outside pressure drives fluid during the series
_SEALED = 1e-7  # the leak outside χ, as a share; it keeps every pressure defined
_UPSTREAM, _UPSTREAM_SEAL = 0.15, 5.0  # the earliest share of the tracer, and the leak's fall there
_LEAST_AROUND = 0.5  # of the curvature of an unknown's neighbours
_FLUSHING = 2.0  # how much richer in tracer the outflow is than the fluid as a whole
_LARGEST_LOG = 14.0

_POROSITY, _PERMEABILITY, _DIFFUSIVITY, _LEAK, _INLET, _OUTSIDE = range(6)
# Standard deviations of each field's logarithm, on each grid of the pyramid.
_SMOOTH = np.array(
    [
        [0.45, 0.6, 0.7, 0.7],
        [0.3, 0.55, 0.7, 0.7],
        [0.0, 0.1, 0.2, 0.2],
        [0.5, 1.6, 1.8, 1.9],
        [0.15, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.7, 0.7],
    ],
    np.float32,
).T
# And in each voxel.
_ROUGH = {_POROSITY: 0.5, _PERMEABILITY: 0.1, _INLET: 0.6}
# The numbers that hold for the whole brain, with their standard deviations.
_NUMBERS = {
    "flow": 3.0,
    "supply": 3.0,
    "clearance": 2.0,
    "quickening": 1.0,
    "diffusivity": 1.5,
    "diffusivity_power": 0.7,
    "permeability_power": 1.0,
    "leak": 1.0,
    "leak_power": 1.0,
    "leak_at_edge": 1.0,
    "drift": 3.0,
    "porosity_traits": 0.5,
    "permeability_traits": 1.0,
}
# Where their priors are centred for a stream through an even medium: nothing follows the
# brightness, the mask's edge is wide open, and the inlet adds little fluid.
_THROUGH = {"porosity_traits": -1.0, "leak": -4.0, "leak_at_edge": 9.0, "flow": -4.0}
_EVEN = 0.15  # and how much its porosity and permeability vary, against a brain's


@dataclass(eq=False)
class PorousMedium:
    """The coefficients of the equations, or a cost's derivatives by them. Lengths are in mm, and
    the unit of time is the series' duration.

    Fluid enters at ``flow``·``inlet``, with the tracer. Elsewhere ``leak``·(pressure − ``outside``)
    leaves, or enters clean. Derivatives are by the logarithms, except for ``outside``, ``start``
    and ``inlet``.
    """

    porosity: np.ndarray
    permeability: np.ndarray
    diffusivity: np.ndarray
    leak: np.ndarray
    inlet: np.ndarray
    outside: np.ndarray
    start: np.ndarray
    supply: np.ndarray
    flow: float
    clearance: float
    quickening: float


class Unknowns:
    """The first ``shared`` entries of a vector mean the same on a coarser copy of the series."""

    def __init__(
        self,
        evidence: Evidence,
        pyramid: Pyramid,
        assumptions: Assumptions,
        at_edge: np.ndarray,
    ) -> None:
        problem, self._evidence, self._pyramid = evidence.problem, evidence, pyramid
        self._at_edge, self._places = at_edge.astype(np.float32), problem.places / problem.extent
        counts = dict.fromkeys(_NUMBERS, 1) | {
            "supply": len(problem.minutes),
            "drift": problem.mask.ndim,
            "porosity_traits": len(evidence.traits),
            "permeability_traits": len(evidence.traits),
        }
        counts |= {f"grid {k}": _SMOOTH.shape[1] * size for k, size in enumerate(pyramid.sizes)}
        counts |= {"voxels": (len(_ROUGH) + 1) * problem.size}
        ends = accumulate(counts.values())
        self._part = {
            name: slice(end - counts[name], end) for name, end in zip(counts, ends, strict=True)
        }
        self.shared, self.size = self._part["voxels"].start, self._part["voxels"].stop

        self.usual_flow = float(np.exp(evidence.traits[0]).sum(dtype=float))
        self._first_flow, self._through = assumptions.first_flow, assumptions.through
        self.first_clearance = assumptions.cleared_share * evidence.washout
        self._most_diffusivity = MOST_DIFFUSIVITY * problem.duration
        self._leak = np.where(problem.chi, 1, _SEALED).astype(np.float32)
        if not assumptions.through:
            # An outlet at the inlet would let any amount of fluid pass unseen.
            near = np.exp(-np.square(evidence.earlier / _UPSTREAM))
            self._leak *= np.exp(-_UPSTREAM_SEAL * near)
        self._leak /= (_LEAK_REACH * problem.extent) ** 2
        self._pressure = _DRIFT * problem.extent**2

        self._smooth, self._rough = _SMOOTH.copy(), dict(_ROUGH)
        if assumptions.through:
            for field in (_POROSITY, _PERMEABILITY):
                self._smooth[:, field] *= _EVEN
                self._rough[field] *= _EVEN
        self.centre = np.zeros(self.size, np.float32)
        if assumptions.seed is not None:
            grids = slice(self._part["grid 0"].start, self.shared)
            draw = np.random.default_rng(assumptions.seed).standard_normal
            self.centre[grids] = draw(grids.stop - grids.start)
        if assumptions.through:
            for name, value in _THROUGH.items():
                self.centre[self._part[name].start] = value / _NUMBERS[name]

    def first(self) -> np.ndarray:
        vector, numbers = np.zeros(self.size, np.float32), slice(self._part["grid 0"].start)
        vector[numbers] = self.centre[numbers]
        vector[self._part["flow"]] += np.log(self._first_flow) / _NUMBERS["flow"]
        if self._through:
            drift = self._evidence.drift / (_DRIFT * self._evidence.problem.extent)
            vector[self._part["drift"]] = -drift / _NUMBERS["drift"]
        return vector

    def free(self, stage: str) -> np.ndarray:
        """1 for what may change. All at once from a poor start, diffusion takes the flow's place.

        ``"amounts"`` frees the flow and the supply, ``"shape"`` all but diffusion and clearance.
        """
        free = np.ones(self.size, np.float32)
        if stage == "amounts":
            free[:] = 0
            free[self._part["flow"]] = free[self._part["supply"]] = 1
        if stage == "shape":
            for name in ("diffusivity", "diffusivity_power", "clearance", "drift"):
                free[self._part[name]] = 0
            for grid in self._grids(free):
                grid[:, [_DIFFUSIVITY, _OUTSIDE]] = 0
        if self._through:
            free[self._part["drift"]] = free[self._part["diffusivity"]] = 1
        return free

    def medium(self, vector: np.ndarray) -> PorousMedium:
        evidence, numbers = self._evidence, self._numbers(vector)
        grids = [
            grid * scale for grid, scale in zip(self._grids(vector), self._smooth, strict=True)
        ]
        logs, voxels = self._pyramid.fields(grids), self._voxels(vector)
        for row, (field, scale) in enumerate(self._rough.items()):
            logs[field] += scale * voxels[row]
        porous = logs[_POROSITY]
        porous += evidence.traits[0] + _mixed(numbers["porosity_traits"], evidence.traits)
        for field, power in self._powers(numbers).items():
            logs[field] += power * porous
        logs[_PERMEABILITY] += _mixed(numbers["permeability_traits"], evidence.traits)
        logs[_DIFFUSIVITY] += numbers["diffusivity"] + np.log(_FIRST_DIFFUSIVITY / MOST_DIFFUSIVITY)
        logs[_LEAK] += numbers["leak"] + numbers["leak_at_edge"] * self._at_edge
        logs[_INLET] += evidence.log_inlet
        values = np.exp(logs[:_OUTSIDE].clip(-2 * _LARGEST_LOG, _LARGEST_LOG))
        inlet = values[_INLET] * evidence.problem.chi
        flow = self.usual_flow * float(np.exp(numbers["flow"][0]))
        needed = evidence.gain + evidence.washout * evidence.mass + self._flushed(flow)
        return PorousMedium(
            porosity=values[_POROSITY],
            permeability=values[_PERMEABILITY],
            diffusivity=self._most_diffusivity * values[_DIFFUSIVITY] / (1 + values[_DIFFUSIVITY]),
            leak=values[_LEAK] * self._leak,
            inlet=inlet / inlet.sum(),
            outside=self._pressure * (logs[_OUTSIDE] + _mixed(numbers["drift"], self._places)),
            start=evidence.start + evidence.start_leeway * voxels[-1],
            supply=needed * np.exp(numbers["supply"]),
            flow=flow,
            clearance=self.first_clearance * float(np.exp(numbers["clearance"][0])),
            quickening=float(np.exp(numbers["quickening"][0])),
        )

    def gradient(self, vector: np.ndarray, medium: PorousMedium, by: PorousMedium) -> np.ndarray:
        """A cost's derivatives by ``vector``, from those ``by`` its ``medium``."""
        traits, powers = self._evidence.traits, self._powers(self._numbers(vector))
        logs = np.array(
            [
                by.porosity,
                by.permeability,
                by.diffusivity * (1 - medium.diffusivity / self._most_diffusivity),
                by.leak,
                medium.inlet * (by.inlet - (by.inlet * medium.inlet).sum()),
                by.outside * self._pressure,
            ],
            np.float32,
        )
        for field, power in powers.items():
            logs[_POROSITY] += power * logs[field]
        porous, flushed = np.log(medium.porosity), self._flushed(medium.flow)
        needed = medium.supply / np.exp(self._numbers(vector)["supply"])
        numbers = {
            "flow": by.flow + (by.supply * flushed / needed).sum(),
            "supply": by.supply,
            "clearance": by.clearance,
            "quickening": by.quickening,
            "diffusivity": logs[_DIFFUSIVITY].sum(),
            "diffusivity_power": (logs[_DIFFUSIVITY] * porous).sum(),
            "permeability_power": (logs[_PERMEABILITY] * porous).sum(),
            "leak": logs[_LEAK].sum(),
            "leak_power": (logs[_LEAK] * porous).sum(),
            "leak_at_edge": (logs[_LEAK] * self._at_edge).sum(),
            "drift": (logs[_OUTSIDE] * self._places).sum(axis=1),
            "porosity_traits": (logs[_POROSITY] * traits).sum(axis=1),
            "permeability_traits": (logs[_PERMEABILITY] * traits).sum(axis=1),
        }
        gradient = np.empty_like(vector)
        for name, scale in _NUMBERS.items():
            gradient[self._part[name]] = scale * numbers[name]
        grids = zip(
            self._grids(gradient), self._pyramid.transposed(logs), self._smooth, strict=True
        )
        for grid, values, scales in grids:
            np.multiply(values, scales, out=grid)
        voxels = self._voxels(gradient)
        for row, (field, scale) in enumerate(self._rough.items()):
            voxels[row] = scale * logs[field]
        voxels[-1] = by.start * self._evidence.start_leeway
        return gradient

    def steadied(self, curvature: np.ndarray) -> np.ndarray:
        """A curvature from few random probes, raised where it is far below its neighbours'. One
        entry that came out too low would hold back every step."""
        from scipy.ndimage import gaussian_filter1d

        around = curvature.copy()
        for level, values in enumerate([self._voxels(around).T, *self._grids(around)]):
            values[:] = self._pyramid.local_means(values, level)
        supply = around[self._part["supply"]]
        supply[:] = gaussian_filter1d(supply, 1.0, mode="nearest") + supply.mean() / len(supply)
        return np.maximum(curvature, _LEAST_AROUND * around)

    def _flushed(self, flow: float) -> np.ndarray:
        """About the tracer that the flow carries out. The supply makes up for it, or else neither
        could change without the other."""
        return _FLUSHING * flow / self.usual_flow * self._evidence.mass

    def _numbers(self, vector: np.ndarray) -> dict[str, np.ndarray]:
        return {name: scale * vector[self._part[name]] for name, scale in _NUMBERS.items()}

    def _grids(self, vector: np.ndarray) -> list[np.ndarray]:
        return [
            vector[self._part[f"grid {k}"]].reshape(-1, _SMOOTH.shape[1]) for k in range(LEVELS)
        ]

    def _voxels(self, vector: np.ndarray) -> np.ndarray:
        return vector[self._part["voxels"]].reshape(len(_ROUGH) + 1, -1)

    @staticmethod
    def _powers(numbers: dict[str, np.ndarray]) -> dict[int, np.ndarray]:
        return {
            _PERMEABILITY: _PERMEABILITY_POWER + numbers["permeability_power"],
            _DIFFUSIVITY: _DIFFUSIVITY_POWER + numbers["diffusivity_power"],
            _LEAK: _LEAK_POWER + numbers["leak_power"],
        }


def _mixed(weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
    # Not through BLAS, whose sums depend on the number of its threads.
    return np.einsum("k,kn->n", weights, rows)
