"""Maps and lines → numbers for each region."""

from uromt.regions.spreadsheet import write_csv

__all__ = ["write_csv"]
