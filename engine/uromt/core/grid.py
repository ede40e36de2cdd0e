"""`Grid`: an image's shape, and its affine from voxels to the world."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike


def describe_shape(shape: Sequence[int]) -> str:
    """Spell a shape as users read it: ``56×106×51``."""
    return "×".join(str(n) for n in shape)


@dataclass(frozen=True, eq=False)
class Grid:
    """A 2D or 3D voxel grid and its place in the world.

    Attributes
    ----------
    shape
        Voxels along each axis, in the order stored in the file.
    affine
        (4, 4), from voxel index to world mm (RAS). A 2D grid is the plane k = 0.
    voxel_size
        Edge lengths in mm, one for each axis, or None where unknown.
    oriented
        Whether the world axes really are right, anterior and superior.
    """

    shape: tuple[int, ...]
    affine: np.ndarray = field(default_factory=lambda: np.eye(4))
    voxel_size: tuple[float, ...] | None = None
    oriented: bool = False

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def edges(self) -> tuple[float, ...]:
        """Edge lengths to draw and measure with: mm, or 1 where the size is unknown."""
        return self.voxel_size or (1.0,) * self.ndim

    def to_world(self, indices: ArrayLike) -> np.ndarray:
        """Map (..., ndim) voxel indices to (..., 3) world positions."""
        return np.asarray(indices) @ self.affine[:3, : self.ndim].T + self.affine[:3, 3]

    def to_index(self, positions: ArrayLike) -> np.ndarray:
        """Map (..., 3) world positions to (..., ndim) fractional voxel indices."""
        inverse = np.linalg.inv(self.affine)[: self.ndim]
        return np.asarray(positions) @ inverse[:, :3].T + inverse[:, 3]

    def cropped(self, box: Sequence[Sequence[int]]) -> "Grid":
        """The grid of the voxels in ``box``: (start, stop) for each axis, stop excluded."""
        affine = self.affine.astype(float)
        affine[:3, 3] = self.to_world([start for start, _ in box])
        return replace(self, shape=tuple(stop - start for start, stop in box), affine=affine)

    def coarsened(self, factors: Sequence[int]) -> "Grid":
        """The grid of blocks of ``factors`` voxels; a partial block at the end counts."""
        scale = np.asarray(factors, dtype=float)
        affine = self.affine.astype(float)
        affine[:3, : self.ndim] *= scale
        affine[:3, 3] = self.to_world((scale - 1) / 2)
        size = tuple(float(h) for h in scale * self.voxel_size) if self.voxel_size else None
        shape = tuple(-(-n // f) for n, f in zip(self.shape, factors, strict=True))
        return replace(self, shape=shape, affine=affine, voxel_size=size)
