"""Refusing settings and intensities that would overflow, or drown in rounding."""

from collections.abc import Sequence

import numpy as np

from uromt.core import InputError
from uromt.solver.methods import method_of
from uromt.solver.parameters import Parameters

_MOST_DIFFUSION = 1e6  # squared voxels in one step


def require_computable(
    params: Parameters, peak: float, sigma: float | np.ndarray, spacing: Sequence[float]
) -> None:
    """Raise `InputError` unless images that reach ``peak`` can be solved with these settings."""
    method = method_of(params)
    if not 1e-30 <= peak <= 1e30:
        raise InputError(
            f"The images reach {peak:.3g}, and the solver's sums would overflow or vanish. Scale "
            "them to a peak of a few hundred, or set clip."
        )
    ranges = {
        "alpha": (params.alpha, 1e-20, method.largest_alpha),
        "dt": (params.dt, 1e-8, 1e8),
        "beta": (params.beta, 1e-20 / peak, 1e15 / peak),
        "regularisation": (params.regularisation, 1e-20, 1e20),
        "sigma": (float(np.max(sigma)), 0, _MOST_DIFFUSION * min(spacing) ** 2 / params.dt),
    }
    for name, (value, least, most) in ranges.items():
        if name in method.settings and not least <= value <= most:
            size, bound = ("large", most) if value > most else ("small", least)
            raise InputError(
                f"{name} = {value:g} is too {size} to compute with: the solver's numbers would "
                f"overflow or be lost to rounding. Here its limit is {bound:.2g}, and its default "
                f"is {getattr(Parameters, name):g}."
            )
