"""From the potentials of a path to velocity, source and density on the image's grid."""

import math
from typing import NamedTuple

import numpy as np

from uromt.kernels.jit import kernel
from uromt.kernels.lanes import LANES, add_to, filled, load, store
from uromt.kernels.multigrid import Level, edges_of
from uromt.kernels.potentials import Medium


class PairArrays(NamedTuple):
    """A pair's arrays, with the image's axes flattened into the last one.

    Attributes
    ----------
    voxel
        (nodes,), where each voxel of the mask lies along that axis.
    changes
        (3, voxels), what the source, the flow and diffusion have added over all steps.
    latest
        (nodes,), the density so far, in double precision.
    scale
        The intensity that a path counts as 1.
    empty, full
        Dimmer than the first, a voxel has no velocity; from the second on, its whole one.
    """

    voxel: np.ndarray
    velocity: np.ndarray
    source: np.ndarray
    density: np.ndarray
    changes: np.ndarray
    latest: np.ndarray
    scale: float
    empty: float
    full: float


@kernel
def cross_faces(
    level: Level, medium: Medium, way: np.ndarray, halves: np.ndarray, flows: np.ndarray
) -> None:
    """For the block in hand, fill ``flows`` (2 + d, nodes, LANES): the rates at which flow and
    diffusion bring tracer, and the mean of the velocities on each voxel's two faces.

    ``halves[way]`` (edges, d) is half of the velocity that a unit rise along each edge means.
    """
    flows[:] = 0
    size, zero = flows.shape[1] * LANES, filled(flows, 0)
    for n in range(len(medium.piece)):
        at = n * LANES
        potential, root = load(level.solution, at), load(medium.root, at)
        carried = diffused = zero
        for e in edges_of(level, n):
            other = level.lower[e] * LANES
            rise, far = potential - load(level.solution, other), load(medium.root, other)
            flux = load(level.weight, e * LANES) * rise
            seeping = (root - far) * (root + far) * medium.diffusion[e]
            carried += flux
            diffused -= seeping
            add_to(flows, other, zero - flux)
            add_to(flows, size + other, seeping)
            for axis in range(halves.shape[1]):
                if halves[way[e], axis] != 0:
                    half, row = rise * halves[way[e], axis], (2 + axis) * size
                    add_to(flows, row + at, half)
                    add_to(flows, row + other, half)
        store(flows, at, carried)
        store(flows, size + at, diffused)


@kernel
def write_steps(
    level: Level, medium: Medium, block: int, offset: np.ndarray, flows: np.ndarray, out: PairArrays
) -> None:
    """Write a block's steps. The density is summed from the three causes, so they account for it.

    ``offset`` (pieces, LANES) is c. As in the paper, r is relative to the density at the start of
    a step; where most of the step's tracer has yet to come, it fades to zero instead.
    """
    dt, low, high = medium.dt, out.empty, out.full
    for n in range(len(medium.piece)):
        voxel, density = out.voxel[n], out.latest[n]
        by_source = by_flow = by_diffusion = 0.0
        for lane in range(min(LANES, len(out.source) - block * LANES)):
            step, middle = block * LANES + lane, medium.root[n, lane] ** 2
            held = middle - medium.floor
            if high > low:
                shown = min((held - low) / (high - low), 1.0)
            else:
                shown = 1.0 if held > low else 0.0
            if shown > 0:
                for axis in range(len(flows) - 2):
                    out.velocity[step, axis, voxel] = shown * flows[2 + axis, n, lane]
            made = level.extra[n, lane] * (level.solution[n, lane] + offset[medium.piece[n], lane])
            if made != 0 and density > 0:
                rate = made / density if 2 * density > middle else 4 * made * density / middle**2
                out.source[step, voxel] = rate
            by_source += made
            by_flow += flows[0, n, lane]
            by_diffusion += flows[1, n, lane]
            density += dt * (made + flows[0, n, lane] + flows[1, n, lane])
            out.density[step + 1, voxel] = max(density, 0.0) * out.scale
        out.latest[n] = density
        for row, change in enumerate((by_source, by_flow, by_diffusion)):
            out.changes[row, voxel] += dt * change * out.scale


@kernel
def round_steps(values: np.ndarray, voxel: np.ndarray, bits: int, unit: np.ndarray) -> None:
    """Round ``values`` (rows, voxels) to ``bits`` of each voxel's largest. ``unit`` (nodes,) is
    room to work in."""
    unit[:] = 0
    for row in range(len(values)):
        for n in range(len(voxel)):
            unit[n] = max(unit[n], abs(values[row, voxel[n]]))
    for n in range(len(voxel)):
        unit[n] = math.ldexp(1.0, math.frexp(unit[n])[1] - bits)
    most = 2.0**bits - 1  # one more would give the largest another exponent
    for row in range(len(values)):
        for n in range(len(voxel)):
            count = min(max(np.rint(values[row, voxel[n]] / unit[n]), -most), most)
            values[row, voxel[n]] = count * unit[n] + 0.0  # which is no negative zero
