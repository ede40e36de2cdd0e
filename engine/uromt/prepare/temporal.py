"""Smoothing in time: at each frame, the value of a quadratic fitted with Gaussian weights.

This is local regression, after Cleveland, Journal of the American Statistical Association (1979).
"""

from collections.abc import Sequence

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.prepare.preparation import Preparation
from uromt.series import Series

_REACH = 6.0  # standard deviations, beyond which a frame's weight is below 2e-8
_UNCHANGED = 0.95  # the weight of a frame in itself
_SLAB = 1 << 13  # voxels that are smoothed at a time


def temporal_weights(series: Series, preparation: Preparation) -> np.ndarray:
    """(q, q): what each frame in use contributes to each. No other frame has any part."""
    indices = preparation.frame_indices(len(series.frames))
    weights = np.eye(len(indices))
    if not preparation.temporal_smoothing:
        return weights
    if series.times is None:
        raise InputError(
            "temporal_smoothing is in seconds, but the times of the frames are unknown. Give "
            "frame_interval or frame_times, or switch temporal_smoothing off."
        )
    times = np.asarray(series.times, float)[list(indices)]
    for row, now in zip(weights, times, strict=True):
        near = np.abs(times - now) <= _REACH * preparation.temporal_smoothing
        if np.count_nonzero(near) > 3:  # a quadratic passes through three frames
            lags = times[near] - now
            roots = np.exp(-((lags / preparation.temporal_smoothing) ** 2) / 4)
            powers = np.vander(lags / np.abs(lags).max(), 3, increasing=True)
            row[near] = np.linalg.pinv(roots[:, None] * powers)[0] * roots
    return weights


def smooth_in_time(
    frames: np.ndarray,
    weights: np.ndarray,
    preparation: Preparation,
    should_stop: ShouldStop | None = None,
) -> None:
    """Replace the first k of the q ``frames`` by their sums with the (k, q) ``weights``."""
    ceiling = preparation.clip[1] if preparation.clip else np.inf
    voxels = frames.reshape(len(frames), -1)
    for start in range(0, voxels.shape[1], _SLAB):
        stop_if_asked(should_stop)
        slab = voxels[:, start : start + _SLAB]
        before = slab.astype(float)
        for position, row in enumerate(weights):
            # Term by term, so that a frame has the same bits whichever others are asked for.
            total = sum(row[k] * before[k] for k in np.flatnonzero(row))
            slab[position] = np.clip(total, 0, ceiling)


def temporal_notes(weights: np.ndarray, preparation: Preparation) -> Sequence[str]:
    if not preparation.temporal_smoothing or weights.diagonal().min() < _UNCHANGED:
        return ()
    cause = "It is in seconds, and should be at least the time between the frames in use."
    if len(weights) <= 3:
        cause = "It needs at least four frames."
    return (
        f"temporal_smoothing = {preparation.temporal_smoothing:g} has next to no effect. {cause}",
    )
