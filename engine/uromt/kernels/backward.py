"""The backward sweep: the transpose of the forward one."""

from typing import Any, NamedTuple

import numpy as np

from uromt.kernels.diffusion import Diffusion, diffuse
from uromt.kernels.flow import GROWTH, MASS, ROWS, WALL, YIELD, Flow
from uromt.kernels.forward import chunk_axes, first_of_its_shift
from uromt.kernels.jit import inlined, kernel
from uromt.kernels.lanes import LANES, filled, load, store, total, where_equal, widened
from uromt.kernels.lattice import BLOCK, SOURCE
from uromt.kernels.region import FRESH, SweepRegion
from uromt.kernels.stencil import gather
from uromt.kernels.team import Member, flush_denormals, meet, restore_denormals, share


class ResidualUpdate(NamedTuple):
    """Asks the sweep for ``out −= length·(diagonal·direction + Jᵀy)`` in place of ``out = Jᵀy``,
    with the (m, blocks) sums of out² in ``sums``. That spares conjugate gradients three passes
    over memory. An empty ``direction`` asks for the plain product."""

    direction: np.ndarray
    diagonal: np.ndarray
    length: float
    sums: np.ndarray


@inlined
def _gather_far(flow: Flow, step: int, chunk: int, field: np.ndarray, axes: Any) -> Any:
    shifts = flow.shift[step, chunk]
    keys = load(shifts, 0)
    x = y = z = value = filled(field, 0.0)
    for lane in range(LANES):
        if first_of_its_shift(shifts, lane):
            key = shifts[lane]
            part = gather(field, flow.active[chunk] + key, flow.strides, axes)
            x += where_equal(keys, key, part[0])
            y += where_equal(keys, key, part[1])
            z += where_equal(keys, key, part[2])
            value += where_equal(keys, key, part[3])
    return x, y, z, value


@inlined
def _update(update: ResidualUpdate, out: np.ndarray, at: int, diagonal: Any, product: Any) -> Any:
    value = load(out, at) - (diagonal * load(update.direction, at) + product) * update.length
    store(out, at, value)
    return value * value


@inlined
def _pull_block(
    flow: Flow,
    step: int,
    block: int,
    after: np.ndarray,
    before: np.ndarray,
    out: np.ndarray,
    update: ResidualUpdate,
) -> None:
    squares = filled(update.sums, 0.0)
    for chunk in range(block * BLOCK, min((block + 1) * BLOCK, len(flow.active))):
        item = step * len(flow.active) + chunk
        rows, at = item * ROWS * LANES, item * (SOURCE + 1) * LANES
        axes = chunk_axes(flow, item)
        if flow.far[step, chunk]:
            x, y, z, value = _gather_far(flow, step, chunk, after, axes)
        else:
            x, y, z, value = gather(after, flow.active[chunk], flow.strides, axes)
        store(before, flow.active[chunk], value * load(flow.coefficients, rows + GROWTH * LANES))
        weight = load(flow.coefficients, rows + MASS * LANES)
        x, y, z = x * weight * flow.rate[0], y * weight * flow.rate[1], z * weight * flow.rate[2]
        value *= load(flow.coefficients, rows + YIELD * LANES)
        if len(update.direction):
            moving = load(update.diagonal, 2 * item * LANES)
            growing = load(update.diagonal, (2 * item + 1) * LANES)
            squares += widened(
                _update(update, out, at, moving, x)
                + _update(update, out, at + LANES, moving, y)
                + _update(update, out, at + 2 * LANES, moving, z)
                + _update(update, out, at + SOURCE * LANES, growing, value)
            )
        else:
            store(out, at, x)
            store(out, at + LANES, y)
            store(out, at + 2 * LANES, z)
            store(out, at + SOURCE * LANES, value)
    update.sums[step, block] = total(squares)


@kernel
def sweep_backward(
    member: Member,
    flow: Flow,
    region: SweepRegion,
    diffusion: Diffusion,
    out: np.ndarray,
    update: ResidualUpdate,
    start: np.ndarray,
    first: int,
    last: int,
    state: int,
) -> int:
    """Pull ``region.fields[state]`` back through steps ``last`` − 1 … ``first``; return its new
    row. The derivative by each step's unknowns goes to the packed array ``out``.

    A `FRESH` sweep begins with ``start``, the (chunks, LANES) values of the region.
    """
    mode = flush_denormals()
    if state == FRESH:
        state = 0
        for chunk in share(member, len(region.chunks)):
            store(region.fields, region.chunks[chunk], load(start, chunk * LANES))
        meet(member)
    for step in range(last - 1, first - 1, -1):
        state = diffuse(member, diffusion, region.chunks, flow.strides, region.fields, state)
        after = region.fields[state]
        state = (state + 1) % 3
        before = region.fields[state]
        if flow.boundary == WALL and len(region.ghosts):
            for index in share(member, len(region.ghosts)):
                after[region.ghosts[index]] = after[region.borders[index]]
            meet(member)
        for block in share(member, update.sums.shape[1]):
            _pull_block(flow, step, block, after, before, out, update)
        for chunk in share(member, len(region.passive)):
            at = region.passive[chunk]
            store(before, at, load(region.stays, at) * load(after, at))
        meet(member)
    restore_denormals(mode)
    return state
