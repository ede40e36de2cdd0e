"""Compiled loops over lines. Import this late: numba is slow to load."""

import numpy as np

from uromt.core.compiling import compiled

kernel = compiled()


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
