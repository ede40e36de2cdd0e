"""Smooth fields as sums of ever coarser grids, each interpolated to the one before it."""

from copy import copy

import numpy as np
from scipy.sparse import csr_array

from uromt.core import ShouldStop, stop_if_asked

#: The grids' spacings are 2, 4, 8 and 16 shortest voxel edges.
LEVELS = 4


class Pyramid:
    """Its grids are centred on the mask, so a mirrored series gets mirrored fields.

    Parameters
    ----------
    places
        (d, voxels), in shortest voxel edges from the middle.
    """

    def __init__(self, places: np.ndarray, should_stop: ShouldStop | None = None) -> None:
        self._down: list[csr_array] = []
        for _ in range(LEVELS + 1):  # the last is only for `local_means`
            stop_if_asked(should_stop)
            half = np.ceil(np.abs(places).max(axis=1) / 2 + 1).astype(int)
            middle = half[:, None] - 0.5
            matrix, nodes = _multilinear(places / 2 + middle, 2 * half)
            self._down.append(matrix)
            places = nodes - middle
        self._up = [matrix.T.tocsr() for matrix in self._down]
        self.sizes = [matrix.shape[1] for matrix in self._down[:LEVELS]]

    def coarsened(self, block: np.ndarray) -> "Pyramid":
        """The same grids, for voxels that have been merged into these blocks."""
        shares = (1 / np.bincount(block))[block].astype(np.float32)
        means = csr_array((shares, (block, np.arange(len(block))))) @ self._down[0]
        coarse = copy(self)
        coarse._down, coarse._up = [means, *self._down[1:]], [means.T.tocsr(), *self._up[1:]]
        return coarse

    def fields(self, levels: list[np.ndarray]) -> np.ndarray:
        """(fields, voxels), from (nodes, fields) on each grid."""
        total: np.ndarray | float = 0.0
        for matrix, values in zip(self._down[:LEVELS][::-1], levels[::-1], strict=True):
            total = matrix @ (total + values)
        return np.ascontiguousarray(np.transpose(total))

    def transposed(self, fields: np.ndarray) -> list[np.ndarray]:
        """The adjoint of `fields`."""
        levels = [np.ascontiguousarray(fields.T)]
        for matrix in self._up[:LEVELS]:
            levels.append(matrix @ levels[-1])
        return levels[1:]

    def local_means(self, values: np.ndarray, level: int) -> np.ndarray:
        """``values`` (nodes, fields) averaged over their surroundings. Level 0 is the voxels."""
        up = self._up[level]
        return self._down[level] @ ((up @ values) / up.sum(axis=1)[:, None])


def _multilinear(points: np.ndarray, counts: np.ndarray) -> tuple[csr_array, np.ndarray]:
    """Interpolation to ``points`` (d, n) from the nodes of a grid that they need, and those."""
    base = np.floor(points).astype(np.int32)
    beyond = (points - base).astype(np.float32)
    corners = [np.array(corner)[:, None] for corner in np.ndindex(*[2] * len(points))]
    weights = np.transpose([np.where(each, beyond, 1 - beyond).prod(axis=0) for each in corners])
    nodes = np.transpose([np.ravel_multi_index(base + each, counts) for each in corners])
    needed = weights > 0
    present = np.zeros(np.prod(counts), bool)
    present[nodes[needed]] = True
    columns = (np.cumsum(present) - 1).astype(np.int32)[nodes[needed]]
    starts = np.r_[0, np.cumsum(needed.sum(axis=1))].astype(np.int32)
    matrix = csr_array((weights[needed], columns, starts), (len(weights), int(present.sum())))
    return matrix, np.array(np.unravel_index(np.flatnonzero(present), counts), float)
