"""Finding and mending the mask.

The threshold is that of Otsu, IEEE Transactions on Systems, Man, and Cybernetics (1979).
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.prepare.alignment import Aligner, require_finite
from uromt.prepare.brain import brain_mask, dropped_objects
from uromt.prepare.cache import SharedCache, digest
from uromt.prepare.raw_signal import is_raw_signal
from uromt.series import Series

_BLUR = 0.7  # voxels
_brains: SharedCache[tuple[np.ndarray, list[str]]] = SharedCache(2)
NO_ANATOMY = (
    "The series shows tracer and no anatomy, so there is no skull to strip: the mask is the "
    "largest bright object. Give an anatomy or a mask for a better one."
)


def find_mask(aligner: Aligner, anatomy: np.ndarray | None = None) -> tuple[np.ndarray, list[str]]:
    """The mask that ``auto_mask`` asks for, and notes. Raw signal needs no ``anatomy``."""
    series, settings, stop = aligner.series, aligner.preparation, aligner.should_stop
    kept, notes = aligner.kept_frames, list[str]()
    raw = settings.conversion != "none" or is_raw_signal(series)
    if settings.auto_mask != "brain" or (not raw and anatomy is None):
        if settings.auto_mask == "brain":
            notes.append(NO_ANATOMY)
        images: Series | np.ndarray = series
        if aligner.corrects or settings.auto_mask == "brain":
            images = sum(_aligned(aligner), np.zeros(series.shape)) / len(kept)
        return automatic_mask(images, should_stop=stop, on_note=notes.append), notes
    tissue = aligner.signal(aligner.baseline()) if raw or anatomy is None else anatomy
    if tissue.shape != series.shape:
        raise InputError("The anatomy is not on the series' grid. Give one that is.")

    def strip() -> tuple[np.ndarray, list[str]]:
        # A series of tracer is most often in percent of the anatomy's signal.
        gains = (each - tissue if raw else tissue * each / 100 for each in _aligned(aligner))
        return brain_mask(tissue, gains, series.grid.edges, stop)

    key = (digest(tissue), aligner.contents(kept), series.grid.edges, raw)
    mask, notes = _brains.get(key, strip, stop)
    return mask.copy(), list(notes)


def _aligned(aligner: Aligner) -> Iterator[np.ndarray]:
    indices = aligner.kept_frames
    for index, frame in zip(indices, aligner.series.iter_frames(indices), strict=True):
        require_finite(frame)
        yield aligner.signal(aligner.aligned(frame, index, order=1))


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
    images: Series | np.ndarray,
    *,
    should_stop: ShouldStop | None = None,
    on_note: Callable[[str], None] | None = None,
) -> np.ndarray:
    """The largest bright object, with its holes filled, in a series' mean or in one image.

    This parts tissue from air; it does not strip the skull. ``on_note`` is told if a second large
    object is dropped.
    """
    from scipy import ndimage
    from skimage.filters import threshold_otsu

    if isinstance(images, Series):
        images = mean_frame(images, range(len(images.frames)), should_stop)
    blurred = ndimage.gaussian_filter(np.maximum(images, 0).astype(np.float32), _BLUR)
    if not blurred.max() > blurred.min():
        raise InputError("The images are uniform, so no mask can be found. Draw or import one.")
    # Bright tracer would pull the threshold above plain tissue, so values are capped at the
    # median of whatever exceeds the mean.
    capped = np.minimum(blurred, np.median(blurred[blurred >= blurred.mean()]))
    bright = capped > threshold_otsu(capped.ravel())
    stop_if_asked(should_stop)
    opened = ndimage.binary_opening(bright)
    objects, _ = ndimage.label(opened if opened.any() else bright)
    sizes = np.bincount(objects.ravel(), minlength=2)[1:]
    largest = int(sizes.argmax())
    if on_note is not None:
        for note in dropped_objects(sizes, largest):
            on_note(note)
    return ndimage.binary_fill_holes(objects == 1 + largest)
