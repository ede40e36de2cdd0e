"""The noise of a series, estimated from what no smooth course in time explains.

A scanner's noise differs from place to place, and neighbouring voxels share much of it. Flow
answers most to that shared part, so the model has a level for each voxel and parts of several
widths. Every statistic is a median, since tracer that moves fast also leaves a residual.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uromt.core.blocks import block_means
from uromt.prepare.tissue import SD_PER_MEDIAN

#: With fewer frames, only the noise that neighbours do not share can be told from the tracer.
ENOUGH_FRAMES = 4
#: Noise adds in quadrature: below this many times the change of noise alone, it is the larger part.
ABOVE_NOISE = 1.4

_WIDTHS = (0.0, 0.6, 1.2, 2.4, 4.8)  # of the Gaussians that blur the parts, in voxels
_BLOCKS = (1, 2, 4, 8)  # edges of the blocks whose means are compared with their neighbours'
_JUDGED_BLOCKS, _CELL = (2, 4), 4  # a pair's change is taken in such blocks, and kept by cells
_REACH = {2: 9, 3: 5}  # the edge of the neighbourhood that gives a voxel's level, in 2D and 3D
_HIGHEST_ORDER, _MOST_RESIDUALS = 4, 6
_FEWEST_CELLS, _FEWEST_SAMPLES, _MOST_SAMPLES = 4, 30, 30_000
# Neighbours' correlation, beyond which a residual may be tracer and not noise, and surely is.
_SMOOTH, _TOO_SMOOTH = 0.85, 0.985
_QUIET = 0.3  # the quantile over time that is taken, since arriving tracer only adds
# How far a variance's logarithm may be missed: this, and that over the root of its samples.
_LEAST_LEEWAY, _LEEWAY = 0.05, 5.0
# Noise is everywhere. Its level in the calmest quarter of the voxels is at least this share of that
# in the most restless twentieth, and it changes most voxels by that share of their level.
_EVEN, _STIRRED = 0.01, 0.1
_FULL_CELL, _PARTLY_INSIDE = 0.75, 0.2  # shares of a cell, and of a neighbourhood, in the mask
_ROUNDING = 1e-14  # the variance of single precision, in frames that are scaled to 1
_FAINT = 1e-6  # of the highest level
_KERNEL_REACH = 2.5  # standard deviations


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

        shape: tuple[int, ...] = self.level.shape
        total = np.zeros(shape, np.float32)
        for width, share in zip(_WIDTHS, self.shares, strict=False):
            if share > 0:
                kernel, reach = _kernel(width), len(_kernel(width)) // 2
                part = random.standard_normal([n + 2 * reach for n in shape], np.float32)
                for axis, size in enumerate(shape):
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
        False if the noise that neighbours share could not be told from the tracer's own change.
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
        self._levels: list[np.ndarray] = []
        self._variances: list[list[tuple[float, int]]] = []
        self._noisy: list[bool] = []
        self._changes: list[list[np.ndarray]] = []
        self._scale = 0.0
        self._blank = np.ones(inside.shape, bool)

    def add(self, image: np.ndarray) -> None:
        self._scale = self._scale or float(np.abs(image).max())  # keeps squares from overflowing
        frame = np.divide(
            image, self._scale or 1, out=np.empty(image.shape, "f4"), casting="unsafe"
        )
        self._blank &= frame == 0
        if self._latest:
            change = frame - self._latest[-1]
            squares = (np.square(_in_whole_blocks(change, edge)) for edge in _JUDGED_BLOCKS)
            cells = zip(squares, _JUDGED_BLOCKS, strict=True)
            self._changes.append([_in_whole_blocks(each, _CELL // edge) for each, edge in cells])
        self._latest.append(frame)
        if (place := len(self._changes)) in self._ends:
            self._measure(self._times[place - self._order : place + 1])

    def model(self) -> tuple[NoiseModel, bool]:
        """The noise, and whether the part that neighbours share is surely known."""
        level = np.median(self._levels, axis=0) * self._scale
        for axis, size in enumerate(self._inside.shape):
            level = level.take(np.arange(size) // 2, axis)
        if (fit := _fit_parts(self._variances, level.ndim)) is None:
            return NoiseModel(level), False
        parts, correlation = fit
        level *= np.sqrt(parts.sum())
        return NoiseModel(level, tuple((parts / parts.sum()).tolist())), correlation <= _SMOOTH

    def changes(self, model: NoiseModel) -> tuple[float, ...]:
        """Each pair's change over that of noise alone, at the scale where it stands out most.

        Empty if what was taken for noise is the trace of thin tracer in clean images.
        """
        variance = _in_whole_blocks(np.square(model.level / (self._scale or 1)), _CELL)
        usable = (_in_whole_blocks(self._imaged(), _CELL) >= _FULL_CELL) & (variance > _ROUNDING)
        if np.count_nonzero(usable) < _FEWEST_CELLS or not any(self._noisy):
            return ()
        gains = [_gains(edge, variance.ndim)[0][: len(model.shares)] for edge in _JUDGED_BLOCKS]
        expected = 2 * np.outer(np.dot(gains, model.shares), variance[usable])
        # With few cells, the larger blocks are too few to judge by.
        scales = slice(None if np.count_nonzero(usable) >= _FEWEST_SAMPLES else 1)
        ratios = (np.array(change)[:, usable] / expected for change in self._changes)
        return tuple(float(np.sqrt(ratio[scales].mean(axis=1).max())) for ratio in ratios)

    def _measure(self, times: np.ndarray) -> None:
        """Take the level and the variances at each scale from the latest frames."""
        from scipy.ndimage import uniform_filter

        residual = self._sum(_residual_weights(times))
        inside = self._imaged()
        level = _fine_level(residual, inside)
        change = self._latest[-1] - self._latest[max(len(self._latest) - 2, 0)]
        self._noisy.append(_looks_like_noise(change, level, inside))
        self._levels.append(level[(slice(None, None, 2),) * level.ndim].copy())
        usable = inside & (level > _FAINT * level.max())
        if len(self._times) >= ENOUGH_FRAMES and usable.any():
            level[~usable] = np.inf
            residual /= level
            # How much the tracer changes. The noise in a trend is independent of the residual's.
            activity = self._sum(((times - times.mean()) / np.ptp(times)).tolist()) / level
            activity = uniform_filter(np.abs(uniform_filter(activity, 3)), 3)
            self._variances.append(_variances(residual, activity, usable))

    def _imaged(self) -> np.ndarray:
        """The voxels inside, less any region that was blanked before the images were read."""
        from scipy.ndimage import maximum_filter, minimum_filter

        if not self._blank.any():
            return self._inside
        return self._inside & ~maximum_filter(minimum_filter(self._blank, 3), 3)

    def _sum(self, weights: Sequence[float]) -> np.ndarray:
        return np.asarray(sum(w * frame for w, frame in zip(weights, self._latest, strict=True)))


def over_noise(image: np.ndarray, inside: np.ndarray | bool) -> float:
    """How many times as strong a converted, unclipped image is as its own negative values say that
    noise alone would be. Tracer is never negative, so this needs no model and no other frame."""
    means = _in_whole_blocks(np.where(inside, image, 0) / (np.abs(image).max() or 1), 2)
    below = 2 * float(np.square(means.clip(max=0)).sum())
    return max(np.sqrt(np.square(means).sum() / below), 1.0) if below else np.inf


def _residual_weights(times: np.ndarray) -> list[float]:
    """Of the sum of frames that is zero for a polynomial in time, and as noisy as one frame."""
    gaps = np.subtract.outer(times, times) / np.ptp(times) + np.eye(len(times))
    weights = 1 / gaps.prod(axis=1)
    return (weights / np.linalg.norm(weights)).tolist()


def _fine_level(residual: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """The level of white noise that would differ as much from voxel to voxel."""
    from scipy.ndimage import laplace, uniform_filter

    reach, taps = _REACH[inside.ndim], 2 * inside.ndim * (2 * inside.ndim + 1)
    square = np.square(laplace(residual))
    mean = uniform_filter(square, reach)
    if not inside.all():  # what lies beyond the mask may be far noisier, or blank
        share = uniform_filter(inside.astype(np.float32), reach)
        np.divide(
            uniform_filter(square * inside, reach), share, out=mean, where=share > _PARTLY_INSIDE
        )
    return np.sqrt(np.maximum(mean, 0) / taps)


def _looks_like_noise(change: np.ndarray, level: np.ndarray, inside: np.ndarray) -> bool:
    """Thin tracer changes roughly too, but only here and there, and smooth along itself."""
    if not inside.any():
        return False
    levels, sizes = _thinned(level[inside]), _thinned(np.abs(change[inside]))
    calm, restless = np.quantile(levels, [0.25, 0.95])
    if calm <= _EVEN * restless or np.mean(sizes > _STIRRED * levels) < 0.5:
        return False
    masked = change * inside
    roughness = min(np.square(np.diff(masked, axis=axis)).sum() for axis in range(masked.ndim))
    return bool(1 - roughness / (2 * np.square(masked).sum()) < _TOO_SMOOTH)


def _variances(
    residual: np.ndarray, activity: np.ndarray, usable: np.ndarray
) -> list[tuple[float, int]]:
    """Of the voxels, and of the steps between blocks of each size of which there are enough."""
    found = [_calm_variance(residual[usable], activity[usable])]
    for edge in _BLOCKS:
        full, steps, busy = _in_whole_blocks(usable, edge) == 1, [], []
        blocks = full, _in_whole_blocks(residual, edge), _in_whole_blocks(activity, edge)
        for axis in range(full.ndim):
            whole, values, active = (np.moveaxis(each, axis, 0) for each in blocks)
            both = whole[1:] & whole[:-1]
            steps.append(_thinned(np.diff(values, axis=0)[both]))
            busy.append(_thinned(np.maximum(active[1:], active[:-1])[both]))
        if sum(map(len, steps)) < 2 * _FEWEST_SAMPLES:
            break
        found.append(_calm_variance(np.concatenate(steps), np.concatenate(busy)))
    return found


def _fit_parts(
    variances: Sequence[list[tuple[float, int]]], ndim: int
) -> tuple[np.ndarray, float] | None:
    """The variance of each part, and neighbours' correlation; None unless it may be noise."""
    from scipy.optimize import nnls

    # A part wider than the largest block that was compared would be a guess.
    if (count := min(map(len, variances), default=0)) < 2:
        return None
    found, samples = np.quantile([each[:count] for each in variances], _QUIET, axis=0).T
    if found.min() <= 0 or (correlation := 1 - found[1] / (2 * found[0])) > _TOO_SMOOTH:
        return None
    rows = np.array([np.ones(len(_WIDTHS)), *(_gains(edge, ndim)[1] for edge in _BLOCKS)])
    # White noise, if that fits. A wide part that only chance supports would swell a sum's error.
    independent = max(len(variances) / 2, 1)  # windows overlap
    leeway = _LEAST_LEEWAY + _LEEWAY / np.sqrt(samples * independent)
    for used in (1, count):
        scaled = rows[:count, :used] / (found * leeway)[:, None]
        parts = nnls(scaled, 1 / leeway)[0]
        if (np.abs(np.log(scaled @ parts * leeway)) <= leeway).all():
            break
    return parts, float(correlation)


def _thinned(values: np.ndarray) -> np.ndarray:
    return values[:: len(values) // _MOST_SAMPLES + 1].copy()


def _calm_variance(values: np.ndarray, activity: np.ndarray) -> tuple[float, int]:
    """Of the half of ``values`` where the tracer changes least, and how many those are."""
    values, activity = _thinned(values), _thinned(activity)
    calm = values[activity <= np.median(activity)]
    return float(SD_PER_MEDIAN * np.median(np.abs(calm))) ** 2, len(calm)


def _kernel(width: float) -> np.ndarray:
    """A Gaussian that keeps the variance of white noise."""
    offsets = np.arange(-round(_KERNEL_REACH * width), round(_KERNEL_REACH * width) + 1)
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


def _in_whole_blocks(image: np.ndarray, edge: int) -> np.ndarray:
    whole = tuple(slice(size - size % edge) for size in image.shape)
    return block_means(np.asarray(image[whole], np.float32), [edge] * image.ndim)
