"""Solved pairs → Eulerian maps, in physical units where these are known."""

from uromt.maps.averages import mean_map, mean_maps, pair_mean
from uromt.maps.eulerian import map_at, maps_at, step_maps, velocity_at
from uromt.maps.fields import PECLET_LIMIT, diffusive_velocity
from uromt.maps.pairs import solved_pairs
from uromt.maps.quantities import QUANTITIES, unit_label, why_undefined
from uromt.maps.quantity import Quantity
from uromt.maps.steps import diffusion_coefficient

__all__ = [
    "PECLET_LIMIT",
    "QUANTITIES",
    "Quantity",
    "diffusion_coefficient",
    "diffusive_velocity",
    "map_at",
    "maps_at",
    "mean_map",
    "mean_maps",
    "pair_mean",
    "solved_pairs",
    "step_maps",
    "unit_label",
    "velocity_at",
    "why_undefined",
]
