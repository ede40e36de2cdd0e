"""A comparison of groups → tables, plots and one HTML report."""
