"""Refusing settings and intensities that would overflow, or drown in rounding."""

from collections.abc import Sequence

import numpy as np

from uromt.core import InputError
from uromt.solver.methods import method_of
from uromt.solver.parameters import Parameters

_MOST_DIFFUSION = 1e6  # squared voxels in one step
_PEAKS = (1e-30, 1e30)
_TIME_STEPS = (1e-8, 1e8)
_LEAST_WEIGHT = 1e-20  # for α, the regularisation, and β times the peak
_MOST_FIT_WEIGHT, _MOST_REGULARISATION = 1e15, 1e20


def require_computable(
    params: Parameters, peak: float, sigma: float | np.ndarray, spacing: Sequence[float]
) -> None:
    """Raise `InputError` unless images that reach ``peak`` can be solved with these settings."""
    method = method_of(params)
    if not _PEAKS[0] <= peak <= _PEAKS[1]:
        raise InputError(
            f"The images reach {peak:.3g}, and the solver's sums would overflow or vanish. Scale "
            "them to a peak of a few hundred, or set clip."
        )
    ranges = {
        "alpha": (params.alpha, _LEAST_WEIGHT, method.largest_alpha),
        "dt": (params.dt, *_TIME_STEPS),
        "beta": (params.beta, _LEAST_WEIGHT / peak, _MOST_FIT_WEIGHT / peak),
        "regularisation": (params.regularisation, _LEAST_WEIGHT, _MOST_REGULARISATION),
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
