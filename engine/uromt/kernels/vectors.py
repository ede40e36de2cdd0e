"""The optimisers' vector work, in as few passes over memory as it allows.

Arrays are packed unknowns unless said otherwise, and ``diagonal`` is (m, chunks, 2, LANES): one
weight for the components of v and one for r.
"""

from typing import Any

import numpy as np

from uromt.kernels.flow import MASS, ROWS
from uromt.kernels.jit import inlined, kernel
from uromt.kernels.lanes import (
    LANES,
    filled,
    load,
    maximum,
    minimum,
    square_root,
    store,
    total,
    widened,
)
from uromt.kernels.lattice import SOURCE
from uromt.kernels.team import Member, flush_denormals, meet, restore_denormals, share


@inlined
def _entry(diagonal: np.ndarray, item: int, row: int) -> tuple[int, Any]:
    """Flat index of a row of packed unknowns, and its weight."""
    return (item * (SOURCE + 1) + row) * LANES, load(diagonal, (2 * item + row // SOURCE) * LANES)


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
                at, weight = _entry(diagonal, item, row)
                heading = load(direction, at)
                store(new, at, load(old, at) + heading * length)
                heading = load(residual, at) + heading * turn
                store(direction, at, heading)
                part += heading * heading * weight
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


@kernel
def add_weighted(member: Member, out: np.ndarray, diagonal: np.ndarray, values: np.ndarray) -> None:
    """``out += diagonal·values``."""
    for item in share(member, out.shape[0] * out.shape[1]):
        for row in range(SOURCE + 1):
            at, weight = _entry(diagonal, item, row)
            store(out, at, load(out, at) + weight * load(values, at))


@kernel
def weigh_sum(member: Member, out: np.ndarray, diagonal: np.ndarray, values: np.ndarray) -> None:
    """``out = diagonal·(out + values)``."""
    for item in share(member, out.shape[0] * out.shape[1]):
        for row in range(SOURCE + 1):
            at, weight = _entry(diagonal, item, row)
            store(out, at, weight * (load(out, at) + load(values, at)))


@kernel
def whiten(
    member: Member,
    coefficients: np.ndarray,
    diagonal: np.ndarray,
    damping: float,
    gradient: np.ndarray,
) -> None:
    """Change to unknowns in which diagonal + damping is the identity.

    ``diagonal`` becomes W = (diagonal + damping)^−½, ``gradient`` W·gradient, and a `Flow`'s
    ``coefficients`` those of J·W, so that products with J·W²·Jᵀ read no diagonal at all.
    """
    for item in share(member, gradient.shape[0] * gradient.shape[1]):
        for part in range(2):
            at, row = (2 * item + part) * LANES, (item * ROWS + MASS + part) * LANES
            weight = 1.0 / square_root(load(diagonal, at) + damping)
            store(diagonal, at, weight)
            store(coefficients, row, load(coefficients, row) * weight)
        for row in range(SOURCE + 1):
            at, weight = _entry(diagonal, item, row)
            store(gradient, at, weight * load(gradient, at))


@kernel
def take_step(
    member: Member,
    out: np.ndarray,
    point: np.ndarray,
    length: float,
    step: np.ndarray,
    bounds: tuple[float, float],
) -> None:
    """``out = point + length·step``, with r kept within ``bounds``."""
    for item in share(member, out.shape[0] * out.shape[1]):
        for row in range(SOURCE + 1):
            at = (item * (SOURCE + 1) + row) * LANES
            value = load(point, at) + load(step, at) * length
            if row == SOURCE:
                value = minimum(maximum(value, bounds[0]), bounds[1])
            store(out, at, value)


@kernel
def orthogonalise(
    member: Member, vector: np.ndarray, basis: np.ndarray, weight: np.ndarray, parts: np.ndarray
) -> None:
    """Remove from ``vector`` its parts along the rows of ``basis``, which are orthonormal in the
    inner product with ``weight``. ``parts`` is scratch, one value for each row."""
    mode = flush_denormals()
    size = vector.size
    for row in share(member, len(basis)):
        part = filled(parts, 0.0)
        for at in range(0, size, LANES):
            part += widened(load(vector, at) * load(weight, at) * load(basis, row * size + at))
        parts[row] = total(part)
    meet(member)
    chunks = share(member, size // LANES)
    for row in range(len(basis)):
        amount = parts[row]
        for chunk in chunks:
            at = chunk * LANES
            store(vector, at, load(vector, at) - load(basis, row * size + at) * amount)
    restore_denormals(mode)
