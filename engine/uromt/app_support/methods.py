"""The table of methods, from which the Solve step takes its choices and its wording."""

from uromt.solver.methods import METHOD_TABLE
from uromt.solver.parameters import method_of

__all__ = ["METHOD_TABLE", "method_of"]
