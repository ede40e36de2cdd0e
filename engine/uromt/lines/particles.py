"""The compiled loop that moves particles. Import this late: numba is slow to load."""

from typing import Any

import numpy as np

from uromt.kernels.jit import inlined, kernel

_LONGEST_MOVE = 0.5  # voxels in one sub-step
_SHORTEST_SUBSTEP = 1 / 256  # of a step
_DENSITY, _INSIDE = 6, 7

Point = tuple[Any, Any, Any]  # floats of either precision


@inlined
def _sample(fields: np.ndarray, shape: np.ndarray, at: Point, slips: bool) -> tuple:
    """Velocity, diffusive velocity and density at a point. Voxels outside the mask count as at
    rest, or, if the flow ``slips`` along its edge, not at all."""
    nx, ny, nz = shape[0], shape[1], shape[2]
    i, j, k = int(at[0]), int(at[1]), int(at[2])
    fx, fy, fz = np.float32(at[0] - i), np.float32(at[1] - j), np.float32(at[2] - k)
    one, base = np.float32(1), (i * ny + j) * nz + k
    di, dj, dk = ny * nz * (i < nx - 1), nz * (j < ny - 1), 1 * (k < nz - 1)
    rho = vx = vy = vz = ux = uy = uz = inside = np.float32(0)
    for corner in range(8):
        a, b, c = corner >> 2, (corner >> 1) & 1, corner & 1
        voxel = np.uint64(base + a * di + b * dj + c * dk)
        weight = (fx if a else one - fx) * (fy if b else one - fy) * (fz if c else one - fz)
        rho += weight * fields[voxel, _DENSITY]
        weight *= fields[voxel, _INSIDE]
        inside += weight
        vx += weight * fields[voxel, 0]
        vy += weight * fields[voxel, 1]
        vz += weight * fields[voxel, 2]
        ux += weight * fields[voxel, 3]
        uy += weight * fields[voxel, 4]
        uz += weight * fields[voxel, 5]
    by = one / inside if slips and inside > 0 else one
    return (vx * by, vy * by, vz * by), (ux * by, uy * by, uz * by), rho


@inlined
def _move(velocity: Point, diffusive: Point, reach: np.ndarray) -> Point:
    """The move over a whole step, in voxels."""
    x, y, z = velocity[0] + diffusive[0], velocity[1] + diffusive[1], velocity[2] + diffusive[2]
    return reach[0] * x, reach[1] * y, reach[2] * z


@inlined
def _shifted(at: Point, move: Point, share: float, shape: np.ndarray) -> Point:
    return (
        np.float32(min(max(at[0] + share * move[0], 0.0), shape[0] - 1.0)),
        np.float32(min(max(at[1] + share * move[1], 0.0), shape[1] - 1.0)),
        np.float32(min(max(at[2] + share * move[2], 0.0), shape[2] - 1.0)),
    )


@inlined
def _voxel(shape: np.ndarray, x: float, y: float, z: float) -> int:
    return (int(x + 0.5) * shape[1] + int(y + 0.5)) * shape[2] + int(z + 0.5)


@inlined
def _in_mask(fields: np.ndarray, shape: np.ndarray, x: float, y: float, z: float) -> bool:
    return fields[_voxel(shape, x, y, z), _INSIDE] > 0


@inlined
def _kept_in_mask(fields: np.ndarray, shape: np.ndarray, at: Point, to: Point) -> Point:
    """``to``, without the parts of the move that lead out of the mask."""
    if _in_mask(fields, shape, to[0], to[1], to[2]):
        return to
    x = to[0] if _in_mask(fields, shape, to[0], at[1], at[2]) else at[0]
    y = to[1] if _in_mask(fields, shape, at[0], to[1], at[2]) else at[1]
    z = to[2] if _in_mask(fields, shape, at[0], at[1], to[2]) else at[2]
    return (x, y, z) if _in_mask(fields, shape, x, y, z) else at


@kernel
def _follow(
    fields: np.ndarray, shape: np.ndarray, reach: np.ndarray, at: Point, move: Point
) -> Point:
    """Where a particle is after one step, by the midpoint rule."""
    left = 1.0
    while np.isfinite(move[0] + move[1] + move[2]):
        longest = max(abs(move[0]), abs(move[1]), abs(move[2]))
        share = min(left, max(_LONGEST_MOVE / longest, _SHORTEST_SUBSTEP))
        velocity, diffusive, _ = _sample(fields, shape, _shifted(at, move, share / 2, shape), True)
        move = _move(velocity, diffusive, reach)
        if not np.isfinite(move[0] + move[1] + move[2]):
            break
        at = _kept_in_mask(fields, shape, at, _shifted(at, move, share, shape))
        left -= share
        if left <= 0:
            break
        velocity, diffusive, _ = _sample(fields, shape, at, True)
        move = _move(velocity, diffusive, reach)
    return at


@kernel
def advance(
    positions: np.ndarray,
    fields: np.ndarray,
    shape: np.ndarray,
    reach: np.ndarray,
    limits: tuple[float, float, float],
    physical: bool,
    record: np.ndarray,
    spacing: np.ndarray,
    carried: np.ndarray,
    crowds: np.ndarray,
) -> None:
    """Move particles (n, 3) for one step, ``reach`` (3,) voxels for each unit of velocity.

    ``fields`` (voxels, 8) has velocity, diffusive velocity, density and the mask; a 2D grid has a
    third axis of one voxel. ``limits`` is (min_density, min_speed, highest Péclet number). Each
    row of ``record`` (n, 5) gets the place that the particle left, its speed and its Péclet
    number; speed is −1 if it stayed.

    ``carried`` (n,) grows by the particle's tracer times the length of its move, in voxels of
    ``spacing`` (3,). A voxel's tracer is shared among the particles in it, or those that the flow
    has swept together would each count all of it. ``crowds`` (voxels,) is room to count them in.
    """
    min_density, min_speed, peclet_limit = limits
    for voxel in range(len(crowds)):
        crowds[voxel] = 0
    for n in range(len(positions)):
        crowds[_voxel(shape, positions[n, 0], positions[n, 1], positions[n, 2])] += 1
    for n in range(len(positions)):
        at = positions[n, 0], positions[n, 1], positions[n, 2]
        v, u, rho = _sample(fields, shape, at, physical)
        speed = np.sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2])
        move = _move(v, u, reach)
        record[n, 3] = -1
        if not (rho > min_density and speed > min_speed) or np.isnan(move[0] + move[1] + move[2]):
            continue
        to = _follow(fields, shape, reach, at, move) if physical else _shifted(at, move, 1.0, shape)
        if to[0] == at[0] and to[1] == at[1] and to[2] == at[2]:
            continue
        positions[n, 0], positions[n, 1], positions[n, 2] = to
        record[n, 0], record[n, 1], record[n, 2] = at
        x, y, z = to[0] - at[0], to[1] - at[1], to[2] - at[2]
        x, y, z = x * spacing[0], y * spacing[1], z * spacing[2]
        carried[n] += (
            rho / crowds[_voxel(shape, at[0], at[1], at[2])] * np.sqrt(x * x + y * y + z * z)
        )
        record[n, 3] = speed
        record[n, 4] = min(speed / np.sqrt(u[0] * u[0] + u[1] * u[1] + u[2] * u[2]), peclet_limit)
