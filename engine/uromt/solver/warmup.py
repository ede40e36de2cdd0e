"""Compiling the kernels ahead of the first solve."""

from pathlib import Path

import numpy as np

from uromt.kernels.backward import sweep_backward
from uromt.kernels.forward import sweep_forward
from uromt.solver.parameters import METHODS, Parameters
from uromt.solver.solve import solve_pair


def warm_up(precision: str = "single") -> None:
    """Compile the kernels, or load them from numba's cache, by solving a tiny pair."""
    image = np.arange(1.0, 17.0).reshape(4, 4)
    for method in METHODS:
        params = Parameters(method=method, precision=precision, steps=1, max_iterations=1)
        solve_pair(image, image.T, params)


def kernels_cached() -> bool:
    """Whether `warm_up` is likely to load compiled kernels rather than compile them."""
    return all(
        any(Path(kernel.stats.cache_path).glob(f"*.{kernel.__name__}-*.nbi"))
        for kernel in (sweep_forward, sweep_backward)
    )
