"""`AtlasTransform`: where each point of an atlas lies in a scan, and the way back."""

from dataclasses import dataclass

import numpy as np

from uromt.atlas.likeness import mapped, sampled
from uromt.core import Grid

_INVERSIONS, _CLOSE = 30, 0.02  # the most rounds, and the error in voxels that ends them


@dataclass(frozen=True, eq=False)
class AtlasTransform:
    """A point x of the atlas lies at ``matrix``·(x + its shift) in the scan, both in world mm.

    Attributes
    ----------
    shifts
        (3, *grid.shape), in voxels of ``grid``, whose cubes cover the atlas's brain.
    likeness
        The mean squared local correlation in the brain, from 0 to 1.
    overlap
        Dice's overlap of the two brains before they were deformed.
    """

    matrix: np.ndarray
    grid: Grid
    shifts: np.ndarray
    likeness: float
    overlap: float

    def to_scan(self, points: np.ndarray) -> np.ndarray:
        """(3, …) world points of the atlas, in the scan's world."""
        indices = mapped(np.linalg.inv(self.grid.affine), points)
        return mapped(self.matrix @ self.grid.affine, indices + self._shift(indices))

    def to_atlas(self, points: np.ndarray) -> np.ndarray:
        """The inverse of `to_scan`, for (3, n) points."""
        shifted = mapped(np.linalg.inv(self.matrix @ self.grid.affine), points)
        indices, open_ = shifted - self._shift(shifted), np.arange(points.shape[1])
        for _ in range(_INVERSIONS):
            miss = indices[:, open_] + self._shift(indices[:, open_]) - shifted[:, open_]
            indices[:, open_] -= 0.6 * miss  # a whole step overshoots where the atlas is stretched
            if not len(open_ := open_[np.abs(miss).max(axis=0) > _CLOSE]):
                break
        return mapped(self.grid.affine, indices)

    @property
    def scale(self) -> float:
        """How many times as large the scan's brain is, in length."""
        return float(np.linalg.det(self.matrix[:3, :3])) ** (1 / 3)

    @property
    def degrees(self) -> float:
        """How far the brain is turned from where the two headers say that it points."""
        return degrees_of(self.matrix)

    def _shift(self, indices: np.ndarray) -> np.ndarray:
        return np.array([sampled(along, indices) for along in self.shifts])


def rotation_of(matrix: np.ndarray) -> np.ndarray:
    """(3, 3), the turn that is nearest to an affine matrix."""
    left, _, right = np.linalg.svd(matrix[:3, :3])
    return left @ right


def degrees_of(matrix: np.ndarray) -> float:
    return float(np.degrees(np.arccos(np.clip((np.trace(rotation_of(matrix)) - 1) / 2, -1, 1))))
