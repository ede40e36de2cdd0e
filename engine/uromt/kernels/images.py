"""Vector work in image space, on (chunks, LANES) arrays that hold the chunks of a region.

Each thread keeps to the part of the image that it also sweeps, so little passes between caches.
Sums are formed block by block, in an order that does not depend on the number of threads.
The iteration is conjugate gradients (Hestenes and Stiefel, J. Res. Natl. Bur. Stand. 49, 1952).
"""

from typing import NamedTuple

import numpy as np

from uromt.kernels.jit import inlined, kernel
from uromt.kernels.lanes import LANES, filled, load, store, total, widened
from uromt.kernels.lattice import BLOCK
from uromt.kernels.team import Member, flush_denormals, meet, restore_denormals, share


class Krylov(NamedTuple):
    """The state of preconditioned conjugate gradients on (shift·I + A)y = b.

    Attributes
    ----------
    weight
        The inverse of the preconditioner, which is diagonal.
    basis
        The residuals so far, orthonormal in the inner product with ``weight``.
    sums
        Scratch, (len(basis) + 3, blocks).
    """

    solution: np.ndarray
    residual: np.ndarray
    direction: np.ndarray
    weight: np.ndarray
    basis: np.ndarray
    sums: np.ndarray
    shift: float


@inlined
def _chunks_of(block: int, count: int) -> range:
    return range(block * BLOCK, min((block + 1) * BLOCK, count))


@kernel
def next_direction(
    member: Member, state: Krylov, count: int, length: float, turn: float, scale: float
) -> None:
    """Go ``length`` along the direction, keep scale·residual as basis vector ``count``, and make
    the direction weight·residual + turn·direction."""
    mode = flush_denormals()
    for chunk in share(member, len(state.residual)):
        at = chunk * LANES
        residual, heading = load(state.residual, at), load(state.direction, at)
        store(state.solution, at, load(state.solution, at) + heading * length)
        store(state.basis, count * state.residual.size + at, residual * scale)
        store(state.direction, at, load(state.weight, at) * residual + heading * turn)
    restore_denormals(mode)


@inlined
def _sum(row: np.ndarray) -> float:
    result = 0.0
    for value in row:
        result += value
    return result


@inlined
def _orthogonalise(member: Member, state: Krylov, count: int) -> None:
    """Remove from the residual its parts along the first ``count`` basis vectors."""
    residual, size = state.residual, state.residual.size
    blocks = share(member, state.sums.shape[1])
    for row in range(count):
        for block in blocks:
            part = filled(state.sums, 0.0)
            for chunk in _chunks_of(block, len(residual)):
                at = chunk * LANES
                weighted = load(residual, at) * load(state.weight, at)
                part += widened(weighted * load(state.basis, row * size + at))
            state.sums[3 + row, block] = total(part)
    meet(member)
    for row in range(count):
        amount = _sum(state.sums[3 + row])
        for block in blocks:
            for chunk in _chunks_of(block, len(residual)):
                at = chunk * LANES
                along = load(state.basis, row * size + at) * amount
                store(residual, at, load(residual, at) - along)


@kernel
def next_residual(
    member: Member, state: Krylov, count: int, field: np.ndarray, chunks: np.ndarray, energy: float
) -> tuple[float, float, float]:
    """Update the residual, given A·direction in those ``chunks`` of ``field`` and the weighted
    square ``energy`` of the residual. Returns the step's length, and the new residual's plain and
    weighted squares."""
    mode = flush_denormals()
    residual, sums = state.residual, state.sums
    blocks = share(member, sums.shape[1])
    for block in blocks:
        part = filled(sums, 0.0)
        for chunk in _chunks_of(block, len(chunks)):
            heading = load(state.direction, chunk * LANES)
            product = load(field, chunks[chunk]) + heading * state.shift
            store(field, chunks[chunk], product)
            part += widened(heading) * widened(product)
        sums[0, block] = total(part)
    meet(member)
    length = energy / _sum(sums[0])
    for block in blocks:
        for chunk in _chunks_of(block, len(chunks)):
            at = chunk * LANES
            store(residual, at, load(residual, at) - load(field, chunks[chunk]) * length)
    _orthogonalise(member, state, count + 1)
    for block in blocks:
        plain = weighted = filled(sums, 0.0)
        for chunk in _chunks_of(block, len(chunks)):
            value = widened(load(residual, chunk * LANES))
            plain += value * value
            weighted += value * value * widened(load(state.weight, chunk * LANES))
        sums[1, block], sums[2, block] = total(plain), total(weighted)
    meet(member)
    restore_denormals(mode)
    return length, _sum(sums[1]), _sum(sums[2])
