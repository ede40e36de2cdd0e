"""Prepared images → solved pairs."""

from uromt.solver.pair import STOP_REASONS, Cost, Pair, Progress, SolveReport
from uromt.solver.parameters import BOUNDARIES, METHODS, PRECISIONS, Parameters

__all__ = [
    "BOUNDARIES",
    "METHODS",
    "PRECISIONS",
    "STOP_REASONS",
    "Cost",
    "Pair",
    "Parameters",
    "Progress",
    "SolveReport",
]
