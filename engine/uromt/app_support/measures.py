"""The names of every map, table column and unit that the app offers."""

from uromt.export.data import ALL_MAPS
from uromt.export.region_files import curves_plot
from uromt.maps.quantities import FLUID_MAPS, NOISE_MAPS
from uromt.regions.table import BALANCE, COLUMNS, CURVE_MEASURES, NO_CURVE_TIME
from uromt.results.units import SPEED_UNITS

__all__ = [
    "ALL_MAPS",
    "BALANCE",
    "COLUMNS",
    "CURVE_MEASURES",
    "FLUID_MAPS",
    "NOISE_MAPS",
    "NO_CURVE_TIME",
    "SPEED_UNITS",
    "curves_plot",
]
