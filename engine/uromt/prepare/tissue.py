"""Rough measures of an image that need no mask: where its tissue is, and its noise."""

import numpy as np

#: The quantile that lies one standard deviation below the median of normal noise.
ONE_SD_BELOW = 0.16
#: The standard deviation of normal noise over the median of its size.
SD_PER_MEDIAN = 1.4826


def rough_tissue(image: np.ndarray) -> np.ndarray:
    """bool: the voxels at or above the mean. Never none, though rounding may lift a mean."""
    return image >= min(image.mean(), image.max())
