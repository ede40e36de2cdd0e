"""Finding and mending the mask."""

from collections.abc import Sequence

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.series import Series


def fill_single_holes(mask: np.ndarray) -> np.ndarray:
    """Also set each voxel whose face neighbours (six, or four in 2D) are all set."""
    padded = np.pad(mask, 1)
    enclosed = np.ones_like(mask)
    for axis in range(mask.ndim):
        for side in (slice(None, -2), slice(2, None)):
            enclosed &= padded[tuple(side if a == axis else slice(1, -1) for a in range(mask.ndim))]
    return mask | enclosed


def mean_frame(
    series: Series, indices: Sequence[int], should_stop: ShouldStop | None = None
) -> np.ndarray:
    """The mean of the frames at ``indices``, in double precision, summed one at a time."""
    total = np.zeros(series.shape)
    for frame in series.iter_frames(indices):
        stop_if_asked(should_stop)
        total += frame
    return total / len(indices)


def automatic_mask(
    images: Series | np.ndarray, *, should_stop: ShouldStop | None = None
) -> np.ndarray:
    """The largest bright object, with its holes filled, in a series' mean or in one image.

    This parts tissue from air; it does not strip the skull.
    """
    from scipy import ndimage
    from skimage.filters import threshold_otsu

    if isinstance(images, Series):
        images = mean_frame(images, range(len(images.frames)), should_stop)
    blurred = ndimage.gaussian_filter(np.maximum(images, 0).astype(np.float32), 0.7)
    if not blurred.max() > blurred.min():
        raise InputError("The images are uniform, so no mask can be found. Draw or import one.")
    # Bright tracer would pull the threshold above plain tissue, so values are capped at the
    # median of whatever exceeds the mean.
    capped = np.minimum(blurred, np.median(blurred[blurred >= blurred.mean()]))
    bright = capped > threshold_otsu(capped.ravel())
    stop_if_asked(should_stop)
    opened = ndimage.binary_opening(bright)
    objects, _ = ndimage.label(opened if opened.any() else bright)
    largest = 1 + np.bincount(objects.ravel(), minlength=2)[1:].argmax()
    return ndimage.binary_fill_holes(objects == largest)
