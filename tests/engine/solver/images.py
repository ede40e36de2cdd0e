"""Small images for the solver's tests."""

import numpy as np
from scipy.ndimage import gaussian_filter


def blob(shape, shift=0.0, width=3.0, peak=100.0):
    """A Gaussian that lies ``shift`` voxels from the middle of the grid."""
    centre = (np.array(shape) - 1) / 2 + shift
    squares = sum((axis - at) ** 2 for axis, at in zip(np.indices(shape), centre, strict=True))
    return peak * np.exp(-squares / (2 * width**2))


def tissue(shape, seed):
    """Two noisy frames in which patches of tracer drift and fill, and the mask around them."""
    rng = np.random.default_rng(seed)
    mask = blob(shape, width=0.4 * min(shape)) > 50
    patches = gaussian_filter(rng.standard_normal(shape), 1.5)
    first = 300 * np.maximum(patches / patches.max(), 0)
    second = 1.3 * (first + np.roll(first, 1, axis=0)) / 2
    noisy = (np.maximum(image + 4 * rng.standard_normal(shape), 0) for image in (first, second))
    return *(image * mask for image in noisy), mask
