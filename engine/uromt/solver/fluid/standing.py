"""How far a fit has come: `Standing` for one descent, and `Checkpoint` for all."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from uromt.solver.pair import Cost


@dataclass(frozen=True, eq=False)
class Standing:
    """All that a descent needs to go on, to the same bits as if it had never stopped.

    Attributes
    ----------
    vector
        The unknowns, once there has been a leg.
    stage, legs
        The stage in hand, and how many legs of it are done.
    settled
        Whether the stage before ended at a minimum.
    history
        The cost after each iteration.
    """

    vector: np.ndarray | None = None
    stage: int = 0
    legs: int = 0
    settled: bool = False
    history: tuple[Cost, ...] = ()


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The standing of each descent of a fit, and what has been found out on the way, by name."""

    standings: dict[str, Standing] = field(default_factory=dict)
    findings: dict[str, Any] = field(default_factory=dict)
