"""The maps of each voxel's curve over time. They come from the images, whatever the method."""

import math
from functools import partial

import numpy as np

from uromt.maps.quantity import Quantity
from uromt.maps.time_curves import TimeCurves
from uromt.results import Result, Units
from uromt.solver.problem import series_brightness

_LEAST_NOISE = 1e-4  # of the brightness, so that the far tails of a clean image are no tracer
#: The maps that give a moment, and so depend on where the clock starts.
MOMENT_MAPS = ("arrival-time", "time-to-peak")
#: The maps of times. They are NaN where unknown, and zero is a value like any other.
TIME_MAPS = (*MOMENT_MAPS, "half-life")


def voxel_noise(result: Result) -> float:
    """In a voxel of the solver's grid. Smoothing is not counted, which errs toward a blank."""
    prepared = result.prepared
    level = prepared.noise.level / math.sqrt(math.prod(prepared.factors)) if prepared.noise else 0
    return max(level, _LEAST_NOISE * series_brightness(prepared.frames))


def voxel_curves(result: Result, pairs: range) -> TimeCurves:
    """Of all voxels, flattened."""
    frames = slice(pairs.start, pairs.stop + 1)
    times, values = np.array(result.units.frame_times[frames]), result.prepared.frames[frames]
    return TimeCurves(times, values.reshape(len(times), -1), voxel_noise(result))


def area_unit(units: Units) -> str:
    return f"{units.tracer_label}·min" if units.minutes else "a.u."


def _map(name: str, result: Result, pairs: range) -> np.ndarray:
    values = voxel_curves(result, pairs).measure(name)
    return values.reshape(result.grid.shape).astype(result.study.solver.dtype)


def _of_curve(name: str, label: str, blank: str, colours: str = "viridis") -> Quantity:
    return Quantity(
        name,
        label,
        unit=lambda units: units.time_label,
        over_pairs=partial(_map, name),
        colours=colours,
        mode="mean",
        ratio=True,
        of_curve=True,
        remark=blank,
    )


MAPS = (
    _of_curve(
        "arrival-time", "Arrival time", "Blank where tracer was there from the first frame on"
    ),
    _of_curve("time-to-peak", "Time to peak", "Blank where the frames do not hold the peak"),
    Quantity(
        "peak",
        "Peak",
        unit=lambda units: units.tracer_label,
        over_pairs=partial(_map, "peak"),
        colours="inferno",
        of_curve=True,
        remark="The highest frame: where tracer still rises, the true peak is higher",
    ),
    Quantity(
        "auc",
        "Area under the curve",
        unit=area_unit,
        over_pairs=partial(_map, "auc"),
        colours="inferno",
        of_curve=True,
    ),
    _of_curve(
        "half-life",
        "Clearance half-life",
        "Blank where tracer has not clearly fallen, which hides the slowest clearance",
        "plasma",
    ),
)
