"""The coefficients of every time step at one value of the unknowns."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uromt.kernels.jit import inlined, kernel
from uromt.kernels.lanes import LANES, filled, load, store, total, widened, zero_between
from uromt.kernels.lattice import ORIGIN, SOURCE, Lattice, aligned_zeros
from uromt.kernels.team import Member, meet, share

# Rows of `Flow.coefficients` after the three offsets: 1 + Δtχr, and the derivatives of the moved
# mass by displacement (ρ(1 + Δtχr)) and by r (Δtχρ). All are zero for a particle that is lost.
GROWTH, MASS, YIELD = 3, 4, 5
ROWS = 6
WALL, OPEN, DROP = range(3)
_BOUNDARY_CODES = {"wall": WALL, "open": OPEN, "drop": DROP}
_SHARP_KINK = (1.0, 1e30)  # the slope is the forward one from an offset of exactly zero on


class Flow(NamedTuple):
    """Where particles go in each step.

    Attributes
    ----------
    active, slabs, strides, extent
        As in `Lattice`.
    rate
        Δt/h for each of the lattice's axes: voxels moved for a unit of velocity.
    boundary
        `WALL`, `OPEN` or `DROP`.
    kink, near
        How the slope of S turns at whole voxels (see `axis_weights`), and the displacement below
        which a particle's own voxel can be the centre of its stencil.
    free
        (chunks, LANES), 1 for a free voxel.
    coefficients
        (m, chunks, ROWS, LANES).
    shift, far
        (m, chunks, LANES) flat offset of each stencil's centre, and (m, chunks) whether any of a
        chunk's is non-zero. Such chunks take a slower path.
    far_count
        (m,) number of such chunks.
    """

    active: np.ndarray
    slabs: np.ndarray
    strides: tuple[int, int, int]
    extent: tuple[int, ...]
    rate: tuple[float, ...]
    boundary: int
    kink: tuple[float, float]
    near: float
    free: np.ndarray
    coefficients: np.ndarray
    shift: np.ndarray
    far: np.ndarray
    far_count: np.ndarray


def empty_flow(
    lattice: Lattice, steps: int, dt: float, spacing: Sequence[float], boundary: str, blend: float
) -> Flow:
    """Allocate a `Flow`. Within ``blend`` voxels (at most ½) of a kink, the slope of S passes
    linearly from one side's to the other's; with 0 it is the forward difference at the kink."""
    chunks = len(lattice.active)
    return Flow(
        lattice.active,
        lattice.slabs,
        lattice.strides,
        lattice.extent,
        tuple(dt / spacing[lattice.axes[a]] if a in lattice.axes else 0.0 for a in range(3)),
        _BOUNDARY_CODES[boundary],
        (0.5, 0.5 / blend) if blend else _SHARP_KINK,
        1.0 - blend,
        lattice.pick(lattice.free).astype(lattice.dtype),
        aligned_zeros((steps, chunks, ROWS, LANES), lattice.dtype),
        aligned_zeros((steps, chunks, LANES), np.int32),
        np.zeros((steps, chunks), bool),
        np.zeros(steps, np.int64),
    )


@inlined
def _land(flow: Flow, axis: int, index: int, velocity: float) -> tuple[bool, int, float]:
    """Whether the particle at ``index`` survives, its centre relative to ``index``, its offset."""
    rate, length = flow.rate[axis], flow.extent[axis]
    if rate == 0.0:
        return True, 0, 0.0
    # Counting from one rounds a vanishing displacement to zero at every voxel, the first too.
    own = index + 1
    y = own + rate * velocity
    if flow.boundary == WALL:
        # What falls into the ghost shell is folded back, which amounts to clamping.
        y = min(y, length + 0.5) if y > 0.5 else 0.5
    elif not (0 <= y < length + 1 if flow.boundary == OPEN else 1 <= y < length):
        return False, 0, 0.0
    if abs(y - own) < flow.near:
        return True, 0, y - own
    centre = min(max(math.floor(y + 0.5), 1), length)
    return True, centre - own, y - centre


@kernel
def place_particles(
    member: Member,
    flow: Flow,
    unknowns: np.ndarray,
    chi: np.ndarray,
    dt: float,
    reached: np.ndarray,
) -> None:
    """Fill in offsets, growth and shifts, and mark shifted centres in the field ``reached``.

    The row `YIELD` is left as Δtχ, for `weigh_steps` to multiply by the density.
    """
    plane, row, _ = flow.strides
    for step in range(len(unknowns)):
        for chunk in share(member, len(flow.active)):
            at = flow.active[chunk]
            i, j = at // plane - ORIGIN[0], at % plane // row - ORIGIN[1]
            first = at % row - ORIGIN[2]
            x, out = unknowns[step, chunk], flow.coefficients[step, chunk]
            far = False
            for lane in range(LANES):
                k = first + lane
                kept_i, shift_i, out[0, lane] = _land(flow, 0, i, x[0, lane])
                kept_j, shift_j, out[1, lane] = _land(flow, 1, j, x[1, lane])
                kept_k, shift_k, out[2, lane] = _land(flow, 2, k, x[2, lane])
                kept = kept_i and kept_j and kept_k and 0 <= k < flow.extent[2]
                gain = dt * chi[step, chunk, lane]
                out[GROWTH, lane] = 1.0 + gain * x[SOURCE, lane] if kept else 0.0
                out[YIELD, lane] = gain if kept else 0.0
                shift = shift_i * plane + shift_j * row + shift_k if kept else 0
                flow.shift[step, chunk, lane] = shift
                if shift:
                    far = True
                    reached[at + lane + shift] = True
            flow.far[step, chunk] = far
    meet(member)
    for step in share(member, len(unknowns)):
        flow.far_count[step] = 0
        for chunk in range(len(flow.active)):
            flow.far_count[step] += flow.far[step, chunk]


@inlined
def _squares(unknowns: np.ndarray, chi: np.ndarray, item: int) -> tuple:
    """|v|² and χr² of one chunk in one step."""
    at = item * (SOURCE + 1) * LANES
    u, v, w = load(unknowns, at), load(unknowns, at + LANES), load(unknowns, at + 2 * LANES)
    r = load(unknowns, at + SOURCE * LANES)
    return u * u + v * v + w * w, load(chi, item * LANES) * r * r


@kernel
def weigh_steps(
    member: Member,
    flow: Flow,
    unknowns: np.ndarray,
    chi: np.ndarray,
    density: np.ndarray,
    prices: tuple[float, float],
    diagonal: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Finish the coefficients now that the (m + 1, size) ``density`` is known.

    Also fills the Hessian's (m, chunks, 2, LANES) ``diagonal`` for v and r, given the ``prices``
    VΔt and αVΔt, and the (m, 2) ``sums`` of ρ|v|² and ρχr².
    """
    for step in range(len(unknowns)):
        for chunk in share(member, len(flow.active)):
            item = step * len(flow.active) + chunk
            rows = item * ROWS * LANES
            before = load(density[step], flow.active[chunk]) * load(flow.free, chunk * LANES)
            after = load(density[step + 1], flow.active[chunk])
            growth = load(flow.coefficients, rows + GROWTH * LANES)
            gain = load(flow.coefficients, rows + YIELD * LANES)
            store(flow.coefficients, rows + MASS * LANES, before * growth)
            store(flow.coefficients, rows + YIELD * LANES, before * gain)
            store(diagonal, 2 * item * LANES, after * (2 * prices[0]))
            store(
                diagonal, (2 * item + 1) * LANES, after * load(chi, item * LANES) * (2 * prices[1])
            )
    # The order of a sum is part of the result, so each is left to one thread.
    for which in share(member, sums.size):
        step, term = which // 2, which % 2
        result = filled(sums, 0.0)
        for chunk in range(len(flow.active)):
            item = step * len(flow.active) + chunk
            after = load(density[step + 1], flow.active[chunk])
            if term == 0:
                result += widened(after * _squares(unknowns, chi, item)[0])
            else:
                result += widened(after * _squares(unknowns, chi, item)[1])
        sums[step, term] = total(result)


@kernel
def add_running_cost(
    member: Member,
    flow: Flow,
    unknowns: np.ndarray,
    chi: np.ndarray,
    prices: tuple[float, float],
    step: int,
    field: np.ndarray,
) -> None:
    """Add the derivative of a step's running cost by the density after it to ``field``."""
    for chunk in share(member, len(flow.active)):
        speed, rate = _squares(unknowns, chi, step * len(flow.active) + chunk)
        at = flow.active[chunk]
        store(field, at, load(field, at) + speed * prices[0] + rate * prices[1])


@kernel
def settle(member: Member, field: np.ndarray, low: float, high: float, copy: np.ndarray) -> None:
    """Zero the values strictly between ``low`` and ``high``, and copy the field."""
    for chunk in share(member, len(field) // LANES):
        value = zero_between(load(field, chunk * LANES), low, high)
        store(field, chunk * LANES, value)
        store(copy, chunk * LANES, value)
