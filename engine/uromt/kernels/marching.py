"""Tracer carried by a steady flow, step by step, and the adjoint of that.

Steps are implicit (BDF2). Each is solved by a few Gauss–Seidel sweeps from an extrapolated guess.
The voxels are numbered by falling pressure, in which order advection is nearly triangular.
"""

from typing import Any, NamedTuple

import numpy as np

from uromt.kernels.jit import inlined, summing
from uromt.kernels.team import flush_denormals, restore_denormals

SIDES = 6
_TINY = 1e-30


class Network(NamedTuple):
    """Rates of exchange between voxels, in the order of the sweeps.

    Attributes
    ----------
    neighbour
        (voxels, `SIDES`): the voxel across each side, or the voxel itself.
    arriving, leaving
        (voxels, `SIDES`): the share of the neighbour's tracer that comes in a unit of time, and of
        the voxel's own that goes there.
    drain
        The share of a voxel's tracer that goes anywhere, out of the brain too.
    inlet
        The share of the supply that enters it.
    """

    neighbour: np.ndarray
    arriving: np.ndarray
    leaving: np.ndarray
    drain: np.ndarray
    inlet: np.ndarray


@inlined
def _pull(weight: np.ndarray, neighbour: np.ndarray, values: np.ndarray, n: Any) -> float:
    return (
        (weight[n, 0] * values[neighbour[n, 0]] + weight[n, 1] * values[neighbour[n, 1]])
        + (weight[n, 2] * values[neighbour[n, 2]] + weight[n, 3] * values[neighbour[n, 3]])
        + (weight[n, 4] * values[neighbour[n, 4]] + weight[n, 5] * values[neighbour[n, 5]])
    )


@summing
def step_forward(
    network: Network,
    older: np.ndarray,
    old: np.ndarray,
    new: np.ndarray,
    weights: np.ndarray,
    supply: float,
    sweeps: int,
    work: np.ndarray,
) -> None:
    """Solve (w₀ − exchange)·new = w₁·old − w₂·older + supply·inlet, where w are the first three
    ``weights``. The fourth is this step's length over the last one's."""
    mode = flush_denormals()
    neighbour, arriving, known, inverse = network.neighbour, network.arriving, work[0], work[1]
    own, last, before, ratio = weights[0], weights[1], weights[2], weights[3]
    amount, one = np.float32(supply), np.float32(1)
    for n in range(len(new)):
        known[n] = last * old[n] - before * older[n] + amount * network.inlet[n]
    for n in range(len(new)):
        inverse[n] = one / (own + network.drain[n])
    for n in range(len(new)):
        new[n] = old[n] + ratio * (old[n] - older[n])
    for _ in range(sweeps):
        for n in range(len(new)):
            new[n] = (known[n] + _pull(arriving, neighbour, new, n)) * inverse[n]
    restore_denormals(mode)


@summing
def sweep_again(network: Network, new: np.ndarray, work: np.ndarray) -> float:
    """One more sweep of the last `step_forward`. Returns the share of the tracer that it moved."""
    mode = flush_denormals()
    neighbour, arriving, known, inverse = network.neighbour, network.arriving, work[0], work[1]
    moved, held = 0.0, _TINY
    for n in range(len(new)):
        value = (known[n] + _pull(arriving, neighbour, new, n)) * inverse[n]
        moved += abs(value - new[n])
        held += abs(value)
        new[n] = value
    restore_denormals(mode)
    return moved / held


@summing
def step_backward(
    network: Network,
    density: np.ndarray,
    by_older: np.ndarray,
    by_old: np.ndarray,
    by_new: np.ndarray,
    weights: np.ndarray,
    supply: float,
    sweeps: int,
    work: np.ndarray,
    gradient: Network,
) -> float:
    """The adjoint of the `step_forward` that gave ``density``, unfinished sweeps and all.

    ``by_new`` is a cost's derivative by the new density. Those by the two densities before it, and
    by ``leaving``, the loss (in ``drain``) and ``inlet``, are added to. Returns that by the supply.
    """
    mode = flush_denormals()
    neighbour, leaving, adjoint, inverse = network.neighbour, network.leaving, work[0], work[1]
    own, last, before, ratio = weights[0], weights[1], weights[2], weights[3]
    amount, one, count = np.float32(supply), np.float32(1), len(density)
    adjoint[:] = 0
    for n in range(count):
        inverse[n] = one / (own + network.drain[n])
    for _ in range(sweeps):
        for back in range(count):
            at = np.uint64(count - 1 - back)  # unsigned, which spares a check for negative indices
            adjoint[at] = (by_new[at] + _pull(leaving, neighbour, adjoint, at)) * inverse[at]
    by_leaving = gradient.leaving
    for n in range(count):
        here, tracer = adjoint[n], density[n]
        left = by_new[n] - (own + network.drain[n]) * here
        for side in range(SIDES):
            there = adjoint[neighbour[n, side]]
            left += leaving[n, side] * there
            by_leaving[n, side] += tracer * (there - here)
        by_new[n] = left  # what the sweeps left undone is the derivative by their guess
    for n in range(count):
        by_old[n] += last * adjoint[n] + (one + ratio) * by_new[n]
    for n in range(count):
        by_older[n] -= before * adjoint[n] + ratio * by_new[n]
    for n in range(count):
        gradient.drain[n] -= density[n] * adjoint[n]
    by_supply = 0.0
    for n in range(count):
        gradient.inlet[n] += amount * adjoint[n]
        by_supply += network.inlet[n] * adjoint[n]
    restore_denormals(mode)
    return by_supply


@summing
def misfit(
    modelled: np.ndarray, measured: np.ndarray, weight: np.ndarray, bend: float, slope: np.ndarray
) -> float:
    """The pseudo-Huber cost of one frame, which turns linear where weight·miss² is ``bend``.
    Its derivative is added to ``slope``."""
    total, one, soft = 0.0, np.float32(1), np.float32(1 / bend)
    for n in range(len(modelled)):
        miss = modelled[n] - measured[n]
        square = weight[n] * miss * miss
        root = np.sqrt(one + soft * square)
        slope[n] += weight[n] * miss / root
        total += square / (one + root)
    return total


@summing
def inner_product(left: np.ndarray, right: np.ndarray) -> float:
    """Summed in double precision, and unlike BLAS's the same for any number of threads."""
    total = 0.0
    for n in range(len(left)):
        total += np.float64(left[n]) * right[n]
    return total


@summing
def add_multiple(out: np.ndarray, factor: float, values: np.ndarray) -> None:
    for n in range(len(out)):
        out[n] += np.float32(factor) * values[n]
