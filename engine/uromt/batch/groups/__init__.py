"""From results to p-values: a number for each animal, and tests between groups."""
