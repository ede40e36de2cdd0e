"""Formulas on the arrays of one solver step, in solver units."""

from collections.abc import Sequence

import numpy as np

EPSILON = 4.4e-16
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


def peclet_number(speed: np.ndarray, diffusive_speed: np.ndarray) -> np.ndarray:
    """Advection over diffusion: zero at rest, and at most `PECLET_LIMIT`."""
    floor = np.maximum(speed / PECLET_LIMIT, np.finfo(speed.dtype).tiny)
    return speed / np.maximum(diffusive_speed, floor)
