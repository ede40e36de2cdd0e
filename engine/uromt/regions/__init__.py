"""Maps and lines → numbers for each region."""

from uromt.regions.connectivity import Connections, connections
from uromt.regions.measure import region_table
from uromt.regions.spreadsheet import write_csv
from uromt.regions.table import BUDGET, MEASURES, SUMMARY, Measure, RegionTable, format_value
from uromt.regions.weights import regions_of

__all__ = [
    "BUDGET",
    "MEASURES",
    "SUMMARY",
    "Connections",
    "Measure",
    "RegionTable",
    "connections",
    "format_value",
    "region_table",
    "regions_of",
    "write_csv",
]
