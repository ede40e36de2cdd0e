"""The maps that every result has."""

from collections.abc import Callable

import numpy as np

from uromt.maps.pairs import time_mean
from uromt.maps.quantity import ARBITRARY, Quantity, source_unit, speed_unit
from uromt.maps.steps import diffusion_coefficient
from uromt.results import Result


def _frames(result: Result, pair: int) -> np.ndarray:
    return result.prepared.frames[pair : pair + 2].mean(axis=0)


def _residual(result: Result, pair: int) -> np.ndarray:
    estimate = result.read(pair, "density", result.study.solver.steps)
    return estimate - result.prepared.frames[pair + 1]


def _by_pair(of_pair: Callable[[Result, int], np.ndarray]) -> Callable[[Result, range], np.ndarray]:
    return lambda result, pairs: time_mean(result, pairs, (of_pair(result, k) for k in pairs))


def _why_no_peclet(result: Result) -> str | None:
    if result.fits_fluid or np.any(diffusion_coefficient(result)):
        return None
    return (
        "The Péclet number compares flow with diffusion, and this run has no diffusion "
        "(σ = 0). Solve with σ above zero to see it."
    )


MAPS = (
    Quantity(
        "frames",
        "Input frames",
        at_step=lambda step: step.result.prepared.frames[step.pair],
        over_pairs=_by_pair(_frames),
    ),
    Quantity(
        "density", "Interpolated density", at_step=lambda step: step.density, colours="inferno"
    ),
    Quantity(
        "speed",
        "Speed",
        unit=speed_unit,
        at_step=lambda step: step.speed,
        colours="turbo",
        speed_power=1,
        ratio=True,
        flow=True,
    ),
    Quantity(
        "relative-source",
        "Relative source",
        signed=True,
        unit=lambda units: units.rate_label,
        at_step=lambda step: step.rate,
        colours="blue-white-red",
        mode="mean",
        ratio=True,
    ),
    Quantity(
        "source",
        "Source",
        signed=True,
        unit=source_unit,
        at_step=lambda step: step.density * step.rate,
        colours="blue-white-red",
    ),
    Quantity(
        "influx",
        "Influx",
        unit=source_unit,
        at_step=lambda step: np.maximum(step.density * step.rate, 0),
        colours="reds",
    ),
    Quantity(
        "efflux",
        "Efflux",
        unit=source_unit,
        at_step=lambda step: np.maximum(-(step.density * step.rate), 0),
        colours="blues",
    ),
    Quantity(
        "flux",
        "Flux",
        unit=lambda units: f"{ARBITRARY}·{units.speed_label}" if units.physical else ARBITRARY,
        at_step=lambda step: step.density * step.speed,
        colours="magma",
        speed_power=1,
        flow=True,
    ),
    Quantity(
        "peclet",
        "Péclet number",
        unit=lambda _: "",
        at_step=lambda step: step.peclet,
        why_undefined=_why_no_peclet,
        colours="blue-grey-fire",
        mode="mean",
        ratio=True,
        flow=True,
        log=True,
    ),
    Quantity(
        "residual",
        "Fit residual",
        signed=True,
        over_pairs=_by_pair(_residual),
        colours="blue-white-red",
    ),
)
