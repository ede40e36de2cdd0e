"""The steps in which a fit crosses the series: short where the images change quickly."""

import math

import numpy as np

from uromt.solver.fluid.evidence import interpolation

_CHANGE_A_STEP = 0.07  # a pair that changes by this share gets one step; four times that, two
_MOST_STEPS = 12
_GROWTH = 2.0  # BDF2 is unstable if steps grow by more than 2.4 times
_FIRST_STEP = 1 / 3  # of a usual one, since it is only of first order
_ROUNDING = 1e-6  # of a step; so little left over is no reason for another


class TimeSteps:
    """For frames at ``times``, whose pairs have these relative ``changes``.

    Attributes
    ----------
    weights
        (steps, 4), as `uromt.kernels.marching.step_forward` takes them.
    steps_until
        (frames,), the steps that lead up to each.
    supply
        (steps, frames), which takes the supply at the frames to that at the steps' ends.
    second_half
        bool (steps,).
    """

    def __init__(self, times: np.ndarray, changes: np.ndarray) -> None:
        counts = np.ceil(np.sqrt(changes / _CHANGE_A_STEP)).clip(1, _MOST_STEPS)
        lengths: list[float] = []
        until = [0]
        for left, count in zip(np.diff(times), counts, strict=True):
            usual, parts = left / count, 0
            while parts != 1:
                longest = min(usual, _GROWTH * lengths[-1]) if lengths else _FIRST_STEP * usual
                parts = math.ceil(left / longest - _ROUNDING)
                lengths.append(left / parts)
                left -= lengths[-1]
            until.append(len(lengths))
        step = np.array(lengths)
        ratio = np.r_[0, step[1:] / step[:-1]]
        bdf2 = np.array([(1 + 2 * ratio) / (1 + ratio), 1 + ratio, ratio**2 / (1 + ratio)]) / step
        self.weights = np.ascontiguousarray(np.vstack([bdf2, ratio]).T, np.float32)
        self.steps_until = np.array(until)
        ends = np.cumsum(step)
        self.supply = interpolation(ends, times)
        self.second_half = ends - step / 2 > (times[-1] - times[0]) / 2

    def __len__(self) -> int:
        return len(self.weights)

    def integrals(self, rates: np.ndarray) -> np.ndarray:
        """(pairs, …), by how much these ``rates`` (steps, …) change the density in each pair."""
        totals, change = np.zeros((len(self.steps_until) - 1, *rates.shape[1:])), 0.0
        pairs = np.searchsorted(self.steps_until, np.arange(len(self)), side="right") - 1
        for pair, (own, _, before, _), rate in zip(pairs, self.weights, rates, strict=True):
            change = (rate + float(before) * change) / float(own)
            totals[pair] += change
        return totals
