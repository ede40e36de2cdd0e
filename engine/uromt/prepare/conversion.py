"""From MR signal to something proportional to the amount of tracer."""

import numpy as np

from uromt.core import InputError
from uromt.prepare.preparation import Preparation
from uromt.prepare.relaxation import MAP_CONVERSIONS, RelaxationMaps
from uromt.prepare.tissue import rough_tissue

# The signal of an SPGR sequence levels off as T1 shortens, and noise can lift it past that
# ceiling, where no concentration explains it. Signal is capped at this share of the ceiling.
SATURATION = 0.99
_BLANK = 0.01  # of the baseline; interpolation leaves a blank region only nearly zero
_LEAST_FLOOR = 1e-6  # of bright tissue


class SignalConverter:
    """Converts frames against one baseline image, in double precision.

    Attributes
    ----------
    dark
        bool, shaped as the baseline: voxels too near zero to divide by, which convert to zero.
    saturated
        How many voxels so far were brighter than any concentration explains.
    maps
        How the frames are read if they are maps of T1 or R1, or None.
    """

    def __init__(self, baseline: np.ndarray, bright: float, preparation: Preparation) -> None:
        self._preparation = preparation
        self.dark = baseline <= max(preparation.baseline_floor, _LEAST_FLOOR) * bright
        self._baseline = np.where(self.dark, 1.0, baseline)
        self.saturated = 0
        self.maps = None
        if preparation.conversion in MAP_CONVERSIONS:
            self.maps = RelaxationMaps(preparation.conversion, baseline)
            self._baseline = self.maps.rates(baseline)
            self.dark |= self._baseline == 0

    def __call__(self, signal: np.ndarray) -> np.ndarray:
        if self.maps is not None:
            assert self._preparation.r1
            rates = self.maps.rates(signal)
            change = np.where(self.dark | (rates == 0), 0.0, rates - self._baseline)
            return change / self._preparation.r1
        ratio = np.where(self.dark, 1.0, signal / self._baseline)
        if self._preparation.conversion == "percent":
            return 100 * (ratio - 1)
        return np.where(ratio == 1, 0.0, self._concentration(ratio))

    def blank(self, signal: np.ndarray) -> np.ndarray:
        """bool: where the baseline shows tissue and this frame shows nothing."""
        limit = _BLANK * self._baseline if self.maps is None else 0
        return (signal <= limit) & ~self.dark

    def _concentration(self, ratio: np.ndarray) -> np.ndarray:
        """Invert S ∝ (1 − E)/(1 − E·cos θ), E = exp(−TR/T1), with 1/T1 = 1/T1₀ + r1·C."""
        settings = self._preparation
        assert settings.tr and settings.t10 and settings.r1 and settings.flip_angle
        cosine = np.cos(np.radians(settings.flip_angle))
        decay = np.exp(-settings.tr / settings.t10)
        level = np.maximum(ratio, 0) * (1 - decay) / (1 - decay * cosine)
        self.saturated += int(np.count_nonzero((level > SATURATION) & ~self.dark))
        level = np.minimum(level, SATURATION)
        rate = -np.log((1 - level) / (1 - level * cosine)) / settings.tr
        return 1000 * (rate - 1 / settings.t10) / settings.r1


def bright_level(baseline: np.ndarray) -> float:
    """The signal of bright tissue: the 95th percentile of the voxels above the mean.

    Taken so, it depends neither on how much air surrounds the head nor on a few hot voxels.
    """
    tissue = baseline[rough_tissue(baseline)]
    level = float(np.percentile(tissue, 95))
    if level <= 0:
        raise InputError(
            "The baseline frames hold no signal to compare with. Choose other baseline_frames, "
            'or set conversion to "none" if the series is already converted.'
        )
    return level
