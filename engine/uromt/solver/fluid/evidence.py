"""What the frames say before any model: their noise and weights, and the fit's first guesses."""

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.problem import FluidProblem

#: The share of a voxel's signal that the model is expected to miss, beyond the noise.
MODEL_ERROR = 0.1
_LEAST_NOISE = 0.003  # of the bright voxels
_CLEAR = 3.0  # standard deviations of the noise, at which a signal counts as half seen
_FEWEST_SEEN = 10
_DIMMEST = 0.12  # the first guess at the porosity of a voxel without tracer
_INLET_LEVEL = 0.1  # of the bright voxels; a dimmer voxel is no candidate for the inlet
_INLET_BLUR = 1.0  # voxels
_ELSEWHERE = 1e-6  # the inlet's first weight where nothing speaks for it
_FAINT_FRAME = 0.2  # of the fullest
_LEAST_MASS, _LEAST_WASHOUT = 0.05, 0.1  # of the greatest mass
_SD_PER_MEDIAN = 1.4826
_MEAN_BELOW_ZERO = -0.8  # of standard normal noise
# Widths of Gaussians: in voxels for the frames, the first of them, the times of arrival and a
# voxel's surroundings; in frames for the images and for the growth of their total.
_FRAME_BLUR, _START_BLUR, _ARRIVAL_BLUR, _SURROUNDINGS = 0.5, 1.0, 0.6, 2.0
_TIME_BLUR, _GAIN_BLUR = 0.5, 0.7
_HOLDING = 0.02  # of the brightest voxel; dimmer ones do not count toward the percentile
_BRIGHT_PERCENTILE, _EARLY_PERCENTILE = 99.5, 99
_LATE = 0.7  # of the duration: when a voxel without tracer counts as holding it
_LEAST_WEIGHT, _TINY = 1e-12, 1e-30


class Evidence:
    """Taken from the ``used`` frames alone, which include the first and the last.

    Intensities are divided by ``scale``, and times by the duration.

    Attributes
    ----------
    frames, weights, seen
        (frames, voxels): the data, 1 / their variance, and how clearly they show tracer, 0 to 1.
        A frame that is not used has the weights that its neighbours in time suggest.
    traits
        (4, voxels), what the logarithms of porosity and permeability may follow: brightness and
        earliness, each as it is and against the surroundings.
    earlier
        The share of all tracer that lies in χ and comes earlier than each voxel's.
    mass, gain, washout
        (frames,), the total tracer and how fast it grows; and its rate of loss toward the end.
    drift
        (d,), the velocity of the tracer's centre.
    start, start_leeway
        The first frame without its noise, and by how much a fit may change that.
    """

    def __init__(
        self,
        problem: FluidProblem,
        used: np.ndarray,
        assumptions: Assumptions,
        should_stop: ShouldStop | None = None,
    ) -> None:
        from scipy.ndimage import gaussian_filter1d

        self.problem, self.used = problem, used
        self.times = times = problem.minutes / problem.duration
        frames = _unclipped(problem.frames, used)
        sharp = problem.blurred(frames[used], _FRAME_BLUR, should_stop)
        smooth = gaussian_filter1d(sharp, _TIME_BLUR, axis=0, mode="nearest").clip(0)
        peak, noise = smooth.max(axis=0), noise_level(frames, times)
        self.scale = _bright(peak)
        clear = np.count_nonzero(peak > _CLEAR * noise)
        if not self.scale > 0 or clear < min(_FEWEST_SEEN, problem.size / 2):
            raise InputError(
                "No tracer stands out from the noise in these frames, so there is no flow to fit. "
                "Check the mask and the conversion, and take frames from after the tracer arrives."
            )
        self.noise = noise = max(noise / self.scale, _LEAST_NOISE)
        self.frames = frames / np.float32(self.scale)
        sharp, smooth, peak = (each / np.float32(self.scale) for each in (sharp, smooth, peak))

        stop_if_asked(should_stop)
        between = interpolation(times, times[used]).astype(np.float32)
        expected = np.square(np.einsum("tu,un->tn", between, smooth))
        self.weights = 1 / (noise**2 + MODEL_ERROR**2 * expected)
        self.seen = expected / (expected + (_CLEAR * noise) ** 2)
        self.tracer = smooth.mean(axis=0)
        self.changes = _changes(sharp, times, used)

        stop_if_asked(should_stop)
        lateness = _mean_time(smooth, times[used], noise)
        self.traits = _traits(problem, peak, lateness)
        weight = peak**3 / (peak**2 + (_CLEAR * noise) ** 2) + np.float32(_LEAST_WEIGHT)
        self.earlier = _earlier(problem, weight, lateness, peak > _INLET_LEVEL)
        inlet = problem.chi * np.exp(-np.square(self.earlier / assumptions.inlet_share))
        # Noise decides the ranks among neighbours, so each shares in those around it.
        inlet = problem.blurred(inlet, _INLET_BLUR) * weight * problem.chi
        self.log_inlet = np.log(inlet / inlet.max() + _ELSEWHERE).astype(np.float32)
        self.mass, self.gain, self.washout = _balance(sharp, times, used)

        self.drift = _drift(problem, (smooth * self.seen[used]), times[used])

        around = problem.blurred(self.frames[0], _START_BLUR).clip(0) ** 4
        present = around / (around + noise**4)
        self.start = present * self.frames[0]
        self.start_leeway = MODEL_ERROR * present * sharp[0].clip(0)


def interpolation(at: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """(at, knots), the weights of linear interpolation."""
    return np.transpose([np.interp(at, knots, unit) for unit in np.eye(len(knots))])


def noise_level(frames: np.ndarray, times: np.ndarray) -> float:
    """The standard deviation of the noise, from what no parabola through four frames explains."""
    varying = frames[:, np.ptp(frames, axis=0) > 0]
    if not varying.size:
        return 0.0
    left = []
    for first in range(len(times) - 3):
        gaps = np.subtract.outer(times[first : first + 4], times[first : first + 4])
        weights = 1 / (gaps + np.eye(4)).prod(axis=1)  # of a third divided difference
        weights = (weights / np.linalg.norm(weights)).astype(np.float32)
        left.append(np.einsum("t,tn->n", weights, varying[first : first + 4]))
    return float(_SD_PER_MEDIAN * np.median(np.abs(left)))


def _unclipped(frames: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Where noise was cut off at zero before reading, zeros get the mean of what was cut off.

    Otherwise the empty brain would seem to hold tracer from the start. The noise is that of the
    values that flicker up between two zeros.
    """
    known = frames[used]
    if known.min() < 0:
        return frames
    zero = known == 0
    flickers = known[1:-1][zero[:-2] & zero[2:] & ~zero[1:-1]]
    if len(flickers) < _FEWEST_SEEN:
        return frames
    noise = np.sqrt(np.mean(np.square(flickers)))
    return np.where((frames == 0) & known.any(axis=0), _MEAN_BELOW_ZERO * noise, frames)


def _bright(peak: np.ndarray) -> float:
    """The level of the bright voxels, however much of the grid is empty."""
    holding = peak[peak >= _HOLDING * peak.max()]
    return float(np.percentile(holding, _BRIGHT_PERCENTILE))


def _changes(frames: np.ndarray, times: np.ndarray, used: np.ndarray) -> np.ndarray:
    """For each pair, the size of its change over that of its frames."""
    sizes = np.sqrt(np.square(np.diff(frames, axis=0)).sum(axis=1))
    held = np.sqrt(np.square(frames).sum(axis=1))
    held = np.maximum(held[1:], held[:-1]).clip(_FAINT_FRAME * held.max())
    rates = sizes / held / np.diff(times[used])
    return rates[np.cumsum(used)[:-1] - 1] * np.diff(times)


def _drift(problem: FluidProblem, frames: np.ndarray, times: np.ndarray) -> np.ndarray:
    mass = frames.sum(axis=1, dtype=float) + _TINY
    centres = np.einsum("tn,dn->td", frames, problem.places) / mass[:, None]
    return np.polyfit(times, centres, 1, w=np.sqrt(mass / mass.max()))[0]


def _mean_time(frames: np.ndarray, times: np.ndarray, noise: float) -> np.ndarray:
    """When each voxel holds its tracer, on average. A voxel without any counts as late."""
    lasting = np.gradient(times).astype(np.float32)[:, None]
    held = frames * lasting
    moment = (held * times.astype(np.float32)[:, None]).sum(axis=0)
    return (moment + noise * _LATE) / (held.sum(axis=0) + noise)


def _traits(problem: FluidProblem, peak: np.ndarray, lateness: np.ndarray) -> np.ndarray:
    bright, early = np.log(_DIMMEST + (1 - _DIMMEST) * peak.clip(0, 1)), -np.log(lateness)
    brighter, earlier = (each - problem.blurred(each, _SURROUNDINGS) for each in (bright, early))
    # The factors give the four about the same range.
    early = early - np.percentile(early, _EARLY_PERCENTILE)
    return np.array([bright, 2 * brighter, 2 * early, 4 * earlier], np.float32)


def _earlier(
    problem: FluidProblem, weight: np.ndarray, lateness: np.ndarray, bright: np.ndarray
) -> np.ndarray:
    """Ranks, which unlike the times themselves hardly depend on which frames are used."""
    around = problem.blurred(lateness * weight, _ARRIVAL_BLUR)
    around /= problem.blurred(weight, _ARRIVAL_BLUR)
    order = np.argsort(np.where(bright, around, lateness + 1), kind="stable")
    allowed, earlier = (weight * problem.chi)[order], np.empty(problem.size)
    earlier[order] = (np.cumsum(allowed, dtype=float) - allowed) / weight.sum(dtype=float)
    return earlier


def _balance(
    frames: np.ndarray, times: np.ndarray, used: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    from scipy.ndimage import gaussian_filter1d

    mass, known = frames.sum(axis=1, dtype=float), times[used]
    gain = gaussian_filter1d(np.gradient(mass, known).clip(0), _GAIN_BLUR, mode="nearest")
    mass = mass.clip(_LEAST_MASS * np.abs(mass).max())
    late = slice(-max(len(known) // 3, 2), None)
    washout = max(-np.polyfit(known[late], np.log(mass[late]), 1)[0], _LEAST_WASHOUT)
    return np.interp(times, known, mass), np.interp(times, known, gain), float(washout)
