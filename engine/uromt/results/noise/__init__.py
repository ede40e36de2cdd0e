"""Measuring what noise does to a result."""
