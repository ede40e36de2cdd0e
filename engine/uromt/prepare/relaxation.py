"""Maps of T1 or R1: their unit, their rates, and knowing them from a scanner's signal."""

import re
from collections.abc import Callable

import numpy as np

from uromt.core import InputError
from uromt.series import Series

#: The conversions whose frames are maps.
MAP_CONVERSIONS = ("t1", "r1")
# For each unit: the values that are typical of tissue, and the factor to s or to 1/s.
_UNITS: dict[str, dict[str, tuple[float, float, float]]] = {
    "t1": {"ms": (150, 6000, 1e-3), "s": (0.15, 6, 1.0)},
    "r1": {"1/s": (0.15, 6, 1.0), "1/ms": (1.5e-4, 6e-3, 1e3), "1/1000 s": (150, 6000, 1e-3)},
}
# No tissue has a T1 this many times shorter than the typical one: there the fit has failed.
_FAILED = 100.0
_ROUGH = 0.25  # between the logarithms of neighbours
_DIM = 0.2  # of the typical value; the R1 of CSF is above it
_MUCH_AIR = 0.2  # of the image
_NAMES = {"t1": r"(?<![a-z0-9])(t1[-_ ]?maps?|qt1)(?![a-z])", "r1": r"(?<![a-z0-9])r1[-_ ]?map"}


def typical_value(image: np.ndarray) -> float:
    """The median of the tissue, or zero. A map's background is zero, or as good as zero."""
    values = image[(slice(None, None, max(round(image.size ** (1 / 3) / 64), 1)),) * image.ndim]
    values = values[values > 0]
    if not values.size:
        return 0.0
    return float(np.median(values[values >= np.quantile(values, 0.9) / 10]))


def unit_of(conversion: str, typical: float) -> str | None:
    """The unit in which such maps have this ``typical`` value, or None."""
    units = _UNITS[conversion].items()
    return next((unit for unit, (low, high, _) in units if low <= typical <= high), None)


def evident_kind(series: Series) -> str | None:
    """``"t1"`` or ``"r1"`` if the first frame alone shows that, by its name or its air."""
    name, first = series.files[0].name.lower() if series.files else "", series.frames[0]
    typical = typical_value(first)
    for kind, pattern in _NAMES.items():
        if re.search(pattern, name) and unit_of(kind, typical):
            return kind
    # Only a fit makes the noise in the air as bright as the tissue.
    if unit_of("t1", typical) == "ms" and np.quantile(first, 0.25) > typical / 4:
        rates = RelaxationMaps("t1", first).rates(first)
        return None if without_noisy_air(rates) is rates else "t1"
    return None


def may_be_rates(image: np.ndarray) -> bool:
    """Whether these could be R1 in 1/s. Signal that was scaled to about 1 has dim, noisy air."""
    typical = typical_value(image)
    return unit_of("r1", typical) == "1/s" and not 0 < np.quantile(image, 0.1) < _DIM * typical


def without_noisy_air(rates: np.ndarray) -> np.ndarray:
    """Zero where an unmasked map is a fit to noise, and so differs from its neighbours every way.

    An edge in tissue differs only across itself.
    """
    from scipy.ndimage import uniform_filter

    if np.mean(rates == 0) > _MUCH_AIR:
        return rates
    logs = np.log(np.maximum(rates, 1e-3), dtype=np.float32)
    least = np.full(rates.shape, np.inf, np.float32)
    for axis in range(rates.ndim):
        steps = np.abs(logs - np.roll(logs, 1, axis))
        np.minimum(least, (steps + np.roll(steps, -1, axis)) / 2, out=least)
    noisy = uniform_filter(least, 3) > _ROUGH
    return np.where(noisy, 0, rates) if noisy.mean() > _MUCH_AIR else rates


class RelaxationMaps:
    """Reads maps in the unit of ``baseline``. ``conversion`` says whether they hold T1 or R1."""

    def __init__(self, conversion: str, baseline: np.ndarray) -> None:
        self._times, self._typical = conversion == "t1", typical_value(baseline)
        if (unit := unit_of(conversion, self._typical)) is None:
            raise InputError(
                f"The baseline's typical value, {self._typical:.3g}, is no tissue's "
                f"{conversion.upper()} in {' or '.join(_UNITS[conversion])}. Choose the conversion "
                "that suits these images."
            )
        self.unit, self._factor = unit, _UNITS[conversion][unit][2]

    def rates(self, image: np.ndarray) -> np.ndarray:
        """R1 in 1/s, and zero where the map has no value."""
        if not self._times:
            valid = (image > 0) & (image < _FAILED * self._typical)
            return np.where(valid, image * self._factor, 0)
        valid = image > self._typical / _FAILED
        return np.divide(1 / self._factor, image, out=np.zeros_like(image), where=valid)

    def moved(self, image: np.ndarray, move: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """A map interpolated by ``move``. It is rates that mix, and only where there are any."""
        rates = self.rates(image)
        mixed, share = move(rates), move((rates > 0).astype(np.float32))
        over, under = (share, mixed) if self._times else (mixed, share)
        valid = (share > 0.5) & (mixed > 0)
        return np.divide(over, under * self._factor, out=np.zeros_like(mixed), where=valid)
