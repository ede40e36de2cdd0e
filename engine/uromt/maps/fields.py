"""Formulas on the arrays of one solver step, in solver units."""

from collections.abc import Sequence

import numpy as np

from uromt.solver.emptiness import EMPTY
from uromt.solver.methods import method_of
from uromt.solver.parameters import Parameters

EPSILON = 4.4e-16  # twice the rounding of a double, which keeps the logarithm of zero finite
# Where the density is flat the ratio is infinite, which no colour map or average survives.
PECLET_LIMIT = 1e6


def magnitude(vectors: np.ndarray) -> np.ndarray:
    """The length (*shape) of vectors (d, *shape)."""
    return np.sqrt(np.einsum("i...,i...->...", vectors, vectors))


def diffusive_velocity(
    density: np.ndarray, sigma: float | np.ndarray, spacing: Sequence[float]
) -> np.ndarray:
    """The velocity −σ∇log(ρ + ε) with which diffusion carries tracer, (d, *shape).

    ``sigma`` is a number or a map. Differences are central, and one-sided at the grid's edge.
    """
    logarithm = np.maximum(density, 0)
    logarithm += EPSILON
    np.log(logarithm, out=logarithm)
    velocity = np.zeros((density.ndim, *density.shape), logarithm.dtype)
    for axis, edge in enumerate(spacing):
        if density.shape[axis] > 1:
            velocity[axis] = np.gradient(logarithm, float(edge), axis=axis)
    velocity *= -sigma
    return velocity


def diffusive_velocity_under(
    params: Parameters,
    density: np.ndarray,
    sigma: float | np.ndarray,
    spacing: Sequence[float],
    mask: np.ndarray | None,
    empty: float = 0.0,
) -> np.ndarray:
    """`diffusive_velocity` as the method has it. Where the mask's edge is a wall, nothing diffuses
    toward the zeros beyond it, and a voxel's velocity is the mean of its two faces'.

    ``empty`` is that of the pair's report.
    """
    method = method_of(params)
    if method.margin:
        return diffusive_velocity(density, sigma, spacing)
    floor = min(method.floor * density.max(), empty / EMPTY or np.inf)
    logarithm = np.log(np.maximum(density, 0) + max(floor, EPSILON))
    velocity = np.zeros((density.ndim, *density.shape), logarithm.dtype)
    for axis, edge in enumerate(spacing):
        low, high = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
        half = (logarithm[high] - logarithm[low]) * (0.5 / float(edge))
        if mask is not None:
            half *= mask[high] & mask[low]
        velocity[axis][low] = half
        velocity[axis][high] += half
    velocity *= -sigma
    return velocity


def peclet_number(speed: np.ndarray, diffusive_speed: np.ndarray) -> np.ndarray:
    """Advection over diffusion: zero at rest, and at most `PECLET_LIMIT`."""
    floor = np.maximum(speed / PECLET_LIMIT, np.finfo(speed.dtype).tiny)
    return speed / np.maximum(diffusive_speed, floor)
