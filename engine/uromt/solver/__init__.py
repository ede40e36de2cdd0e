"""Prepared images → solved pairs.

Functions that need the compiled kernels load on first use, since importing numba takes a second.
"""

from typing import TYPE_CHECKING

import lazy_loader

from uromt.core.threads import thread_limit
from uromt.solver.estimate import Estimate, estimate_pair, require_memory
from uromt.solver.methods import METHODS
from uromt.solver.pair import STOP_REASONS, Cost, MassChanges, Pair, Progress, SolveReport
from uromt.solver.parameters import BOUNDARIES, PRECISIONS, Parameters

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

__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "budget": ["mass_changes"],
        "linearization": ["Linearization", "linearize"],
        "preview": ["Preview", "preview_pair"],
        "solve": ["solve_pair"],
        "warmup": ["kernels_cached", "warm_up"],
    },
)
