"""Stripping the skull, and keeping the spaces beside the brain that the tracer fills.

The threshold is that of Otsu, IEEE Transactions on Systems, Man, and Cybernetics (1979).
"""

from collections.abc import Iterable

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.prepare.tissue import ONE_SD_BELOW

# Lengths are shares of the brain's depth, the radius of the largest ball that fits in it.
_BRIDGE = 0.3  # whatever is thinner than a ball of this radius does not join two objects
_NEAR = 0.25
_VALLEY = 0.75  # of the signal on both sides
_LARGE = 0.25  # of the volume of the object that is kept
_DEEPEST_CUT = 0.9  # of the depth, so that a core is always left
_BLUR, _SKIN = 0.7, 1.5  # smallest voxel edges
_SLAB = 0.4  # of the image's longest side
_CAP = 0.9  # the quantile of the bright voxels at which values are capped
_SPECK = 0.03  # of the tissue's volume
_CANDIDATE = 0.1  # of the largest object's volume
_RIVAL_THICKNESS, _RIVAL_SIZE = 0.7, 0.5  # of the object that is kept
# Tracer adds at least these multiples of the brain's signal, the noise and the voxel's own signal.
_OVER_BRAIN, _OVER_NOISE, _OVER_OWN = 0.1, 5, 0.3


def brain_mask(
    anatomy: np.ndarray,
    gains: Iterable[np.ndarray],
    edges: tuple[float, ...],
    should_stop: ShouldStop | None = None,
) -> tuple[np.ndarray, list[str]]:
    """The mask, and notes. ``gains`` is what tracer adds to ``anatomy`` in each frame."""
    from scipy import ndimage

    spacing = np.divide(edges, min(edges))

    def blurred(image: np.ndarray) -> np.ndarray:
        stop_if_asked(should_stop)
        return ndimage.gaussian_filter(np.asarray(image, np.float32), _BLUR / spacing)

    def distance_to(shape: np.ndarray) -> np.ndarray:
        stop_if_asked(should_stop)
        return ndimage.distance_transform_edt(~shape, spacing)

    image = blurred(np.maximum(anatomy, 0))
    # Thin bone is brighter than air, but lies in a valley between the brain and the muscles.
    beside = ndimage.grey_closing(image, 2 * np.ceil(2 / spacing).astype(int) + 1)
    tissue = _tissue(image) & (image > _VALLEY * beside)
    # The edge of the image counts as air, except across a slab of a few slices.
    extents = spacing * image.shape
    rim = [1 if extent > _SLAB * extents.max() else 0 for extent in extents]
    inner = tuple(slice(r, r + n) for r, n in zip(rim, image.shape, strict=True))
    if tissue.all() or not tissue.any():
        raise InputError("No brain stands out from its surroundings. Draw or import a mask.")
    depths = distance_to(~np.pad(_without_specks(tissue), [(r, r) for r in rim]))[inner]
    depth = float(depths.max())
    cores, count = ndimage.label(depths > min(max(_BRIDGE * depth, _SKIN), _DEEPEST_CUT * depth))
    # Each voxel belongs to the nearest core, if it is within a bridge's width of it.
    away, nearest = ndimage.distance_transform_edt(cores == 0, spacing, return_indices=True)
    objects = cores[tuple(nearest)] * ((depths > 0) & (away <= _BRIDGE * depth + _SKIN))
    sizes = np.bincount(objects.ravel(), minlength=count + 1)[1:]
    # Muscles may be larger than the brain, but are not as thick.
    thickness = np.bincount(objects.ravel(), depths.ravel(), count + 1)[1:] / np.maximum(sizes, 1)
    kept = int(np.argmax(thickness * (sizes >= _CANDIDATE * sizes.max())))
    brain = ndimage.binary_fill_holes(objects == 1 + kept)
    rivals = (thickness > _RIVAL_THICKNESS * thickness[kept]) | (sizes > _RIVAL_SIZE * sizes[kept])
    notes = dropped_objects(sizes * rivals, kept)

    # CSF is dark until the tracer comes, so the strip above leaves it out.
    level, peak, noise = float(np.median(image[brain])), np.zeros_like(image), np.inf
    for gain in map(blurred, gains):
        np.maximum(peak, gain, out=peak)
        inside = gain[brain]
        # From the lower half, which tracer does not reach.
        if (spread := float(np.median(inside) - np.quantile(inside, ONE_SD_BELOW))) > 0:
            noise = min(noise, spread)
    least = max(_OVER_BRAIN * level, _OVER_NOISE * noise if np.isfinite(noise) else 0)
    enhancing = (peak > least) & (peak > _OVER_OWN * image)
    near = distance_to(brain) <= max(_NEAR * depth, 2)
    mask = ndimage.binary_propagation(brain, mask=brain | (enhancing & near))
    mask |= ndimage.binary_closing(mask)
    return ndimage.binary_fill_holes(mask), notes


def dropped_objects(sizes: np.ndarray, kept: int) -> list[str]:
    """A note if, of objects of these ``sizes``, one is large besides the one that is ``kept``."""
    second = np.delete(sizes, kept).max(initial=0)
    if not second or second < _LARGE * sizes[kept]:
        return []
    return [
        f"The automatic mask dropped a second large object, of {second:,} voxels, and kept one of "
        f"{sizes[kept]:,}. Check that it is the one you want."
    ]


def _tissue(image: np.ndarray) -> np.ndarray:
    from skimage.filters import threshold_otsu

    if not image.max() > image.min():
        raise InputError("The images are uniform, so no mask can be found. Draw or import one.")
    # Capped, or fat and vessels would pull the threshold above the brain.
    capped = np.minimum(image, np.quantile(image[image >= image.mean()], _CAP))
    return capped > threshold_otsu(capped.ravel())


def _without_specks(tissue: np.ndarray) -> np.ndarray:
    """With its closed holes filled, such as ventricles, unless the hole is a skull's gap."""
    from scipy import ndimage

    holes, count = ndimage.label(ndimage.binary_fill_holes(tissue) & ~tissue)
    small = np.bincount(holes.ravel(), minlength=count + 1) < _SPECK * np.count_nonzero(tissue)
    small[0] = False
    return tissue | small[holes]
