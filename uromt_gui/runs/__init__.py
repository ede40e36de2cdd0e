"""The list of runs with its queue, sweeps, and the curves that compare runs."""

from uromt_gui.runs.curves import CompareCurves
from uromt_gui.runs.panel import RunsPanel

__all__ = ["CompareCurves", "RunsPanel"]
