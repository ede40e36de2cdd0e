"""One solver step, with the arrays that maps are made from."""

from functools import cached_property

import numpy as np

from uromt.maps.fields import diffusive_velocity_under, magnitude, peclet_number
from uromt.results import Result


def diffusion_coefficient(result: Result, pair: int | None = None) -> float | np.ndarray:
    """σ in solver units, as a map or a number: that of ``pair``, or of a pair of median length."""
    if pair is None and result.fits_fluid:
        pair = int(np.argsort(np.diff(result.units.frame_times))[result.pair_count // 2])
    if pair is None:
        return result.study.solver.sigma if result.sigma_map is None else result.sigma_map
    by_place = result.sigma_map_of(pair)
    return result.parameters(pair).sigma if by_place is None else by_place


def diffusing(result: Result, density: np.ndarray) -> np.ndarray:
    """What diffusion evens out: the density or, where the porosity is known, the concentration."""
    return result.fluid().concentration(density) if result.fits_fluid else density


class Step:
    """Reads each stored array once, and only if it is needed. Speed and rate are physical."""

    def __init__(self, result: Result, pair: int, step: int) -> None:
        self.result, self.pair, self.step = result, pair, step

    @cached_property
    def density(self) -> np.ndarray:
        return self.result.read(self.pair, "density", self.step)

    @property
    def speed(self) -> np.ndarray:
        return self._speed * self.result.units.speed(self.pair)

    @cached_property
    def rate(self) -> np.ndarray:
        # The stored r is zero wherever χ is, so it already is χr.
        source = self.result.read(self.pair, "source", self.step)
        return source * self.result.units.rate(self.pair)

    @property
    def peclet(self) -> np.ndarray:
        prepared, sigma = self.result.prepared, diffusion_coefficient(self.result, self.pair)
        evened = diffusing(self.result, self.density)
        diffusive = diffusive_velocity_under(
            self.result.study.solver, evened, sigma, prepared.spacing, prepared.mask, self._empty
        )
        return peclet_number(self._speed, magnitude(diffusive))

    @property
    def measured(self) -> np.ndarray:
        """bool: where the speed is known. A voxel that counted as empty is not at rest."""
        return np.asarray((self.density > self._empty) | (self._speed > 0))

    @property
    def _empty(self) -> float:
        return self.result.summary(self.pair).report.empty

    @cached_property
    def _speed(self) -> np.ndarray:
        return magnitude(self.result.read(self.pair, "velocity", self.step))
