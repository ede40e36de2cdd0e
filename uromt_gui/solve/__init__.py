"""The Solve step: parameters, the buttons that start and stop a solve, and its convergence."""

from uromt_gui.solve.bar import SolveBar
from uromt_gui.solve.convergence import ConvergencePlot
from uromt_gui.solve.panel import SolvePanel

__all__ = ["ConvergencePlot", "SolveBar", "SolvePanel"]
