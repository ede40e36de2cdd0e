"""Compiled loops over particles and lines. Import this late: numba is slow to load."""

import numpy as np
from numba import njit

kernel = njit(nogil=True, cache=True, error_model="numpy")


@kernel
def advance(
    positions: np.ndarray,
    velocity: np.ndarray,
    diffusive: np.ndarray,
    density: np.ndarray,
    inside: np.ndarray,
    shape: np.ndarray,
    reach: np.ndarray,
    limits: tuple[float, float, float],
    record: np.ndarray,
) -> None:
    """Move particles (n, 3) by one Euler step of ``reach`` (3,) voxels for each unit of velocity.

    The fields are flat, (3, voxels) and (voxels,); a 2D grid has a third axis of one voxel.
    ``limits`` is (min_density, min_speed, highest Péclet number). Each row of ``record`` (n, 5)
    gets the place that the particle left, its speed and its Péclet number; speed is −1 if it
    stayed.
    """
    min_density, min_speed, peclet_limit = limits
    nx, ny, nz = shape[0], shape[1], shape[2]
    for n in range(len(positions)):
        x, y, z = positions[n, 0], positions[n, 1], positions[n, 2]
        i, j, k = int(x), int(y), int(z)
        fx, fy, fz = np.float32(x - i), np.float32(y - j), np.float32(z - k)
        one = np.float32(1)
        base = (i * ny + j) * nz + k
        di, dj, dk = ny * nz * (i < nx - 1), nz * (j < ny - 1), 1 * (k < nz - 1)
        rho = vx = vy = vz = ux = uy = uz = np.float32(0)
        for corner in range(8):
            a, b, c = corner >> 2, (corner >> 1) & 1, corner & 1
            voxel = np.uint64(base + a * di + b * dj + c * dk)
            weight = (fx if a else one - fx) * (fy if b else one - fy) * (fz if c else one - fz)
            rho += weight * density[voxel]
            weight *= inside[voxel]
            vx += weight * velocity[0, voxel]
            vy += weight * velocity[1, voxel]
            vz += weight * velocity[2, voxel]
            ux += weight * diffusive[0, voxel]
            uy += weight * diffusive[1, voxel]
            uz += weight * diffusive[2, voxel]
        speed = np.sqrt(vx * vx + vy * vy + vz * vz)
        record[n, 3] = -1
        if not (rho > min_density and speed > min_speed):
            continue
        to_x = np.float32(min(max(x + reach[0] * (vx + ux), 0.0), nx - 1.0))
        to_y = np.float32(min(max(y + reach[1] * (vy + uy), 0.0), ny - 1.0))
        to_z = np.float32(min(max(z + reach[2] * (vz + uz), 0.0), nz - 1.0))
        if (to_x == x and to_y == y and to_z == z) or np.isnan(to_x + to_y + to_z):
            continue
        positions[n, 0], positions[n, 1], positions[n, 2] = to_x, to_y, to_z
        record[n, 0], record[n, 1], record[n, 2], record[n, 3] = x, y, z, speed
        record[n, 4] = min(speed / np.sqrt(ux * ux + uy * uy + uz * uz), peclet_limit)


@kernel
def append_moves(
    records: np.ndarray,
    first_step: int,
    speed_factor: float,
    particles: np.ndarray,
    cursors: np.ndarray,
    points: np.ndarray,
    step: np.ndarray,
    speed: np.ndarray,
    peclet: np.ndarray,
) -> None:
    """Copy one pair's ``records`` (m, n, 5) of ``particles`` to their lines, at ``cursors``."""
    for line, n in enumerate(particles):
        at = cursors[line]
        for i in range(len(records)):
            if records[i, n, 3] >= 0:
                for axis in range(points.shape[1]):
                    points[at, axis] = records[i, n, axis]
                step[at] = first_step + i
                speed[at] = records[i, n, 3] * speed_factor
                peclet[at] = records[i, n, 4]
                at += 1
        cursors[line] = at


@kernel
def path_lengths(points: np.ndarray, offsets: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The length of each line, once ``axes`` (3, d) has taken it to the world."""
    lengths = np.zeros(len(offsets) - 1)
    for line in range(len(lengths)):
        for at in range(offsets[line], offsets[line + 1] - 1):
            square = 0.0
            for row in range(3):
                along = 0.0
                for axis in range(points.shape[1]):
                    along += axes[row, axis] * (points[at + 1, axis] - points[at, axis])
                square += along * along
            lengths[line] += np.sqrt(square)
    return lengths


@kernel
def line_medians(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    medians = np.empty(len(offsets) - 1)
    for line in range(len(medians)):
        medians[line] = np.median(values[offsets[line] : offsets[line + 1]])
    return medians


@kernel
def nearest_voxels(points: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The flat index of the voxel that holds each point."""
    voxels = np.zeros(len(points), np.int64)
    for at in range(len(points)):
        for axis in range(len(shape)):
            voxels[at] = voxels[at] * shape[axis] + int(points[at, axis] + 0.5)
    return voxels


@kernel
def passes_through(
    points: np.ndarray, offsets: np.ndarray, region: np.ndarray, shape: np.ndarray
) -> np.ndarray:
    """Whether each line meets the flat bool ``region``.

    Segments are sampled every half voxel, so that a fast particle cannot jump a thin region.
    """
    met = np.zeros(len(offsets) - 1, np.bool_)
    for line in range(len(met)):
        for at in range(offsets[line], offsets[line + 1]):
            before = max(at - 1, offsets[line])
            longest = 0.0
            for axis in range(len(shape)):
                longest = max(longest, abs(points[at, axis] - points[before, axis]))
            samples = int(2 * longest) + 1
            for sample in range(samples):
                voxel = 0
                for axis in range(len(shape)):
                    back = (points[before, axis] - points[at, axis]) * sample / samples
                    voxel = voxel * shape[axis] + int(points[at, axis] + back + 0.5)
                met[line] |= region[voxel]
            if met[line]:
                break
    return met
