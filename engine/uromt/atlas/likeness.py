"""How alike two images are, by their squared correlation in small windows.

That is blind to a coil's shading and to the sign of the contrast (Avants, Epstein, Grossman and
Gee, Med. Image Anal. 12, 2008).
"""

import numpy as np

from uromt.atlas.brain import Brain
from uromt.core import Grid

_WINDOW = 5
_FLAT = 1e-4  # a window that varies less says nothing


def sampled(image: np.ndarray, indices: np.ndarray, mode: str = "nearest") -> np.ndarray:
    """``image`` at ``indices`` (3, …), interpolated linearly."""
    from scipy.ndimage import map_coordinates

    return map_coordinates(image, indices, order=1, mode=mode, prefilter=False)


def mapped(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """``points`` (3, …) under an affine matrix, in their own precision."""
    linear, shift = matrix[:3, :3].astype(points.dtype), matrix[:3, 3].astype(points.dtype)
    return np.einsum("ij,j...->i...", linear, points) + shift.reshape(3, *[1] * (points.ndim - 1))


class Likeness:
    """Compares the ``scan``, wherever it is laid, with the ``atlas`` on a ``grid`` of cubes.

    ``scale`` is how many of the scan's millimetres make one of the atlas's.
    """

    def __init__(self, atlas: Brain, scan: Brain, grid: Grid, scale: float) -> None:
        self.grid, edge = grid, float(grid.affine[0, 0])
        self.indices = np.indices(grid.shape, np.float32)
        within = mapped(np.linalg.inv(atlas.grid.affine) @ grid.affine, self.indices)
        self._fixed = sampled(atlas.blurred(edge), within)
        self._known = _in_view(within, atlas.grid)
        self.brain = sampled(atlas.mask.astype(np.float32), within, "constant") > 0.5
        self._moving, self._scan = scan.blurred(scale * edge), scan.grid
        self._mean = _local(self._fixed)
        self._variance = _local(self._fixed**2) - self._mean**2 + _FLAT

    def __call__(
        self, matrix: np.ndarray, indices: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """With the scan's world at ``matrix`` times the atlas's, of these ``indices`` of the grid.

        Returns each window's squared correlation, and the derivative (3, …) of their sum by a
        shift of each voxel.
        """
        to_scan = np.linalg.inv(self._scan.affine) @ matrix @ self.grid.affine
        within = mapped(to_scan, self.indices if indices is None else indices)
        # Where either field of view ends, nothing is known, and nothing may pull.
        known = self._known & _in_view(within, self._scan)
        moving, fixed = sampled(self._moving, within), self._fixed
        mean = _local(moving)
        variance = _local(moving**2) - mean**2 + _FLAT
        shared = _local(moving * fixed) - mean * self._mean
        share = known * shared / (variance * self._variance)
        squared = share * shared
        own = squared / variance
        pull = (
            fixed * _local(share) - moving * _local(own) - _local(share * self._mean - own * mean)
        )
        return squared, 2 * known * pull * np.array(np.gradient(moving))


def _local(values: np.ndarray) -> np.ndarray:
    from scipy.ndimage import uniform_filter

    return uniform_filter(values, _WINDOW, mode="reflect")


def _in_view(indices: np.ndarray, grid: Grid) -> np.ndarray:
    inside = [
        (along > -0.5) & (along < n - 0.5) for along, n in zip(indices, grid.shape, strict=True)
    ]
    return np.logical_and.reduce(inside)
