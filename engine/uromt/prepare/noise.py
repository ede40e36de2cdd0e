"""The noise of a series, estimated from what no smooth course in time explains.

A scanner's noise differs from place to place, and neighbouring voxels share much of it. Flow
answers most to that shared part, so the model has a level for each voxel and parts of several
widths. Every statistic is a median, since tracer that moves fast also leaves a residual.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

#: With fewer frames, only the noise that neighbours do not share can be told from the tracer.
ENOUGH_FRAMES = 4

_WIDTHS = (0.0, 0.6, 1.2, 2.4, 4.8)  # of the Gaussians that blur the parts, in voxels
_BLOCKS = (1, 2, 4, 8)  # edges of the blocks whose means are compared with their neighbours'
_JUDGED_BLOCKS = (2, 4)
_HIGHEST_ORDER, _MOST_RESIDUALS, _FEWEST_SAMPLES = 4, 6, 30
_TOO_SMOOTH = 0.85  # neighbours' correlation, beyond which a residual is tracer and not noise
_QUIET = 0.3  # the quantile over time that is taken, since arriving tracer only adds
_SD_PER_MEDIAN = 1.4826


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """Gaussian noise in the images as they were read, within the crop.

    Attributes
    ----------
    level
        (*crop shape), the standard deviation in each voxel.
    shares
        The share of the variance in the part of each width.
    """

    level: np.ndarray
    shares: tuple[float, ...] = (1.0,)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        """Fresh noise for one frame."""
        from scipy.ndimage import convolve1d

        total = np.zeros(self.level.shape, np.float32)
        for width, share in zip(_WIDTHS, self.shares, strict=False):
            if share > 0:
                kernel, reach = _kernel(width), len(_kernel(width)) // 2
                part = random.standard_normal([n + 2 * reach for n in total.shape], np.float32)
                for axis, size in enumerate(total.shape):
                    part = convolve1d(part, kernel, axis).take(reach + np.arange(size), axis)
                total += np.sqrt(share) * part
        return total * self.level


@dataclass(frozen=True)
class NoiseEstimate:
    """How noisy the frames in use are.

    Attributes
    ----------
    level
        The typical standard deviation in a voxel, after conversion and before smoothing.
    changes
        For each pair, how many times its change is that which noise alone would give.
    complete
        False if the noise that neighbours share could not be measured, and is left out.
    """

    level: float
    changes: tuple[float, ...]
    complete: bool


class NoiseMeter:
    """Takes the aligned frames one at a time, and keeps only a few whole ones.

    Parameters
    ----------
    times
        Of the frames to come, in any unit.
    inside
        bool (*crop shape), where the noise matters.
    """

    def __init__(self, times: Sequence[float] | np.ndarray, inside: np.ndarray) -> None:
        self._times, self._inside = np.asarray(times, float), inside
        self._order = min(len(times) - 1, _HIGHEST_ORDER)
        ends = np.linspace(self._order, len(times) - 1, _MOST_RESIDUALS)
        self._ends = set(np.rint(ends).astype(int).tolist())
        self._latest: deque[np.ndarray] = deque(maxlen=self._order + 1)
        self._residuals: list[np.ndarray] = []
        self._coarse: list[np.ndarray] = []
        self._scale = 0.0

    def add(self, image: np.ndarray) -> None:
        place = len(self._coarse)
        self._scale = self._scale or float(np.abs(image).max())  # keeps squares from overflowing
        self._latest.append(np.asarray(image / (self._scale or 1), np.float32))
        self._coarse.append(_block_means(self._latest[-1], _JUDGED_BLOCKS[0]))
        if place in self._ends:
            weights = _residual_weights(self._times[place - self._order : place + 1])
            self._residuals.append(sum(w * f for w, f in zip(weights, self._latest, strict=True)))

    def model(self) -> tuple[NoiseModel, bool]:
        """The noise, and whether the part that neighbours share could be measured."""
        level = _fine_level(self._residuals, self._inside)
        usable = self._inside & (level > 1e-6 * level.max())
        if len(self._times) >= ENOUGH_FRAMES and usable.any():
            scaled = [residual / np.where(usable, level, np.inf) for residual in self._residuals]
            if (variances := _fit_parts(scaled, usable)) is not None:
                level *= np.sqrt(variances.sum()) * self._scale
                return NoiseModel(level, tuple((variances / variances.sum()).tolist())), True
        return NoiseModel(level * self._scale), False

    def changes(self, model: NoiseModel) -> tuple[float, ...]:
        """Each pair's change over that of noise alone, at the scale where it stands out most."""
        ratios = np.full(len(self._coarse) - 1, np.nan)
        for edge in _JUDGED_BLOCKS:
            variance = _block_means(np.square(model.level / (self._scale or 1)), edge)
            variance *= 2 * np.dot(
                model.shares, _gains(edge, variance.ndim)[0][: len(model.shares)]
            )
            usable = (_block_means(self._inside, edge) == 1) & (variance > 1e-14)
            if np.count_nonzero(usable) >= _FEWEST_SAMPLES:
                means = [_block_means(f, edge // _JUDGED_BLOCKS[0])[usable] for f in self._coarse]
                squares = np.square(np.diff(means, axis=0), dtype=float) / variance[usable]
                ratios = np.fmax(ratios, np.sqrt(squares.mean(axis=1)))
        return () if np.isnan(ratios).any() else tuple(ratios.tolist())


def _residual_weights(times: np.ndarray) -> list[float]:
    """Of the sum of frames that is zero for a polynomial in time, and as noisy as one frame."""
    gaps = np.subtract.outer(times, times) / np.ptp(times) + np.eye(len(times))
    weights = 1 / gaps.prod(axis=1)
    return (weights / np.linalg.norm(weights)).tolist()


def _fine_level(residuals: Sequence[np.ndarray], inside: np.ndarray) -> np.ndarray:
    """The level of white noise that would differ as much from voxel to voxel."""
    from scipy.ndimage import laplace, uniform_filter

    ndim = inside.ndim
    squares = [np.square(laplace(residual)) for residual in residuals]
    # Few values go into a voxel's level, so it borrows from more neighbours when they are fewer.
    reach = 3 if len(squares) > 2 else 5
    share = uniform_filter(inside.astype(np.float32), reach)
    local = [uniform_filter(square * inside, reach) / np.maximum(share, 1e-3) for square in squares]
    outer = [uniform_filter(square, reach) for square in squares] if not inside.all() else local
    mean = np.where(inside, np.median(local, axis=0), np.median(outer, axis=0))
    return np.sqrt(np.maximum(mean, 0) / (2 * ndim * (2 * ndim + 1)))


def _fit_parts(residuals: Sequence[np.ndarray], usable: np.ndarray) -> np.ndarray | None:
    """The variance of each part, or None if the residuals do not look like noise."""
    from scipy.optimize import nnls

    whole = float(np.quantile([_variance(each[usable]) for each in residuals], _QUIET))
    rows, found = [np.ones(len(_WIDTHS))], [whole]
    for edge in _BLOCKS:
        full = _block_means(usable, edge) == 1
        sides = [(np.moveaxis(full, axis, 0), axis) for axis in range(full.ndim)]
        pairs = [(side[1:] & side[:-1], axis) for side, axis in sides]
        if sum(np.count_nonzero(both) for both, _ in pairs) < _FEWEST_SAMPLES:
            break
        each = []
        for means in (_block_means(residual, edge) for residual in residuals):
            steps = [np.diff(np.moveaxis(means, axis, 0), axis=0)[both] for both, axis in pairs]
            each.append(_variance(np.concatenate(steps)))
        rows.append(_gains(edge, full.ndim)[1])
        found.append(float(np.quantile(each, _QUIET)))
    if len(found) < 2 or min(found) <= 0 or 1 - found[1] / (2 * whole) > _TOO_SMOOTH:
        return None
    # A part wider than the largest block that was compared would be a guess.
    count = len(found)
    variances, _ = nnls(np.array(rows)[:, :count] / np.c_[found], np.ones(count))
    return variances


def _variance(values: np.ndarray) -> float:
    return float(_SD_PER_MEDIAN * np.median(np.abs(values[:: len(values) // 50_000 + 1]))) ** 2


def _kernel(width: float) -> np.ndarray:
    """A Gaussian that keeps the variance of white noise."""
    offsets = np.arange(-round(2.5 * width), round(2.5 * width) + 1)
    kernel = np.exp(-0.5 * np.square(offsets / (width or 1)))
    return kernel / np.linalg.norm(kernel)


def _gains(edge: int, ndim: int) -> np.ndarray:
    """(2, parts): the variance of a block's mean, and of its difference from the next block's."""
    block = np.full(edge, 1 / edge)
    mean, step = (
        np.array([np.square(np.convolve(_kernel(width), taps)).sum() for width in _WIDTHS])
        for taps in (block, np.r_[block, -block])
    )
    return np.array([mean**ndim, step * mean ** (ndim - 1)])


def _block_means(image: np.ndarray, edge: int) -> np.ndarray:
    """Of the whole blocks only; ``edge`` is a power of two."""
    means = np.asarray(image, np.float32)
    for _ in range(edge.bit_length() - 1):
        for axis in range(means.ndim):
            along = np.moveaxis(means, axis, 0)
            means = np.moveaxis(0.5 * (along[:-1:2] + along[1::2]), 0, axis)
    return means
