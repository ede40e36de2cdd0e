"""What a curve of tracer over time says without any model: arrival, peak, area and half-life.

A time that the frames only bound is NaN. The end of a series is never given as a peak.
"""

from dataclasses import dataclass

import numpy as np

from uromt.prepare.tissue import SD_PER_MEDIAN

#: Tracer has arrived when it rises through this share of its peak.
ARRIVED = 0.1
# In standard deviations of the noise: a peak that is tracer, a fall from it that is no accident,
# and a value whose logarithm can be fitted.
_TRACER, _FALL, _FITTED = 4.0, 5.0, 2.0
# As shares of the peak: a fall that is no drift, and one that gives a half-life.
_PEAKED, _CLEARED = 0.03, 0.1
_FEWEST_FALLING = 3  # frames, with the peak
_STILL_ARRIVING = 1 / 3  # of the frames after the peak, which are not fitted if others can be
_IN_A_ROW, _FEWEST_ROWS = 5, 3  # with fewer, a sharp arrival would pass for noise
_ROUNDING = 1e-6  # of a stretch: a frame so near its end is that end


@dataclass(frozen=True, eq=False)
class TimeCurves:
    """``values`` (frames, curves) at ``times``, and the standard deviation of each one's noise."""

    times: np.ndarray
    values: np.ndarray
    noise: np.ndarray | float = 0.0

    def at(self, times: np.ndarray) -> "TimeCurves":
        """Interpolated linearly."""
        place = np.interp(times, self.times, np.arange(len(self.times)))
        before = np.minimum(place.astype(int), len(self.times) - 2)
        share = (place - before)[:, None].astype(self.values.dtype)
        values = (1 - share) * self.values[before] + share * self.values[before + 1]
        return TimeCurves(np.asarray(times), values, self.noise)

    def within(self, start: float, end: float) -> "TimeCurves":
        """That stretch of time, with a frame at each end."""
        rounding = _ROUNDING * (end - start)
        inner = (self.times > start + rounding) & (self.times < end - rounding)
        return self.at(np.array([start, *self.times[inner], end]))

    def with_times(self, times: np.ndarray) -> "TimeCurves":
        return TimeCurves(times, self.values, self.noise)

    def only(self, curves: slice | np.ndarray) -> "TimeCurves":
        noise = self.noise[curves] if isinstance(self.noise, np.ndarray) else self.noise
        return TimeCurves(self.times, self.values[:, curves], noise)

    def scatter(self) -> np.ndarray:
        """The noise that each curve itself shows: what a cubic leaves of five frames in a row."""
        left = []
        for start in range(len(self.times) - _IN_A_ROW + 1):
            times = self.times[start : start + _IN_A_ROW]
            weights = 1 / (times[:, None] - times + np.eye(_IN_A_ROW)).prod(axis=1)
            left.append(weights / np.linalg.norm(weights) @ self.values[start : start + _IN_A_ROW])
        if len(left) < _FEWEST_ROWS:
            return np.zeros(self.values.shape[1])
        return SD_PER_MEDIAN * np.median(np.abs(left), axis=0)

    def peak(self) -> np.ndarray:
        return self.values.max(axis=0)

    def auc(self) -> np.ndarray:
        """By the trapezoid rule."""
        return np.asarray(np.trapezoid(self.values, self.times, axis=0))

    def holds_tracer(self) -> np.ndarray:
        return self.peak() > _TRACER * self.noise

    def has_peaked(self, by: float = _PEAKED) -> np.ndarray:
        """Whether it ends clearly below its peak, and at least ``by`` that share of it."""
        fall = self.peak() - self.values[-1]
        return self.holds_tracer() & (fall > np.maximum(_FALL * self.noise, by * self.peak()))

    def arrival_time(self) -> np.ndarray:
        """Its last rise through `ARRIVED` before the peak, so that earlier noise does not count."""
        level, frames = ARRIVED * self.peak(), np.arange(len(self.times))[:, None]
        below = (self.values < level) & (frames < self.values.argmax(axis=0))
        last = (below * frames).max(axis=0)
        low, high = np.take_along_axis(self.values, np.array([last, last + 1]), axis=0)
        known = self.holds_tracer() & below.any(axis=0)
        share = (level - low) / np.where(known, high - low, np.nan)
        return self.times[last] + share * np.diff(self.times)[last]

    def time_to_peak(self) -> np.ndarray:
        """The time of the highest frame, if the curve clearly rises to that and falls from it."""
        backward = TimeCurves(self.times, self.values[::-1], self.noise)
        top = self.values.argmax(axis=0)
        lasting = len(self.times) - top >= _FEWEST_FALLING  # one low frame may be an accident
        known = self.has_peaked() & backward.has_peaked() & lasting
        return np.where(known, self.times[top], np.nan)

    def half_life(self) -> np.ndarray:
        """Of the exponential that fits the later part of its fall, as far as noise allows."""
        frames, top = np.arange(len(self.times))[:, None], self.values.argmax(axis=0)
        lost = (frames > top) & (self.values <= _FITTED * self.noise)
        end = np.where(lost.any(axis=0), lost.argmax(axis=0), len(self.times))
        falling = end - top
        skipped = np.minimum(np.ceil(_STILL_ARRIVING * (falling - 1)), falling - _FEWEST_FALLING)
        known = self.has_peaked(_CLEARED) & (falling >= _FEWEST_FALLING)
        fitted = ((frames >= top + skipped) & (frames < end))[:, known]
        values = np.where(fitted, self.values[:, known], 1).astype(float)
        # These weights undo what the logarithm does to the noise.
        weights = fitted * np.square(values)
        times = self.times[:, None] - (weights * self.times[:, None]).sum(0) / weights.sum(0)
        rate = np.zeros(known.shape)
        rate[known] = -(weights * times * np.log(values)).sum(0) / (weights * times**2).sum(0)
        # A tail that levels off, or rises again, is no exponential.
        lasts = self.times[end - 1] - self.times[top]
        return np.log(2) / np.where(rate * lasts > _CLEARED / 2, rate, np.nan)

    def measure(self, name: str) -> np.ndarray:
        """By the name of a map or a column, such as ``half-life`` or ``half_life``."""
        return getattr(self, name.replace("-", "_"))()
