"""The table of methods. A new one takes a file in this folder and a line in ``parameters.py``."""

from importlib import import_module

from uromt.solver.methods.method import Method
from uromt.solver.parameters import METHOD_BOUNDARIES, Parameters

METHOD_TABLE: dict[str, Method] = {
    name: import_module(f"{__name__}.{name}").METHOD for name in METHOD_BOUNDARIES
}
#: Those that `solve_pair` takes. A study may also name one that fits the whole series.
METHODS = tuple(name for name, method in METHOD_TABLE.items() if not method.whole_series)


def method_of(params: Parameters) -> Method:
    """The entry of the chosen method in the table."""
    return METHOD_TABLE[params.method]
