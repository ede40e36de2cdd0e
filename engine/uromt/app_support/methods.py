"""The table of methods, from which the Solve step takes its choices and its wording."""

from uromt.solver.methods import METHOD_TABLE
from uromt.solver.parameters import method_of
from uromt.study.solver_units import alpha_of_length

__all__ = ["METHOD_TABLE", "alpha_of_length", "method_of"]
