"""The density below which a voxel counts as empty. It follows the noise, not the brightest tracer,
so that a bright pool does not slow a dim flow elsewhere."""

import numpy as np

#: The floor, which lets empty voxels conduct a little, lies between these shares of the brightness.
LOWEST_FLOOR, HIGHEST_FLOOR = 1e-8, 1e-3
#: In floors: a dimmer voxel is empty, and has no velocity.
EMPTY = 3.0
_OF_NOISE, _OF_PEAK = 0.1, 1e-4
_QUARTILE = 0.3186  # the lower one of a standard normal variable's size


def floor_of(first: np.ndarray, second: np.ndarray, inside: np.ndarray, scale: float) -> float:
    """The floor of a pair of images, as a share of their brightness ``scale``."""
    floor = _OF_NOISE * pair_noise(first, second, inside)
    if floor < _OF_PEAK * scale:  # with next to no noise, the far tails are empty all the same
        floor = max(floor, _OF_PEAK * min(_dimmest_peak((first + second) / 2, inside), scale))
    return min(max(floor / scale, LOWEST_FLOOR), HIGHEST_FLOOR)


def _dimmest_peak(image: np.ndarray, inside: np.ndarray) -> float:
    from scipy.ndimage import maximum_filter

    image = image * inside
    return float(image[(image > 0) & (image == maximum_filter(image, 3))].min())


def pair_noise(first: np.ndarray, second: np.ndarray, inside: np.ndarray) -> float:
    """The level of white noise that would make the images' difference as rough as it is.

    A quartile is taken, since moving tracer is rough too. Smoothed noise counts for less than it
    is, which errs toward a lower floor.
    """
    from scipy.ndimage import laplace

    holds = inside & ((first > 0) | (second > 0))
    roughness = np.abs(laplace((second - first).astype(np.float32))[holds])
    taps = 2 * first.ndim * (2 * first.ndim + 1)
    return float(np.quantile(roughness, 0.25)) / _QUARTILE / np.sqrt(2 * taps)
