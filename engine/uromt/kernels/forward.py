"""The forward sweep: a density, or a change of density, carried through the time steps."""

from typing import Any

import numpy as np

from uromt.kernels.diffusion import Diffusion, diffuse
from uromt.kernels.flow import GROWTH, MASS, ROWS, WALL, YIELD, Flow
from uromt.kernels.jit import inlined, kernel
from uromt.kernels.lanes import LANES, filled, load, store, where_equal
from uromt.kernels.lattice import SOURCE
from uromt.kernels.region import FRESH, SweepRegion
from uromt.kernels.stencil import axis_weights, scatter
from uromt.kernels.team import Member, flush_denormals, meet, restore_denormals, share


@inlined
def chunk_axes(flow: Flow, item: int) -> Any:
    """The stencil weights of ``item``, which counts chunks through all steps."""
    rows = item * ROWS * LANES
    return (
        axis_weights(load(flow.coefficients, rows), flow.kink),
        axis_weights(load(flow.coefficients, rows + LANES), flow.kink),
        axis_weights(load(flow.coefficients, rows + 2 * LANES), flow.kink),
    )


@inlined
def first_of_its_shift(shifts: np.ndarray, lane: int) -> bool:
    """Whether no earlier lane has the same shift. Lanes with one shift move together."""
    first = True
    for earlier in range(lane):
        first &= shifts[earlier] != shifts[lane]
    return first


@inlined
def _cargo(flow: Flow, item: int, carried: Any, direction: np.ndarray) -> Any:
    """The mass that a chunk sends, and its push along each axis."""
    rows = item * ROWS * LANES
    mass = carried * load(flow.coefficients, rows + GROWTH * LANES)
    if len(direction) == 0:
        none = filled(direction, 0.0)
        return mass, (none, none, none)
    at = item * (SOURCE + 1) * LANES
    mass += load(direction, at + SOURCE * LANES) * load(flow.coefficients, rows + YIELD * LANES)
    weight = load(flow.coefficients, rows + MASS * LANES)
    return mass, (
        weight * load(direction, at) * flow.rate[0],
        weight * load(direction, at + LANES) * flow.rate[1],
        weight * load(direction, at + 2 * LANES) * flow.rate[2],
    )


@inlined
def _send_near(
    member: Member,
    flow: Flow,
    step: int,
    parity: int,
    field: np.ndarray,
    direction: np.ndarray,
    landed: np.ndarray,
) -> None:
    """Scatter this member's share of the even or the odd slabs."""
    slabs = flow.slabs
    work = done = 0
    for slab in range(parity, len(slabs) - 1, 2):
        work += slabs[slab + 1] - slabs[slab]
    for slab in range(parity, len(slabs) - 1, 2):
        count = slabs[slab + 1] - slabs[slab]
        owner = (done + count // 2) * member.size // (work + 1)
        done += count
        if owner != member.rank:
            continue
        for chunk in range(slabs[slab], slabs[slab + 1]):
            if not flow.far[step, chunk]:
                item, at = step * len(flow.active) + chunk, flow.active[chunk]
                mass, push = _cargo(flow, item, load(field, at), direction)
                scatter(landed, at, flow.strides, chunk_axes(flow, item), mass, push)


@inlined
def _send_far(
    flow: Flow, step: int, field: np.ndarray, direction: np.ndarray, landed: np.ndarray
) -> None:
    """Scatter the chunks whose particles may land in any slab."""
    for chunk in range(len(flow.active)):
        if not flow.far[step, chunk]:
            continue
        item, at = step * len(flow.active) + chunk, flow.active[chunk]
        mass, push = _cargo(flow, item, load(field, at), direction)
        axes, shifts = chunk_axes(flow, item), flow.shift[step, chunk]
        keys = load(shifts, 0)
        for lane in range(LANES):
            if first_of_its_shift(shifts, lane):
                key = shifts[lane]
                part = (
                    where_equal(keys, key, push[0]),
                    where_equal(keys, key, push[1]),
                    where_equal(keys, key, push[2]),
                )
                scatter(landed, at + key, flow.strides, axes, where_equal(keys, key, mass), part)


@inlined
def _collect(member: Member, region: SweepRegion, field: np.ndarray) -> None:
    """Replace the field by what landed and what stayed, and clear ``landed``."""
    landed, size = region.landed, len(field)
    for chunk in share(member, len(region.chunks)):
        at = region.chunks[chunk]
        down, centre, up = at + 1, at + size, at + 2 * size - 1
        arrived = load(landed, down) + load(landed, centre) + load(landed, up)
        store(field, at, arrived + load(region.stays, at) * load(field, at))
        store(landed, down, 0.0)
        store(landed, centre, 0.0)
        store(landed, up, 0.0)


@kernel
def sweep_forward(
    member: Member,
    flow: Flow,
    region: SweepRegion,
    diffusion: Diffusion,
    direction: np.ndarray,
    first: int,
    last: int,
    state: int,
) -> int:
    """Carry ``region.fields[state]`` through steps ``first`` … ``last`` − 1; return its new row.

    Each step also adds the effect of ``direction``, a packed change of the unknowns, unless that
    is empty. A `FRESH` sweep starts from zero, and the whole of it is the product J·direction.
    """
    mode = flush_denormals()
    if state == FRESH:
        state = 0
        for chunk in share(member, len(region.chunks)):
            store(region.fields, region.chunks[chunk], 0.0)
        meet(member)
    for step in range(first, last):
        field = region.fields[state]
        for parity in range(2):
            _send_near(member, flow, step, parity, field, direction, region.landed)
            meet(member)
        if flow.far_count[step]:
            if member.rank == 0:
                _send_far(flow, step, field, direction, region.landed)
            meet(member)
        _collect(member, region, field)
        meet(member)
        if len(region.ghosts):
            if member.rank == 0:
                for index in range(len(region.ghosts)):
                    if flow.boundary == WALL:
                        field[region.borders[index]] += field[region.ghosts[index]]
                    field[region.ghosts[index]] = 0
            meet(member)
        state = diffuse(member, diffusion, region.chunks, flow.strides, region.fields, state)
    restore_denormals(mode)
    return state
