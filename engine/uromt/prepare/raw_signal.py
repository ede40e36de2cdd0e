"""Telling a scanner's raw signal, which shows anatomy, from images of tracer alone."""

from typing import Literal

import numpy as np

from uromt.series import Series

_MOST_VOXELS = 300_000
_THINNEST = 4  # voxels; a thinner slab is judged by its middle slice
# Fine detail as a share of the signal: 0.19 or more in heads, and under 0.1 in noisy clouds.
_DETAILED = 0.15
# The gentlest slopes over the steepest, in tissue under a surface coil: surely, and perhaps.
_SHADED, _PERHAPS_SHADED = 0.185, 0.25
_SAME_DETAIL = 0.5  # its correlation between the first frame and the last
_EVEN, _PERHAPS_EVEN = 0.1, 0.13  # the gentlest slopes over the steepest
_GENTLE_SLOPE = 0.065  # of the signal, in a voxel
# Changes, as shares of the first frame. Anatomy as a whole neither fades nor rises by this much.
_FADED, _FLOODED = 0.4, 2
_UNCHANGED, _STEADY, _SMALL_LOSS, _ENHANCED, _MILD_RISE = 0.02, 0.05, 0.1, 0.2, 0.3
_STEADY_SHARE = 0.3  # of the tissue
_AIR = 0.2  # the darkest share of the image
_POSITIVE_AIR, _ROUGH_AIR = 0.8, 0.15  # shares of that air
_MOST_NEGATIVE = 0.1  # of the positive signal


def is_raw_signal(series: Series) -> bool:
    """Whether ``series`` looks like raw MR signal rather than an amount of tracer.

    Raw signal is hardly ever negative, and its first frame shows tissue that stays. Tissue is
    known by being even between sharp borders, by fine detail amid a scanner's noise, or by keeping
    its brightness while tracer adds to it. The judgement reads three frames and does not depend on
    the scale of the values.

    Parameters
    ----------
    series
        The series as it was read.

    Returns
    -------
    bool
        True if it needs converting before it is solved.
    """
    return judge_signal(series) == "raw"


def judge_signal(series: Series) -> Literal["raw", "tracer", "unsure"]:
    """What `is_raw_signal` goes by, with a third answer for a series that could be either."""
    count = len(series.frames)
    frames = list(series.iter_frames(sorted({0, count // 2, count - 1})))
    if not all(map(_is_magnitude, frames)):
        return "tracer"
    middle = tuple(n // 2 if n < _THINNEST else slice(None) for n in series.shape)
    frames = [_thinned(frame[middle]) for frame in frames]
    if frames[0].ndim < 2:
        return "tracer"
    first, *later = map(_blurred, frames)
    if not later or not first.max() > first.mean():
        return "tracer"
    tissue = first > 0.5 * first[first > first.mean()].mean()
    slopes = np.sqrt(sum(slope[tissue] ** 2 for slope in np.gradient(first))) / first[tissue]
    even, steep = np.quantile(slopes, [0.1, 0.9])
    detail = _detail(first, tissue)
    scanned = detail.std() > _DETAILED and _has_noisy_air(frames[0], first)
    if scanned and even < _SHADED * steep:
        return "raw"
    changes = [frame[tissue] / first[tissue] - 1 for frame in later]
    if any(
        np.median(change) < -_FADED or np.quantile(change, 0.1) > _FLOODED for change in changes
    ):
        return "tracer"
    # The ratio is below 0.1 in heads and a breast, and above 0.18 in clouds of tracer. Between lie
    # thick slices of a head and masked tracer, of which only the first is even in itself.
    if even < _EVEN * steep or even < min(_PERHAPS_EVEN * steep, _GENTLE_SLOPE):
        return "raw"
    loss, typical, gain = np.quantile(np.concatenate(changes), [0.01, 0.5, 0.99])
    if abs(typical) < _UNCHANGED and gain > _ENHANCED and -loss < _SMALL_LOSS * gain:
        return "raw"
    last = _detail(later[-1], tissue)
    stays = (
        min(detail.std(), last.std()) > _DETAILED and np.corrcoef(detail, last)[0, 1] > _SAME_DETAIL
    )
    partly_steady = np.mean(np.abs(changes[-1]) < _STEADY) > _STEADY_SHARE
    steady = partly_steady or (loss > -_SMALL_LOSS and typical < _MILD_RISE)
    if stays and (scanned or (steady and even < _PERHAPS_SHADED * steep)):
        return "unsure"
    return "tracer"


def _detail(image: np.ndarray, tissue: np.ndarray) -> np.ndarray:
    from scipy.ndimage import laplace

    values = image[tissue]
    return laplace(laplace(image))[tissue] / np.maximum(values, 0.01 * values.mean() + 1e-30)


def _has_noisy_air(frame: np.ndarray, blurred: np.ndarray) -> bool:
    """Whether the darkest part is the magnitude of noise: rough, and neither zero nor negative."""
    dark = blurred <= np.quantile(blurred, _AIR)
    air = frame[dark]
    # The smooth tail of a cloud lies below its blurred self throughout; noise lies on both sides.
    return bool(np.mean(air > 0) > _POSITIVE_AIR and np.mean(air > blurred[dark]) > _ROUGH_AIR)


def _is_magnitude(frame: np.ndarray) -> bool:
    """Positive, but for what noise or interpolation leaves in the air."""
    if not np.isfinite(frame).all():
        return False
    return bool(
        -np.minimum(frame, 0).sum(dtype=float)
        < _MOST_NEGATIVE * np.maximum(frame, 0).sum(dtype=float)
    )


def _thinned(frame: np.ndarray) -> np.ndarray:
    stride = max(int((frame.size / _MOST_VOXELS) ** (1 / max(frame.ndim, 1))), 1)
    return frame[tuple(slice(None, None, stride if n > 16 * stride else 1) for n in frame.shape)]


def _blurred(frame: np.ndarray) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(frame.astype(np.float32), 1.0, truncate=3)
