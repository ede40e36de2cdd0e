"""Averaging an image over blocks of voxels."""

from collections.abc import Sequence

import numpy as np


def block_means(array: np.ndarray, factors: Sequence[int]) -> np.ndarray:
    """Over blocks of ``factors`` voxels along the last axes; a partial block over what it has."""
    for axis, factor in enumerate(factors, start=-len(factors)):
        if factor > 1:
            starts = np.arange(0, array.shape[axis], factor)
            sizes = np.diff(starts, append=array.shape[axis]).astype(np.float32)
            dtype = np.result_type(array.dtype, np.float32)
            sums = np.add.reduceat(array, starts, axis=axis, dtype=dtype)
            array = sums / sizes.reshape(-1, *[1] * (-axis - 1))
    return array
