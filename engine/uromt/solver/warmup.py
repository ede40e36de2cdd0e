"""Compiling the kernels ahead of the first solve."""

from pkgutil import resolve_name

import numpy as np

from uromt.core.compiling import is_ready
from uromt.solver.methods import METHOD_TABLE, METHODS
from uromt.solver.parameters import Parameters
from uromt.solver.solve import solve_pair


def warm_up(precision: str = "single", method: str | None = None) -> None:
    """Compile the kernels of one method or of all `METHODS`, or load them from numba's cache."""
    image = np.arange(1.0, 37.0).reshape(6, 6)
    for name in [method] if method else METHODS:
        if METHOD_TABLE[name].whole_series:
            from uromt.solver.fluid.fitting import compile_kernels

            compile_kernels()
            continue
        params = Parameters(method=name, precision=precision, steps=2, max_iterations=1)
        solve_pair(image, image.T, params)


def kernels_cached(method: str | None = None, precision: str = "single") -> bool:
    """Whether `warm_up` will find its kernels compiled, in memory or in numba's cache."""
    names = [method] if method else METHODS
    kernels = filter(None, (METHOD_TABLE[name].last_kernel for name in names))
    return all(is_ready(resolve_name(kernel), precision) for kernel in kernels)
