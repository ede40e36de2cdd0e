"""`Pathlines`: the points of many lines and the values along them, in flat arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import Grid


@dataclass(frozen=True, eq=False)
class Pathlines:
    """The paths of particles. A particle that waits adds no points.

    Parameters
    ----------
    points : ndarray
        (N, d) float32, fractional indices into ``grid``, one line after another.
    offsets : ndarray
        (n + 1,); line i is ``points[offsets[i]:offsets[i + 1]]``, of at least two points.
    step : ndarray
        (N,), the solver step, over the whole series, at which the particle leaves each point; for a
        line's last point, the step at which it has arrived.
    speed, peclet : ndarray
        (N,) float32, the values as the particle leaves each point; the last repeats the one before.
    step_times : ndarray
        The time at which each step of the series begins.
    grid : Grid
        The solver's grid.
    seed_count : int
        How many particles were released, kept or not.
    speed_unit, time_unit : str
        The units of ``speed`` and ``step_times``.
    carried : ndarray, optional
        (n,), the tracer that each whole line carries: the particle's share of the density in its
        voxel, summed over the line's length in world mm. None where that is unknown.

    Examples
    --------
    >>> import uromt
    >>> from uromt.lines import trace
    >>> result = uromt.open_result("study.uromt")
    >>> lines = trace(result)
    >>> longest = lines.select([lines.lengths.argmax()])
    >>> len(longest), longest.world_points.shape[1]
    (1, 3)
    """

    points: np.ndarray
    offsets: np.ndarray
    step: np.ndarray
    speed: np.ndarray
    peclet: np.ndarray
    step_times: np.ndarray
    grid: Grid
    seed_count: int
    speed_unit: str = "a.u."
    time_unit: str = "a.u."
    carried: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def counts(self) -> np.ndarray:
        """(n,), the number of points on each line."""
        return np.diff(self.offsets)

    @property
    def time(self) -> np.ndarray:
        """(N,), the time at each point on the result's clock, in ``time_unit``."""
        return self.step_times.astype(np.float32)[self.step]

    @property
    def starts(self) -> np.ndarray:
        """(n, d) voxel indices."""
        return self.points[self.offsets[:-1]]

    @property
    def ends(self) -> np.ndarray:
        """(n, d) voxel indices."""
        return self.points[self.offsets[1:] - 1]

    @property
    def displacements(self) -> np.ndarray:
        """The flux vectors, (n, d), in voxels."""
        return self.ends - self.starts

    @property
    def world_displacements(self) -> np.ndarray:
        """The flux vectors, (n, 3), in world mm."""
        return self.displacements @ self._axes.T

    @property
    def world_points(self) -> np.ndarray:
        """(N, 3) float32, in world mm."""
        # Grid.to_world would work in double precision, which for all the lines of a brain is
        # hundreds of megabytes more.
        points = self.points @ self._axes.T.astype(np.float32)
        points += self.grid.affine[:3, 3].astype(np.float32)
        return points

    @cached_property
    def lengths(self) -> np.ndarray:
        """(n,), the distance along each line, in world mm."""
        from uromt.lines import kernels

        return kernels.path_lengths(self.points, self.offsets, np.ascontiguousarray(self._axes))

    @cached_property
    def mean_speeds(self) -> np.ndarray:
        """(n,), the mean speed over each line's points."""
        return np.add.reduceat(self.speed, self.offsets[:-1]) / self.counts

    @cached_property
    def median_peclets(self) -> np.ndarray:
        """(n,), each line's median Péclet number; a mean would be that of its flattest spot."""
        from uromt.lines import kernels

        return kernels.line_medians(self.peclet, self.offsets)

    @cached_property
    def bounds(self) -> np.ndarray:
        """(n, 2, d), the lowest and the highest voxel index that each line reaches."""
        from uromt.lines import kernels

        return kernels.line_bounds(self.points, self.offsets)

    def voxels(self, points: np.ndarray) -> np.ndarray:
        """The flat index of the voxel that holds each of ``points``, such as `starts`."""
        from uromt.lines import kernels

        return kernels.nearest_voxels(points, np.array(self.grid.shape))

    def select(self, keep: ArrayLike) -> "Pathlines":
        """The lines picked by a bool array (n,) or by line numbers."""
        picked = np.asarray(keep)
        lines = np.arange(len(self))[picked if picked.size else slice(0)].reshape(-1)
        return self._beginnings(lines, self.counts[lines])

    def until(self, step: int) -> "Pathlines":
        """The lines as far as they have come when ``step`` begins, less those yet to start."""
        left = np.add.reduceat(self.step < step, self.offsets[:-1], dtype=np.int32)
        lines = np.flatnonzero(left)
        return self._beginnings(lines, np.minimum(left + 1, self.counts)[lines])

    @property
    def _axes(self) -> np.ndarray:
        return self.grid.affine[:3, : self.grid.ndim].astype(float)

    def _beginnings(self, lines: np.ndarray, counts: np.ndarray) -> "Pathlines":
        """The first ``counts`` points of each of ``lines``."""
        offsets = offsets_of(counts)
        index = np.repeat(self.offsets[lines] - offsets[:-1], counts)
        index += np.arange(len(index))
        return replace(
            self,
            points=self.points.take(index, axis=0),
            offsets=offsets,
            step=self.step[index],
            speed=self.speed[index],
            peclet=self.peclet[index],
            carried=None if self.carried is None else self.carried[lines],
        )


def offsets_of(counts: np.ndarray) -> np.ndarray:
    """(n + 1,), where each of n runs of ``counts`` items begins, and where the last ends."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets
