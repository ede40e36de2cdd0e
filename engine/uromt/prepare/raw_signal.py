"""Telling a scanner's raw signal, which shows anatomy, from images of tracer alone."""

import numpy as np

from uromt.series import Series

_MOST_VOXELS = 300_000


def is_raw_signal(series: Series) -> bool:
    """Whether ``series`` looks like raw MR signal rather than an amount of tracer.

    Raw signal is hardly ever negative, and its first frame shows tissue that stays. Tissue is
    known by being even between sharp borders, or by keeping its brightness while tracer adds to
    it. The judgement reads three frames and does not depend on the scale of the values.

    Parameters
    ----------
    series
        The series as it was read.

    Returns
    -------
    bool
        True if it needs converting before it is solved.
    """
    count = len(series.frames)
    frames = list(series.iter_frames(sorted({0, count // 2, count - 1})))
    if min(series.shape) < 4 or not all(map(_is_magnitude, frames)):
        return False
    first, *later = map(_blurred, frames)
    if not later or not first.max() > first.mean():
        return False
    tissue = first > 0.5 * first[first > first.mean()].mean()
    changes = [frame[tissue] / first[tissue] - 1 for frame in later]
    if any(np.median(change) < -0.4 or np.quantile(change, 0.1) > 2 for change in changes):
        return False
    slopes = np.sqrt(sum(slope[tissue] ** 2 for slope in np.gradient(first))) / first[tissue]
    even, steep = np.quantile(slopes, [0.1, 0.9])
    # The ratio is below 0.1 in heads and a breast, and above 0.18 in clouds of tracer. Between lie
    # thick slices of a head and masked tracer, of which only the first is even in itself.
    if even < 0.1 * steep or even < min(0.13 * steep, 0.065):
        return True
    loss, typical, gain = np.quantile(np.concatenate(changes), [0.01, 0.5, 0.99])
    return bool(abs(typical) < 0.02 and gain > 0.2 and -loss < 0.1 * gain)


def _is_magnitude(frame: np.ndarray) -> bool:
    """Positive, but for what noise or interpolation leaves in the air."""
    if not np.isfinite(frame).all():
        return False
    return bool(
        -np.minimum(frame, 0).sum(dtype=float) < 0.1 * np.maximum(frame, 0).sum(dtype=float)
    )


def _blurred(frame: np.ndarray) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    stride = max(int((frame.size / _MOST_VOXELS) ** (1 / frame.ndim)), 1)
    thinned = frame[tuple(slice(None, None, stride if n > 16 * stride else 1) for n in frame.shape)]
    return gaussian_filter(thinned.astype(np.float32), 1.0, truncate=3)
