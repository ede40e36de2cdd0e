"""The scanner's gain in each frame, from tissue that no tracer reaches.

Tracer only brightens, and unevenly. So the tissue that it has not reached is the lowest group of
voxels that changed alike, and their change is the gain.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from uromt.prepare.coarsening import coarsened, coarsening_factors
from uromt.prepare.tissue import rough_tissue

#: A smaller change is within a scanner's drift.
GAIN_SEEN = 0.03
_VOXELS, _MOST_POINTS, _FEWEST_POINTS = 250_000, 30_000, 30
_BLUR = 0.7  # voxels; enough that interpolation no longer dims a thin layer, such as the scalp
_ABOVE_AIR, _DIMMEST = 3.0, 0.04  # tissue, against the air and against bright tissue
_WHOLE = 0.9  # of a voxel
_OUTER = 0.25  # of the head's depth: the scalp, or a rodent's skin and muscles
_GROUP = 0.3  # how dense a group of voxels must be, as a share of the densest
_MOST_LISTED = 12
_NARROWEST = 0.005  # of the kernel that finds the groups
_TAIL, _CHANGED = 0.005, 0.1  # the share of voxels, and the change, by which tracer shows


@dataclass(frozen=True)
class Brightness:
    """How a frame compares with the reference.

    Attributes
    ----------
    gain
        The factor on tissue that no tracer reaches.
    direction
        1 if some tissue has grown brighter than the rest, −1 if darker, and 0 if neither.
    """

    gain: float = 1.0
    direction: int = 0


class BrightnessMeter:
    """Compares frames with ``reference``, whose voxels have these ``edges``."""

    def __init__(self, reference: np.ndarray, edges: tuple[float, ...]) -> None:
        from scipy import ndimage

        self._factors = coarsening_factors(reference.shape, np.array(edges), _VOXELS)
        image, whole = self._blurred(reference)
        bright = float(image[rough_tissue(image)].mean())
        # Where the image has no air, its darkest tenth is tissue.
        least = np.clip(_ABOVE_AIR * np.quantile(image, 0.1), _DIMMEST * bright, bright / 2)
        tissue = image > max(least, 0)
        head = ndimage.binary_fill_holes(ndimage.binary_closing(tissue, iterations=2) | tissue)
        depth = ndimage.distance_transform_edt(head, self._factors * edges)
        voxels = np.argwhere(tissue & (whole > _WHOLE))
        self._voxels = voxels[:: len(voxels) // _MOST_POINTS + 1].T
        at = tuple(self._voxels)
        self._values = image[at]
        self._outer = depth[at] <= _OUTER * depth.max()

    def measure(self, frame: np.ndarray, transform: np.ndarray) -> Brightness:
        """``transform`` leads from the reference's voxels to the same tissue's in ``frame``."""
        from scipy.ndimage import map_coordinates

        factors = self._factors[:, None]
        fine = self._voxels * factors + (factors - 1) / 2
        places = (transform[:, :-1] @ fine + transform[:, -1:] - (factors - 1) / 2) / factors
        image, share = self._blurred(frame)
        # By splines, since linear interpolation dims a thin layer.
        values = map_coordinates(image, places, mode="nearest")
        whole = map_coordinates(share, places, order=1)
        # Blurring mirrors an image at its faces, which differs once the head has moved.
        size = np.array(image.shape)[:, None]
        rims = np.minimum(*(np.minimum(at, size - 1 - at) for at in (places, self._voxels)))
        seen = (whole > _WHOLE) & (values > 0) & ((rims > _WHOLE) | (size < 4)).all(axis=0)
        if np.count_nonzero(seen) < _FEWEST_POINTS:
            return Brightness()
        changes = np.log(values[seen] / self._values[seen])
        outer = self._outer[seen]
        levels = [
            _lowest_group(changes[zone])
            for zone in (outer, ~outer)
            if np.count_nonzero(zone) >= _FEWEST_POINTS / 2
        ]
        # Tracer in the CSF spares the scalp, and tracer in the blood spares the brain.
        level = levels[-1] if levels[-1] < levels[0] - GAIN_SEEN else levels[0]
        return Brightness(float(np.exp(level)), _direction(changes))

    def _blurred(self, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The image, and the share of each of its voxels that is not blank."""
        from scipy.ndimage import gaussian_filter

        values, whole = (coarsened(each, self._factors) for each in (image, image != 0))
        return gaussian_filter(values, _BLUR), gaussian_filter(whole, _BLUR)


def _lowest_group(changes: np.ndarray) -> float:
    from scipy.ndimage import gaussian_filter1d

    low, lower, middle, high = np.quantile(changes, [0.005, 0.05, 0.3, 0.9])
    width = max((middle - lower) / 4, _NARROWEST)
    steps = 5  # bins to a width
    counts, ends = np.histogram(
        changes, np.arange(low - 3 * width, high + 3 * width, width / steps)
    )
    density = gaussian_filter1d(counts.astype(float), steps, mode="constant")
    falling = np.diff(density, append=0) < 0
    peak = ends[np.argmax(falling & (density >= _GROUP * density.max()))]
    near = changes[np.abs(changes - peak) <= 2 * width]
    return float(np.median(near)) if near.size else float(peak)


def _direction(changes: np.ndarray) -> int:
    lowest, typical, highest = np.quantile(changes, [_TAIL, 0.5, 1 - _TAIL])
    fall, rise = typical - lowest, highest - typical
    if rise > max(2 * fall, _CHANGED):
        return 1
    # Where most of the head has risen, the tissue without tracer is the lower tail.
    return -1 if fall > max(2 * rise, _CHANGED) and highest < -lowest / 2 else 0


def spell_gains(gains: Iterable[float]) -> str:
    """``1.00, 1.15, 0.90``, or the range if they are many."""
    values = list(gains)
    if len(values) > _MOST_LISTED:
        return f"{min(values):.2f} to {max(values):.2f}"
    return ", ".join(f"{gain:.2f}" for gain in values)
