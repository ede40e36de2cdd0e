"""The maps that only a fluid fit has. They are steady, and blank where no tracer came."""

from collections.abc import Callable
from functools import partial

import numpy as np

from uromt.maps.quantity import Quantity
from uromt.results import Result
from uromt.solver.fluid.solution import FluidFit


def _why_not_fitted(result: Result) -> str | None:
    if result.fits_fluid:
        return None
    return (
        "Diffusivity, porosity and outflow are fitted by the fluid method, and this run used "
        f"{result.study.solver.method}."
    )


def _steady(field: Callable[[FluidFit], np.ndarray]) -> Callable[[Result, range], np.ndarray]:
    return lambda result, _: field(result.fluid()) * result.fluid().reached


_fitted = partial(Quantity, why_undefined=_why_not_fitted)

MAPS = (
    _fitted(
        "diffusivity",
        "Diffusivity",
        unit=lambda _: "mm²/min",
        over_pairs=_steady(lambda fit: fit.diffusivity),
        mode="mean",
        ratio=True,
        remark="In fast channels it is a guess, which changes with the flow",
    ),
    _fitted(
        "porosity",
        "Relative porosity",
        unit=lambda _: "",
        over_pairs=_steady(lambda fit: fit.porosity),
        colours="magma",
    ),
    _fitted(
        "outflow",
        "Outflow",
        unit=lambda _: "1/min",
        over_pairs=_steady(lambda fit: fit.outflow.clip(0)),
        colours="blues",
    ),
)
