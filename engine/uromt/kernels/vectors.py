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


@inlined
def _advance_chunk(vectors: Any, length: float, turn: float, item: int) -> Any:
    """`advance` for one chunk in one step; returns its part of the sum."""
    old, new, direction, residual, diagonal = vectors
    part = filled(direction, 0.0)
    for row in range(SOURCE + 1):
        at, weight = _entry(diagonal, item, row)
        heading = load(direction, at)
        store(new, at, load(old, at) + heading * length)
        heading = load(residual, at) + heading * turn
        store(direction, at, heading)
        part += heading * heading * weight
    return part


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
    parts: np.ndarray,
    sums: np.ndarray,
) -> None:
    """The vector work between two conjugate-gradient products, in one pass.

    ``new = old + length·direction``, then ``direction = residual + turn·direction``, and the
    (m,) ``sums`` of diagonal·direction² in each step. The order of a sum is part of the result, so
    the thread that begins a step also adds what others leave in ``parts``, (m, chunks, LANES).
    """
    mode = flush_denormals()
    vectors, chunks = (old, new, direction, residual, diagonal), direction.shape[1]
    items = share(member, len(direction) * chunks)
    first, last = (items.start + chunks - 1) // chunks, (items.stop + chunks - 1) // chunks
    for item in range(items.start, min(first * chunks, items.stop)):
        store(parts, item * LANES, _advance_chunk(vectors, length, turn, item))
    energy = filled(sums, 0.0)
    for step in range(first, last):
        energy = filled(sums, 0.0)
        for item in range(step * chunks, min((step + 1) * chunks, items.stop)):
            energy += widened(_advance_chunk(vectors, length, turn, item))
        sums[step] = total(energy)
    meet(member)
    if last > first:
        for item in range(items.stop, last * chunks):
            energy += widened(load(parts, item * LANES))
        sums[last - 1] = total(energy)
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
    gains: tuple[float, float],
    floors: tuple[float, float],
    gradient: np.ndarray,
) -> None:
    """Change to unknowns in which M = gain·diagonal + floor is the identity; each of ``gains`` and
    ``floors`` is for v, then r.

    ``diagonal`` becomes W = M^−½, ``gradient`` W·gradient, and a `Flow`'s ``coefficients`` those
    of J·W, so that products with J·W²·Jᵀ read no diagonal at all.
    """
    for item in share(member, gradient.shape[0] * gradient.shape[1]):
        for part in range(2):
            at, row = (2 * item + part) * LANES, (item * ROWS + MASS + part) * LANES
            weight = 1.0 / square_root(load(diagonal, at) * gains[part] + floors[part])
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
    duration: float,
    bounds: tuple[float, float],
) -> None:
    """``out = point + length·step``, with r kept within ``bounds``.

    A step asks for growth by 1 + x, x = duration·Δr, but r compounds to about eˣ. So with a
    ``duration`` above zero, a rise of r is cut to about log(1 + x)/duration.
    """
    for item in share(member, out.shape[0] * out.shape[1]):
        for row in range(SOURCE + 1):
            at = (item * (SOURCE + 1) + row) * LANES
            change = load(step, at) * length
            if row == SOURCE and duration > 0:
                # 4(⁴√(1 + x) − 1)/x, in a form that does not cancel.
                root = square_root(1.0 + maximum(change, 0.0) * duration)
                change *= 4.0 / ((1.0 + root) * (1.0 + square_root(root)))
            value = load(point, at) + change
            if row == SOURCE:
                value = minimum(maximum(value, bounds[0]), bounds[1])
            store(out, at, value)
