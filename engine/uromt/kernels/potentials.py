"""The potential that drives each step of a path of densities, and the cost's gradient.

A *path* is (rows, m + 1): a row for each voxel of the mask, and at least `LANES` rows of zeros. A
*block* is `LANES` consecutive steps. Lanes beyond the last step read on into the next row; they
get no right-hand side and stay zero.

A potential is held as φ = ψ + c, with one c for each step and connected piece of the mask. A high
α makes c so large that single precision would lose the differences that are the velocity.
"""

from typing import NamedTuple

import numpy as np

from uromt.kernels.jit import inlined, kernel
from uromt.kernels.lanes import LANES, add_to, filled, load, square_root, store, total, widened
from uromt.kernels.multigrid import Level, edges_of
from uromt.kernels.team import flush_denormals, restore_denormals

SUMS = 3  # rows of the sums that `assemble` and `measure` form for each piece


class Medium(NamedTuple):
    """What the tracer moves in.

    Attributes
    ----------
    piece
        (nodes,), the connected piece of the mask that each voxel lies in.
    face, diffusion
        (edges,), 1/h² and σ/h² across each face.
    supply
        (blocks, nodes, LANES), χ/α.
    live
        (blocks, LANES), 1 in the lanes that are steps.
    root
        (nodes, LANES), for the block in hand: the root of the density at mid-step, with the floor.
    """

    piece: np.ndarray
    face: np.ndarray
    diffusion: np.ndarray
    supply: np.ndarray
    live: np.ndarray
    root: np.ndarray
    floor: float
    dt: float


@inlined
def _add_sums(sums: np.ndarray, piece: int, first: object, second: object, third: object) -> None:
    at = piece * SUMS * LANES
    add_to(sums, at, widened(first))
    add_to(sums, at + LANES, widened(second))
    add_to(sums, at + 2 * LANES, widened(third))


@kernel
def assemble(level: Level, medium: Medium, path: np.ndarray, block: int, sums: np.ndarray) -> None:
    """Pose a block's systems, with the residual of the ψ that ``level`` holds.

    ``sums`` (pieces, 3, LANES) gets those of the residual, of the source's conductance and of the
    density.
    """
    mode = flush_denormals()
    live, nodes = load(medium.live, block * LANES), len(medium.piece)
    rate, zero = live / medium.dt, filled(path, 0)
    for n in range(nodes):
        at = n * path.shape[1] + block * LANES
        before, after = load(path, at), load(path, at + 1)
        density = 0.5 * (before + after) + medium.floor
        root, potential = square_root(density), load(level.solution, n * LANES)
        extra = load(medium.supply, (block * nodes + n) * LANES) * density
        residual = (after - before) * rate - extra * potential
        _add_sums(sums, medium.piece[n], residual, extra, density)
        for e in edges_of(level, n):
            other = level.lower[e] * LANES
            far = load(medium.root, other)
            weight = root * far * medium.face[e]
            out = (root - far) * (root + far) * live * medium.diffusion[e]
            out -= weight * (potential - load(level.solution, other))
            residual += out
            add_to(level.residual, other, zero - out)
            store(level.weight, e * LANES, weight)
        store(medium.root, n * LANES, root)
        store(level.extra, n * LANES, extra)
        store(level.residual, n * LANES, residual)
    restore_denormals(mode)


@kernel
def remove_means(level: Level, medium: Medium, offset: np.ndarray, leak: np.ndarray) -> None:
    """Take from the residual what each piece's c supplies. A piece without a source has only
    rounding to lose, at the rate ``leak``. Both are (pieces, LANES)."""
    for n in range(len(medium.piece)):
        at, piece = n * LANES, medium.piece[n] * LANES
        root = load(medium.root, at)
        given = load(level.extra, at) * load(offset, piece) + root * root * load(leak, piece)
        store(level.residual, at, load(level.residual, at) - given)


@kernel
def measure(
    level: Level, medium: Medium, energy: np.ndarray, spread: np.ndarray, sums: np.ndarray
) -> float:
    """A solved block's kinetic cost, corrected to first order for the residual that is left.

    ``energy`` gets each voxel's |v|², ``spread`` its −div σ grad ψ, and ``sums`` (pieces, 3, LANES)
    those of the residual, and of ψ and ψ² weighted by the source's conductance.
    """
    mode = flush_denormals()
    zero = filled(energy, 0)
    cost = widened(zero)
    for n in range(len(medium.piece)):
        at = n * LANES
        potential, residual = load(level.solution, at), load(level.residual, at)
        own = pull = zero
        for e in edges_of(level, n):
            other = level.lower[e] * LANES
            rise = potential - load(level.solution, other)
            kinetic = load(level.weight, e * LANES) * rise * rise
            own += kinetic
            pull += rise * medium.diffusion[e]
            add_to(energy, other, kinetic)
            add_to(spread, other, zero - rise * medium.diffusion[e])
        store(energy, at, own)
        store(spread, at, pull)
        cost += widened(own + 2 * residual * potential)
        made = load(level.extra, at) * potential
        _add_sums(sums, medium.piece[n], residual, made, made * potential)
    for at in range(0, len(medium.piece) * LANES, LANES):
        root = load(medium.root, at)
        store(energy, at, load(energy, at) / (2 * root * root))
    restore_denormals(mode)
    return total(cost)


@inlined
def at_step(blocks: np.ndarray, row: int, step: int) -> float:
    """One step's value in an array (blocks, rows, LANES)."""
    at, lanes = np.uint64(step), np.uint64(LANES)
    return blocks[at // lanes, np.uint64(row), at % lanes]


@kernel
def differentiate(
    medium: Medium,
    path: np.ndarray,
    potential: np.ndarray,
    offset: np.ndarray,
    energy: np.ndarray,
    spread: np.ndarray,
    price: float,
    gradient: np.ndarray,
    stiffness: np.ndarray,
) -> float:
    """Write the cost's gradient by the path, and a bound on the curvature that moving tracer adds
    at each voxel, times Δt². Returns the penalty, ``price`` times the squares of negative density.
    """
    mode = flush_denormals()
    penalty, rate, square = 0.0, 2 / medium.dt, medium.dt**2
    for n in range(len(medium.piece)):
        earlier = curved = 0.0
        for step in range(path.shape[1] - 1):
            phi = at_step(potential, n, step) + at_step(offset, medium.piece[n], step)
            moving = at_step(energy, n, step)
            running = at_step(spread, n, step)
            running -= 0.5 * (moving + at_step(medium.supply, n, step) * phi * phi)
            curve = moving / (path[n, step] + path[n, step + 1] + 2 * medium.floor)
            if step:
                below = min(path[n, step], 0.0)
                penalty += price * below * below
                gradient[n, step] = earlier + running - rate * phi + 2 * price * below
                stiffness[n, step] = square * (curved + curve + 2 * price * (below < 0))
            earlier, curved = running + rate * phi, curve
    restore_denormals(mode)
    return penalty
