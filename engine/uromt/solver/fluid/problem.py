"""`FluidProblem`: a series on the voxels of its mask, in millimetres and minutes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uromt.core import ShouldStop, stop_if_asked

#: One frame to start from, one to test the fit on, and three to tell noise from change.
FEWEST_FRAMES = 5
_ALIKE = 1.5  # an axis is halved while its voxels are no longer than this many of the shortest


@dataclass(frozen=True, eq=False)
class FluidProblem:
    """Values by voxel are listed for the ``mask`` alone, in C order.

    Attributes
    ----------
    frames
        (frames, voxels), neither smoothed nor clipped at zero.
    minutes
        (frames,), from zero.
    edges
        The voxel's size in mm.
    chi
        bool (voxels,), where fluid may enter or leave.
    """

    frames: np.ndarray
    minutes: np.ndarray
    mask: np.ndarray
    edges: tuple[float, ...]
    chi: np.ndarray

    @classmethod
    def of(
        cls,
        frames: np.ndarray,
        minutes: np.ndarray,
        edges: tuple[float, ...],
        mask: np.ndarray | None = None,
        chi: np.ndarray | None = None,
    ) -> "FluidProblem":
        """From whole volumes. No ``mask`` or ``chi`` is everywhere."""
        everywhere = np.ones(frames.shape[1:], bool)
        mask = everywhere if mask is None else mask
        return cls(
            np.ascontiguousarray(frames[:, mask], np.float32),
            np.asarray(minutes, float) - minutes[0],
            mask,
            tuple(float(edge) for edge in edges),
            (everywhere if chi is None else chi)[mask],
        )

    @property
    def size(self) -> int:
        return self.frames.shape[1]

    @property
    def duration(self) -> float:
        return float(self.minutes[-1])

    @cached_property
    def places(self) -> np.ndarray:
        """(d, voxels), in mm from the middle of the mask's box."""
        indices = np.array(np.nonzero(self.mask))
        middle = (indices.min(axis=1) + indices.max(axis=1)) / 2
        return ((indices.T - middle) * self.edges).T.astype(np.float32)

    @property
    def extent(self) -> float:
        """The longest side of the mask's box, in mm."""
        return float(np.max(np.ptp(self.places, axis=1) + self.edges))

    def blurred(
        self, values: np.ndarray, width: float, should_stop: ShouldStop | None = None
    ) -> np.ndarray:
        """``values`` (…, voxels) under a Gaussian of ``width`` shortest edges, within the mask."""
        from scipy.ndimage import gaussian_filter

        widths = [width * min(self.edges) / edge for edge in self.edges]
        volume = np.zeros(self.mask.shape, np.float32)

        def blur(each: np.ndarray | float) -> np.ndarray:
            stop_if_asked(should_stop)
            volume[self.mask] = each
            return gaussian_filter(volume, widths, mode="constant", truncate=3)[self.mask]

        rows = [blur(each) for each in values.reshape(-1, self.size)]
        return np.reshape(rows, values.shape) / blur(1.0)

    def coarsened(self) -> tuple["FluidProblem", np.ndarray]:
        """On voxels twice as large; and for each voxel, the coarse one that it went into."""
        factors = [2 if edge <= _ALIKE * min(self.edges) else 1 for edge in self.edges]
        indices = (np.argwhere(self.mask) // factors).T
        mask = np.zeros(indices.max(axis=1) + 1, bool)
        mask[tuple(indices)] = True
        block = (np.cumsum(mask).reshape(mask.shape) - 1)[tuple(indices)]
        frames = np.array([np.bincount(block, frame) / np.prod(factors) for frame in self.frames])
        coarse = replace(
            self,
            frames=frames.astype(np.float32),
            mask=mask,
            edges=tuple(edge * factor for edge, factor in zip(self.edges, factors, strict=True)),
            chi=np.bincount(block, self.chi) > 0,
        )
        return coarse, block
