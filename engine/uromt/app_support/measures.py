"""The names of every map, table column, unit and region that the app offers."""

from uromt.export.data import ALL_MAPS
from uromt.maps.quantities import NOISE_MAPS
from uromt.masks.regions import distinct_names
from uromt.regions.table import BALANCE, COLUMNS
from uromt.results.units import SPEED_UNITS

__all__ = ["ALL_MAPS", "BALANCE", "COLUMNS", "NOISE_MAPS", "SPEED_UNITS", "distinct_names"]
