"""The names of every map, table column and unit that the app offers."""

from uromt.export.data import ALL_MAPS
from uromt.maps.quantities import FLUID_MAPS, NOISE_MAPS
from uromt.regions.table import BALANCE, COLUMNS
from uromt.results.units import SPEED_UNITS

__all__ = ["ALL_MAPS", "BALANCE", "COLUMNS", "FLUID_MAPS", "NOISE_MAPS", "SPEED_UNITS"]
