"""The maps on offer, with their names and units."""

from dataclasses import dataclass

import numpy as np

from uromt.core import require_choice
from uromt.results import Result

ARBITRARY = "a.u."


@dataclass(frozen=True)
class Quantity:
    """One kind of map. A ``signed`` one is drawn on a scale that is symmetric about zero."""

    name: str
    label: str
    signed: bool = False


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("frames", "Input frames"),
        Quantity("density", "Density"),
        Quantity("speed", "Speed"),
        Quantity("relative-source", "Relative source", signed=True),
        Quantity("source", "Source", signed=True),
        Quantity("influx", "Influx"),
        Quantity("efflux", "Efflux"),
        Quantity("flux", "Flux"),
        Quantity("peclet", "Péclet number"),
        Quantity("residual", "Fit residual", signed=True),
    )
}


def unit_label(result: Result, name: str) -> str:
    """The unit of a map, such as ``mm/min``; ``a.u.`` if unknown, empty for a pure number."""
    name = require_choice("The map", name, QUANTITIES)
    units = result.units
    match name:
        case "peclet":
            return ""
        case "speed":
            return units.speed_label
        case "relative-source":
            return units.rate_label
        case "flux" if units.physical:
            return f"{ARBITRARY}·{units.speed_label}"
        case "source" | "influx" | "efflux" if units.physical:
            return f"{ARBITRARY}/min"
    return ARBITRARY


def diffusion_coefficient(result: Result) -> float | np.ndarray:
    """σ in solver units: the map if the run has one, or else the number."""
    return result.study.solver.sigma if result.sigma_map is None else result.sigma_map


def why_undefined(result: Result, name: str) -> str | None:
    """A sentence on why this result has no such map, or None if it has."""
    if name == "peclet" and not np.any(diffusion_coefficient(result)):
        return (
            "The Péclet number compares flow with diffusion, and this run has no diffusion "
            "(σ = 0). Solve with σ above zero to see it."
        )
    return None
