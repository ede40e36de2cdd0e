"""The maps that measuring the noise adds: two standard errors, and the speed of noise alone."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from uromt.maps.pairs import time_mean
from uromt.maps.quantity import Quantity, source_unit, speed_unit
from uromt.results import Result
from uromt.results.storing.replicates import FLOORS

NOT_MEASURED = (
    "The noise of this run has not been measured. Press Measure noise in the Fit panel, or run "
    "uromt noise."
)
#: Noise adds to flow in quadrature, so at this many floors the flow's own part exceeds one.
CLEAR_OF_FLOOR = 1.5


def why_no_errors(result: Result) -> str | None:
    return None if len(result.replicates) else NOT_MEASURED


def _physical(result: Result, kind: str, name: str, number: int, pair: int) -> np.ndarray:
    read = partial(result.replicates.read, kind, number, pair)
    if name == "speed":
        return read("speed") * result.units.speed(pair)
    return (read("influx") - read("efflux")) * result.units.rate(pair)


def _averages(
    result: Result, kind: str, name: str, count: int, pairs: range
) -> Iterator[np.ndarray]:
    for number in range(count):
        yield time_mean(result, pairs, (_physical(result, kind, name, number, k) for k in pairs))


def _standard_error(name: str, result: Result, pairs: range) -> np.ndarray:
    count = len(result.replicates)
    averages = _averages(result, "replicate", name, count, pairs)
    first = next(averages)
    total, squares = np.zeros((2, *first.shape))
    for average in averages:
        total += average - first
        squares += np.square(average - first, dtype=float)
    return np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1)).astype(first.dtype)


def noise_floor(result: Result, pairs: range) -> np.ndarray:
    return np.mean(list(_averages(result, "floor", "speed", FLOORS, pairs)), axis=0)


_from_replicates = partial(Quantity, why_undefined=why_no_errors)

MAPS = (
    _from_replicates(
        "speed-error",
        "Speed error",
        unit=speed_unit,
        over_pairs=partial(_standard_error, "speed"),
        ratio=True,
        speed_power=1,
    ),
    _from_replicates(
        "source-error",
        "Source error",
        unit=source_unit,
        over_pairs=partial(_standard_error, "source"),
    ),
    _from_replicates(
        "noise-floor",
        "Noise floor",
        unit=speed_unit,
        over_pairs=noise_floor,
        ratio=True,
        speed_power=1,
    ),
)
