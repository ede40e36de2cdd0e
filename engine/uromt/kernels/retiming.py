"""Changing a path of densities by letting tracer cross each face earlier or later.

That leaves both images and the total mass as they are. For one face, the best change of timing
solves a tridiagonal system in time, and together they approximate the inverse of the cost's
Hessian. Where tracer moves fast, a change in a single voxel is costly and a change in a whole
neighbourhood is not, so the same is done on coarser graphs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from uromt.kernels.jit import kernel
from uromt.kernels.lanes import LANES, add_to, filled, load, maximum, store
from uromt.kernels.lattice import aligned_zeros
from uromt.kernels.potentials import Medium, at_step
from uromt.kernels.team import flush_denormals, restore_denormals

_TINY = 1e-20
_LEAST_MASS = 1e-12
_TILE = 4 * LANES
_CONDUCTANCE, _STIFFNESS, _GRADIENT, _PUSH, _PASSED, _ANSWER = range(6)
_DEEPEST = -0.5  # the bound on a density, in floors
#: A density's room to fall is measured from this many floors below zero, so that it is never 0.
ROOM = 1e-3 - _DEEPEST
_LEAST_KEPT = 0.3  # the share of itself that a density keeps in one move
# Factors on the stiffness: for what a finer graph has retimed already, and for a node's source.
_FINER_STIFFNESS, _SOURCE_STIFFNESS = 4.0, 0.25


class NodeValues(NamedTuple):
    """Values (nodes + 1 or more, m + 1) on one graph: the mass, the curvature that a change of it
    meets, the cost's gradient by it, and the change."""

    mass: np.ndarray
    stiffness: np.ndarray
    gradient: np.ndarray
    change: np.ndarray


def work_space(steps: int, dtype: DTypeLike) -> np.ndarray:
    """Room for a tile of systems in time, side by side in the last axis."""
    return aligned_zeros((6, steps + 1, _TILE), dtype)


@kernel
def _solve_in_time(work: np.ndarray, stiffer: float, sign: float) -> None:
    """Add ``sign`` times the best change at each inner time to the tile's answers.

    The recurrence is exact where a step conducts nothing.
    """
    steps, row = work.shape[1] - 1, work.shape[1] * _TILE
    for lane in range(0, _TILE, LANES):
        held, carried = 1 / maximum(load(work, lane), _TINY), filled(work, 0)
        for at in range(lane + _TILE, steps * _TILE, _TILE):
            conductance = load(work, at)
            held += stiffer * load(work, _STIFFNESS * row + at)
            carried += load(work, _GRADIENT * row + at)
            passed = 1 / (1 + conductance * held)
            store(work, _PUSH * row + at, conductance * carried)
            store(work, _PASSED * row + at, passed)
            held *= passed
            carried *= passed
        later = filled(work, 0)
        for at in range(lane + (steps - 1) * _TILE, _TILE - 1, -_TILE):
            later = load(work, _PASSED * row + at) * (later + load(work, _PUSH * row + at))
            add_to(work, _ANSWER * row + at, sign * later)


@kernel
def retime_faces(
    higher: np.ndarray,
    lower: np.ndarray,
    weight: np.ndarray,
    scale: float,
    nodes: NodeValues,
    work: np.ndarray,
) -> None:
    """Add each face's best change to its two nodes. A coarse graph, whose ``scale`` is below 1,
    adds only what the finer one has left out, which is about four times as stiff."""
    mode = flush_denormals()
    steps, factor = np.uint64(work.shape[1] - 1), work.dtype.type(scale)
    for first in range(0, len(lower), _TILE):
        count = np.uint64(min(_TILE, len(lower) - first))
        for k in range(count):
            e = np.uint64(first) + k
            one, two = higher[e], lower[e]
            for step in range(steps):
                work[_CONDUCTANCE, step, k] = factor * at_step(weight, e, step)
                work[_STIFFNESS, step, k] = nodes.stiffness[one, step] + nodes.stiffness[two, step]
                work[_GRADIENT, step, k] = nodes.gradient[one, step] - nodes.gradient[two, step]
        work[_ANSWER] = 0
        _solve_in_time(work, 1.0, 1.0)
        if scale < 1:
            _solve_in_time(work, _FINER_STIFFNESS, -1.0)
        for k in range(count):
            one, two = higher[np.uint64(first) + k], lower[np.uint64(first) + k]
            for time in range(np.uint64(1), steps):
                nodes.change[one, time] += work[_ANSWER, time, k]
                nodes.change[two, time] -= work[_ANSWER, time, k]
    restore_denormals(mode)


@kernel
def retime_sources(supply: np.ndarray, nodes: NodeValues, work: np.ndarray) -> None:
    """Set the change to each node's best one by its own source. ``supply`` (blocks, nodes, LANES)
    is the source's conductance for each unit of mass."""
    mode = flush_denormals()
    steps, half = np.uint64(work.shape[1] - 1), work.dtype.type(0.5)
    for first in range(0, supply.shape[1], _TILE):
        count = np.uint64(min(_TILE, supply.shape[1] - first))
        for k in range(count):
            n = np.uint64(first) + k
            for step in range(steps):
                mass = half * (nodes.mass[n, step] + nodes.mass[n, step + np.uint64(1)])
                work[_CONDUCTANCE, step, k] = at_step(supply, n, step) * mass
                work[_STIFFNESS, step, k] = nodes.stiffness[n, step]
                work[_GRADIENT, step, k] = nodes.gradient[n, step]
        work[_ANSWER] = 0
        _solve_in_time(work, _SOURCE_STIFFNESS, 1.0)
        for k in range(count):
            for time in range(np.uint64(1), steps):
                nodes.change[np.uint64(first) + k, time] = work[_ANSWER, time, k]
    restore_denormals(mode)


@kernel
def gather(fine: NodeValues, coarse: NodeValues, group: np.ndarray) -> None:
    """Fill the coarse nodes, whose change will be shared out in proportion to mass."""
    mode = flush_denormals()
    for values in (coarse.mass, coarse.stiffness, coarse.gradient, coarse.change):
        values[:] = 0
    for n in range(len(group)):
        for time in range(fine.mass.shape[1]):
            mass = fine.mass[n, time]
            coarse.mass[group[n], time] += mass
            coarse.stiffness[group[n], time] += mass * mass * fine.stiffness[n, time]
            coarse.gradient[group[n], time] += mass * fine.gradient[n, time]
    for n in range(len(coarse.mass)):
        for time in range(1, fine.mass.shape[1] - 1):
            inverse = 1 / max(coarse.mass[n, time], _LEAST_MASS)
            coarse.stiffness[n, time] *= inverse * inverse
            coarse.gradient[n, time] *= inverse
    restore_denormals(mode)


@kernel
def share_out(fine: NodeValues, coarse: NodeValues, group: np.ndarray) -> None:
    """Add the coarse nodes' change to the fine ones'."""
    mode = flush_denormals()
    for n in range(len(coarse.mass)):
        for time in range(1, fine.mass.shape[1] - 1):
            coarse.change[n, time] /= max(coarse.mass[n, time], _LEAST_MASS)
    for n in range(len(group)):
        for time in range(1, fine.mass.shape[1] - 1):
            fine.change[n, time] += fine.mass[n, time] * coarse.change[group[n], time]
    restore_denormals(mode)


@kernel
def stiffen_near_bound(
    medium: Medium, path: np.ndarray, gradient: np.ndarray, stiffness: np.ndarray, sums: np.ndarray
) -> None:
    """Give a negative density that is pushed lower the curvature that stops it at its bound, so
    that no direction promises a gain beyond. ``sums`` is (pieces, 2, m + 1) zeros."""
    times, square = range(1, path.shape[1] - 1), medium.dt**2
    for n in range(len(medium.piece)):
        for time in times:
            sums[medium.piece[n], 0, time] += max(path[n, time], 0.0) * gradient[n, time]
            sums[medium.piece[n], 1, time] += max(path[n, time], 0.0)
    for n in range(len(medium.piece)):
        for time in times:
            if path[n, time] < 0:
                # Only what exceeds the gradient of the piece's other tracer can move any mass.
                weighted, mass = sums[medium.piece[n], 0, time], sums[medium.piece[n], 1, time]
                push = gradient[n, time] - weighted / max(mass, _TINY)
                room = path[n, time] + ROOM * medium.floor
                stiffness[n, time] = max(stiffness[n, time], square * push / room)


@kernel
def move_path(
    medium: Medium, path: np.ndarray, change: np.ndarray, out: np.ndarray, sums: np.ndarray
) -> None:
    """``out = path + change``, but no density falls too far. What that adds to a piece's mass is
    taken from all its tracer alike. ``sums`` is (pieces, 2, m + 1) zeros."""
    kind, times = path.dtype.type, range(1, path.shape[1] - 1)
    deepest, rest = kind(_DEEPEST * medium.floor), kind((_LEAST_KEPT - 1) * medium.floor)
    for n in range(len(medium.piece)):
        for time in times:
            wanted = path[n, time] + change[n, time]
            value = max(wanted, deepest, kind(_LEAST_KEPT) * path[n, time] + rest)
            out[n, time] = value
            sums[medium.piece[n], 0, time] += value - wanted
            sums[medium.piece[n], 1, time] += max(value, kind(0))
    for piece in range(len(sums)):
        for time in times:
            sums[piece, 0, time] = min(sums[piece, 0, time] / max(sums[piece, 1, time], _TINY), 1)
    for n in range(len(medium.piece)):
        for time in times:
            out[n, time] -= max(out[n, time], kind(0)) * sums[medium.piece[n], 0, time]
