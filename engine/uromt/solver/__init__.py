"""Prepared images → solved pairs.

Functions that need the compiled kernels load on first use, since importing numba takes a second.
"""

from typing import TYPE_CHECKING

from uromt.core.lazy import lazy_names
from uromt.core.threads import thread_limit
from uromt.solver.estimate import Estimate, estimate_pair, require_memory
from uromt.solver.pair import STOP_REASONS, Cost, MassChanges, Pair, Progress, SolveReport
from uromt.solver.parameters import BOUNDARIES, METHODS, PRECISIONS, Parameters

if TYPE_CHECKING:
    from uromt.solver.budget import mass_changes
    from uromt.solver.linearization import Linearization, linearize
    from uromt.solver.preview import Preview, preview_pair
    from uromt.solver.solve import solve_pair
    from uromt.solver.warmup import kernels_cached, warm_up

__all__ = [
    "BOUNDARIES",
    "METHODS",
    "PRECISIONS",
    "STOP_REASONS",
    "Cost",
    "Estimate",
    "Linearization",
    "MassChanges",
    "Pair",
    "Parameters",
    "Preview",
    "Progress",
    "SolveReport",
    "estimate_pair",
    "kernels_cached",
    "linearize",
    "mass_changes",
    "preview_pair",
    "require_memory",
    "solve_pair",
    "thread_limit",
    "warm_up",
]

__getattr__ = lazy_names(
    __name__,
    {
        "uromt.solver.budget": ["mass_changes"],
        "uromt.solver.preview": ["Preview", "preview_pair"],
        "uromt.solver.warmup": ["kernels_cached", "warm_up"],
        "uromt.solver.linearization": ["Linearization", "linearize"],
        "uromt.solver.solve": ["solve_pair"],
    },
)
