"""Fused passes over packed unknowns."""

import numpy as np

from uromt.kernels.jit import kernel
from uromt.kernels.lanes import LANES, filled, load, store, total, widened
from uromt.kernels.lattice import SOURCE
from uromt.kernels.team import Member, flush_denormals, restore_denormals, share


@kernel
def advance(
    member: Member,
    old: np.ndarray,
    new: np.ndarray,
    length: float,
    direction: np.ndarray,
    residual: np.ndarray,
    turn: float,
    diagonal: np.ndarray,
    sums: np.ndarray,
) -> None:
    """The vector work between two conjugate-gradient products, in one pass.

    ``new = old + length·direction``, then ``direction = residual + turn·direction``, and the
    (m,) ``sums`` of diagonal·direction² in each step.
    """
    mode = flush_denormals()
    chunks = direction.shape[1]
    for step in share(member, len(direction)):
        energy = filled(sums, 0.0)
        for item in range(step * chunks, (step + 1) * chunks):
            part = filled(direction, 0.0)
            for row in range(SOURCE + 1):
                at = (item * (SOURCE + 1) + row) * LANES
                heading = load(direction, at)
                store(new, at, load(old, at) + heading * length)
                heading = load(residual, at) + heading * turn
                store(direction, at, heading)
                part += heading * heading * load(diagonal, (2 * item + row // SOURCE) * LANES)
            energy += widened(part)
        sums[step] = total(energy)
    restore_denormals(mode)


@kernel
def dot(left: np.ndarray, right: np.ndarray) -> float:
    """The inner product of two flat arrays of whole chunks, in double precision.

    BLAS would start threads of its own, and its sums depend on how many.
    """
    result = widened(filled(left, 0.0))
    for at in range(0, len(left), LANES):
        result += widened(load(left, at)) * widened(load(right, at))
    return total(result)
