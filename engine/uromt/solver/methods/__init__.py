"""The table of methods. A new one takes a file in this folder and a line in `_MODULES`."""

from importlib import import_module

from uromt.solver.methods.method import Method

# Each has a METHOD.
_MODULES = (
    "stable",
    "published",
    "converged",
    "fluid",
)
_METHODS = [import_module(f"{__name__}.{module}").METHOD for module in _MODULES]
METHOD_TABLE: dict[str, Method] = {method.name: method for method in _METHODS}
