"""The implicit diffusion step L⁻¹, L = I − Δt·div σ grad, for any σ ≥ 0, constant or a map.

L is inverted by a fixed number of Chebyshev passes, chosen from σΔt/h² and the tolerance: two at
the paper's σ in single precision. The result is a polynomial in L, so it is linear and symmetric,
and it conserves mass whatever the number of passes. The iteration is that of Golub and Varga
(Numer. Math. 3, 1961).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uromt.kernels.jit import inlined
from uromt.kernels.lanes import load, store
from uromt.kernels.lattice import Lattice, aligned_zeros
from uromt.kernels.team import Member, meet, share


class Diffusion(NamedTuple):
    """``conductance`` (3, size) is σΔt/h² across each voxel's upper face; ``momentum`` has
    Chebyshev's ω for each pass, and ``relaxation`` is the inverse of L's middle eigenvalue."""

    conductance: np.ndarray
    momentum: np.ndarray
    relaxation: float


def face_conductance(
    lattice: Lattice, sigma: float | np.ndarray, dt: float, spacing: Sequence[float]
) -> np.ndarray:
    """σΔt/h² on every face: the harmonic mean of its two voxels, so zero at the grid's edge."""
    with np.errstate(divide="ignore", over="ignore"):
        resistance = 0.5 / lattice.to_field(np.asarray(sigma), np.float64)
    conductance = aligned_zeros((3, lattice.size), lattice.dtype)
    for row, axis in lattice.axes.items():
        stride = lattice.strides[row]
        across = resistance[:-stride] + resistance[stride:]
        np.divide(dt / spacing[axis] ** 2, across, out=conductance[row, :-stride])
    return conductance


def plan_diffusion(conductance: np.ndarray, tolerance: float) -> Diffusion:
    """The fewest passes whose error is at most ``tolerance`` times the input's norm."""
    width = 4 * float(conductance.max(axis=1).sum())  # L's spectrum lies in [1, 1 + width]
    first_error = width / (1 + width)
    if first_error <= tolerance:
        return Diffusion(conductance, np.empty(0), 1.0)
    radius = width / (2 + width)
    passes = math.ceil(math.acosh(first_error / tolerance) / math.acosh(1 / radius))
    momentum = np.ones(passes)
    for index in range(1, passes):
        momentum[index] = 1 / (1 - radius**2 * (2 if index == 1 else momentum[index - 1]) / 4)
    return Diffusion(conductance, momentum, 2 / (2 + width))


@inlined
def diffuse(
    member: Member,
    diffusion: Diffusion,
    chunks: np.ndarray,
    strides: tuple[int, int, int],
    fields: np.ndarray,
    given: int,
) -> int:
    """Apply L⁻¹ to ``fields[given]``, using the other two; return which one holds the result."""
    faces, size = diffusion.conductance, fields.shape[1]
    before = current = given
    for index in range(len(diffusion.momentum)):
        following = (given + 1 + index % 2) % 3
        start, old, now, new = fields[given], fields[before], fields[current], fields[following]
        momentum = diffusion.momentum[index]
        for chunk in share(member, len(chunks)):
            at = chunks[chunk]
            here = load(now, at)
            residual = load(start, at) - here
            for axis in range(3):
                stride, face = strides[axis], axis * size + at
                residual += load(faces, face) * (load(now, at + stride) - here)
                residual += load(faces, face - stride) * (load(now, at - stride) - here)
            past = load(old, at)
            store(new, at, past + (here - past + residual * diffusion.relaxation) * momentum)
        meet(member)
        before, current = current, following
    return current
