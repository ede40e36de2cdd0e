"""The table of methods. A new one takes a file in this folder and a line in the list below."""

from uromt.solver.methods import converged, published, stable
from uromt.solver.methods.method import Method

METHOD_TABLE: dict[str, Method] = {
    method.name: method
    for method in (
        stable.METHOD,
        published.METHOD,
        converged.METHOD,
    )
}
