"""`LineFilter`: keeping pathlines by region, length, speed or Péclet number."""

from dataclasses import dataclass

import numpy as np

from uromt.core import InputError, require_choice
from uromt.lines.pathlines import Pathlines
from uromt.lines.seeds import require_on_grid

RELATIONS = ("start", "through", "end")

Bounds = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class LineFilter:
    """Conditions that a line must all meet. Bounds are (lowest, highest), inclusive; None is open.

    Attributes
    ----------
    region, relation
        A bool array on the lines' grid, which they must ``"start"`` in, pass ``"through"`` or
        ``"end"`` in.
    length
        Bounds on the distance along the line, in world mm.
    speed
        Bounds on the line's mean speed.
    peclet
        Bounds on the line's median Péclet number.
    """

    region: np.ndarray | None = None
    relation: str = "through"
    length: Bounds | None = None
    speed: Bounds | None = None
    peclet: Bounds | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "relation", require_choice("relation", self.relation, RELATIONS))
        for name in ("length", "speed", "peclet"):
            low, high = _closed(getattr(self, name) or (None, None))
            if not low <= high:
                raise InputError(f"The {name} filter runs from {low:g} to {high:g}. Swap them.")

    def matches(self, lines: Pathlines) -> np.ndarray:
        """(n,) bool: which of ``lines`` meet every condition."""
        keep = np.ones(len(lines), bool)
        if self.region is not None:
            keep &= lines_meeting(lines, self.region, self.relation)
        limited = {"lengths": self.length, "mean_speeds": self.speed, "median_peclets": self.peclet}
        for measure, bounds in limited.items():
            if bounds is not None:
                values, (low, high) = getattr(lines, measure), _closed(bounds)
                keep &= (low <= values) & (values <= high)
        return keep

    def apply(self, lines: Pathlines) -> Pathlines:
        """The lines that meet every condition."""
        keep = self.matches(lines)
        return lines if keep.all() else lines.select(keep)


def lines_meeting(lines: Pathlines, region: np.ndarray, relation: str) -> np.ndarray:
    """(n,) bool: which lines start in, pass through or end in a bool region on their grid."""
    from uromt.lines import kernels

    relation = require_choice("relation", relation, RELATIONS)
    require_on_grid(region, lines.grid)
    flat = np.array(region, dtype=bool).ravel()
    if relation == "through":
        return kernels.passes_through(lines.points, lines.offsets, flat, np.array(region.shape))
    return flat[lines.voxels(lines.starts if relation == "start" else lines.ends)]


def _closed(bounds: Bounds) -> tuple[float, float]:
    low, high = bounds
    return -np.inf if low is None else low, np.inf if high is None else high
