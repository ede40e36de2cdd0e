"""Solved pairs → pathlines, with speed, Péclet number and flux vectors."""

from uromt.lines.filters import RELATIONS, LineFilter, lines_meeting
from uromt.lines.lagrangian import lagrangian_map
from uromt.lines.pathlines import Pathlines
from uromt.lines.seeds import seed_threshold, seeds_above, seeds_in_region, seeds_in_sphere
from uromt.lines.tracer import NO_LINES, trace, trace_pairs

__all__ = [
    "NO_LINES",
    "RELATIONS",
    "LineFilter",
    "Pathlines",
    "lagrangian_map",
    "lines_meeting",
    "seed_threshold",
    "seeds_above",
    "seeds_in_region",
    "seeds_in_sphere",
    "trace",
    "trace_pairs",
]
