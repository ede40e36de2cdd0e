"""The clipping plane and box, placed in the world."""

from dataclasses import dataclass

import numpy as np

from uromt.core import Grid
from uromt.scene.geometry import grid_corners, smallest_edge, voxel_centres
from uromt.scene.settings.view import WHOLE_BOX, Clipping


@dataclass(frozen=True)
class PlacedClipping:
    """``clipping`` on the ``grid`` that its shares refer to."""

    clipping: Clipping
    grid: Grid

    def depth(self, points: np.ndarray) -> np.ndarray:
        """How far (..., 3) world points lie inside what is kept; negative where cut away."""
        clipping, grid = self.clipping, self.grid
        depth = np.full(points.shape[:-1], np.inf)
        if clipping.normal is not None:
            normal = np.array(clipping.normal) / np.linalg.norm(clipping.normal)
            reach = grid_corners(grid) @ normal
            depth = reach.min() + clipping.position * np.ptp(reach) - points @ normal
        if clipping.box != WHOLE_BOX:
            index = grid.to_index(points) + 0.5
            for axis, (low, high) in enumerate(clipping.box[: grid.ndim]):
                edge, count = np.linalg.norm(grid.affine[:3, axis]), grid.shape[axis]
                if low > 0:
                    depth = np.minimum(depth, (index[..., axis] - low * count) * edge)
                if high < 1:
                    depth = np.minimum(depth, (high * count - index[..., axis]) * edge)
        return depth

    def weight(self, grid: Grid) -> np.ndarray:
        """The share of each voxel of ``grid`` that is kept, so that a slanted cut is smooth."""
        if not self.clipping.active:
            return np.ones((), np.float32)
        depth = self.depth(voxel_centres(grid)) / smallest_edge(grid)
        return np.clip(depth + 0.5, 0, 1).astype(np.float32)
