"""`Brain`: an image with the voxels that are brain, which is what gets registered."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uromt.core import Grid, InputError, ShouldStop
from uromt.prepare.brain import brain_mask

_STRIPPED = 0.75  # the share of what is not blank that is brain, if the skull is gone already
_RIM = 1  # voxels around a mask that was found, so that the brain's true edge is in view
_FEWEST_VOXELS, FEWEST_SLICES = 500, 4
_KEPT_AROUND = 0.25  # of its size, when it is cropped


@dataclass(frozen=True, eq=False)
class Brain:
    """``image`` is zero beyond the brain, and about 1 within. ``mask`` is bool."""

    image: np.ndarray
    mask: np.ndarray
    grid: Grid

    @classmethod
    def of(
        cls,
        image: np.ndarray,
        grid: Grid,
        mask: np.ndarray | None = None,
        should_stop: ShouldStop | None = None,
    ) -> "Brain":
        """Without a ``mask``, the skull is stripped if it is still there."""
        from scipy.ndimage import binary_dilation, binary_fill_holes

        if grid.ndim != 3 or min(grid.shape) < FEWEST_SLICES:
            raise InputError(
                f"An atlas can be laid only over a volume of at least {FEWEST_SLICES} slices. "
                "Draw the regions instead."
            )
        image = np.nan_to_num(np.asarray(image, np.float32), posinf=0, neginf=0).clip(0)
        if mask is None:
            mask = brain_mask(image, [], grid.edges, should_stop)[0]
            shown = image > 0
            if np.count_nonzero(mask & shown) > _STRIPPED * np.count_nonzero(shown):
                mask = seen = binary_fill_holes(shown)
            else:
                seen = binary_dilation(mask, iterations=_RIM)
        else:
            mask = seen = binary_fill_holes(mask)
        values = image[mask & (image > 0)]
        if values.size < _FEWEST_VOXELS:
            raise InputError("No brain stands out in the image. Give an anatomical image.")
        return cls(np.minimum(image * seen / np.median(values), 3), mask, grid)

    @cached_property
    def points(self) -> np.ndarray:
        """(n, 3), the brain's voxels in the world."""
        return self.grid.to_world(np.argwhere(self.mask))

    @property
    def edge(self) -> float:
        """Of a cube as large as a voxel."""
        return float(abs(np.linalg.det(self.grid.affine[:3, :3]))) ** (1 / 3)

    @property
    def size(self) -> float:
        """The edge of a cube as large as the brain."""
        return self.edge * len(self.points) ** (1 / 3)

    def cropped(self) -> "Brain":
        """Without most of the empty field around it."""
        spare, voxels = _KEPT_AROUND * self.size / np.array(self.grid.edges), np.argwhere(self.mask)
        low = np.maximum(voxels.min(axis=0) - spare, 0).astype(int).tolist()
        high = np.minimum(voxels.max(axis=0) + spare + 2, self.grid.shape).astype(int).tolist()
        box, grid = (
            tuple(map(slice, low, high)),
            self.grid.cropped(list(zip(low, high, strict=True))),
        )
        return Brain(self.image[box].copy(), self.mask[box].copy(), grid)

    def axes(self) -> np.ndarray:
        """(3, 3), a rotation whose columns are the principal axes, the shortest first."""
        axes = np.linalg.eigh(np.cov(self.points.T))[1]
        return axes * np.sign(np.linalg.det(axes))

    def blurred(self, edge: float) -> np.ndarray:
        """The image as voxels with that ``edge`` would show it."""
        from scipy.ndimage import gaussian_filter

        edges = np.linalg.norm(self.grid.affine[:3, :3], axis=0)
        return gaussian_filter(self.image, 0.4 * np.sqrt(np.square(edge / edges).clip(1) - 1))
