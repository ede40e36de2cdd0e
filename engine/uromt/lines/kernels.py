"""Compiled loops over lines. Import this late: numba is slow to load."""

import numpy as np

from uromt.core.compiling import compiled

kernel = compiled()

_SPEED, _PECLET = 3, 4  # columns of a record, after the place
_TINY = 1e-30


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
            if records[i, n, _SPEED] >= 0:
                for axis in range(points.shape[1]):
                    points[at, axis] = records[i, n, axis]
                step[at] = first_step + i
                speed[at] = records[i, n, _SPEED] * speed_factor
                peclet[at] = records[i, n, _PECLET]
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
def line_bounds(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    bounds = np.empty((len(offsets) - 1, 2, points.shape[1]), np.float32)
    for line in range(len(bounds)):
        for axis in range(points.shape[1]):
            along = points[offsets[line] : offsets[line + 1], axis]
            bounds[line, 0, axis], bounds[line, 1, axis] = along.min(), along.max()
    return bounds


@kernel
def spaced_points(
    points: np.ndarray,
    offsets: np.ndarray,
    step: np.ndarray,
    chosen: np.ndarray,
    until: int,
    gap: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Of the ``chosen`` lines as far as step ``until``, both ends and points ``gap`` voxels apart.

    Returns their places in ``points``, and for each the place of its line in ``chosen``.
    """
    most = (offsets[chosen + 1] - offsets[chosen]).sum()
    places, owners, count = np.empty(most, np.int64), np.empty(most, np.int64), 0
    for owner, line in enumerate(chosen):
        last = offsets[line]
        if step[last] >= until:
            continue
        for at in range(offsets[line], offsets[line + 1]):
            square = 0.0
            for axis in range(points.shape[1]):
                square += (points[at, axis] - points[last, axis]) ** 2
            end = at == offsets[line + 1] - 1 or step[at] >= until
            if end or at == offsets[line] or square >= gap * gap:
                places[count], owners[count], last = at, owner, at
                count += 1
            if end:
                break
    return places[:count], owners[:count]


@kernel
def resampled(points: np.ndarray, offsets: np.ndarray, axes: np.ndarray, count: int) -> np.ndarray:
    """(n, count) fractional places in ``points``, evenly along each line's length in the world."""
    places = np.empty((len(offsets) - 1, count))
    for line in range(len(places)):
        first, size = offsets[line], offsets[line + 1] - offsets[line]
        along = np.zeros(size)
        for at in range(1, size):
            square = 0.0
            for row in range(3):
                move = 0.0
                for axis in range(points.shape[1]):
                    change = points[first + at, axis] - points[first + at - 1, axis]
                    move += axes[row, axis] * change
                square += move * move
            along[at] = along[at - 1] + np.sqrt(square)
        at = 0
        for sample in range(count):
            wanted = along[-1] * sample / (count - 1)
            while at < size - 2 and along[at + 1] < wanted:
                at += 1
            share = (wanted - along[at]) / max(along[at + 1] - along[at], _TINY)
            places[line, sample] = first + at + min(share, 1.0)
    return places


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
