"""Smaller copies of an image, for measurements that need no detail."""

import numpy as np

_FEWEST = 8  # voxels that are left along an axis


def coarsening_factors(shape: tuple[int, ...], edges: np.ndarray, voxels: int) -> np.ndarray:
    """For each axis, the length of nearly cubic blocks of which there are about ``voxels``."""
    edge = (np.prod(shape, dtype=float) * np.prod(edges) / voxels) ** (1 / len(shape))
    return np.clip(np.round(edge / edges), 1, np.maximum(np.array(shape) // _FEWEST, 1)).astype(int)


def coarsened(image: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The means of the whole blocks, in single precision."""
    means = np.asarray(image, np.float32)
    for axis, factor in enumerate(factors):
        if factor > 1:
            along = np.moveaxis(means, axis, 0)
            end = len(along) // factor * factor
            total = sum((along[k:end:factor] for k in range(1, factor)), along[:end:factor])
            means = np.moveaxis(total / np.float32(factor), 0, axis)
    return np.ascontiguousarray(means)
