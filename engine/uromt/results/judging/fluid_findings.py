"""What a fluid fit has found, in sentences, and the warnings that go with it."""

from collections.abc import Iterator

import numpy as np

from uromt.core.remedies import Advice, Remedy
from uromt.results.judging.warning import FitWarning
from uromt.results.result import Result
from uromt.solver.fluid.solution import MOST_DIFFUSIVITY, FlowTest, FluidFit
from uromt.solver.methods import method_of

#: A mean squared miss beyond this, in standard deviations, is a poor fit. The paper's rat has 1.3.
POOR_MISS = 2.0
# A flow that changes by this factor halfway, and so does away with that share of the miss.
_UNSTEADY, _UNSTEADY_GAIN = 1.4, 0.02
# Fluid that crosses this share of the mask from one frame to the next cannot be timed. A warning
# follows if it carries that share of the tracer's flux.
_TOO_FAR, _TOO_FAST_SHARE = 0.5, 0.25
_SLACK = 1.12  # where the frames fix the speed, it moves by a few percent
_AT_LEAST = "Read the speeds as at least so fast. Frames that are closer in time would tell."
_NEAR_LIMIT, _AT_LIMIT_SHARE = 0.8, 0.25  # of the highest diffusivity; and of the tracer
_LEAST_DIFFUSION = 0.25  # of the mixing between voxels
_CUT_OFF = 0.02  # of the tracer


def verdict(test: FlowTest) -> str:
    """Whether there is flow at all."""
    errors = f"to {test.error:.0f} % with flow, and to {test.error_without:.0f} % without"
    if test.needed:
        return f"Flow is needed: frames that were left out of the fit are predicted {errors}."
    return (
        f"No flow is needed: frames that were left out of the fit are predicted {errors}. So the "
        "result is that of diffusion and clearance alone, though a slow flow may go unseen."
    )


def fluid_findings(result: Result, fit: FluidFit) -> Iterator[str]:
    """The verdict first, and then what the numbers can and cannot say."""
    test = fit.record.test
    yield verdict(test) if test else "A preview does not test whether there is flow at all."
    tracer = _tracer(fit)
    if fit.record.model != "still":
        yield (
            "Slow flow in tissue comes out too fast. Read speeds under a fifth of the channels' as "
            "at most so fast."
        )
        swept = (tracer * (1 - fit.diffusion_share)).sum()
        yield (
            f"In {100 * swept:.0f} % of the tracer the flow outruns diffusion within a "
            "voxel. The diffusivity there is only a guess, and counts little in region tables."
        )
    yield (
        f"The tracer is removed at {(tracer * fit.removal).sum():.2g} a minute, of which "
        f"{fit.clearance:.2g} is clearance and the rest outflow. The frames hardly tell the two "
        "apart, so trust a region's clearance only to a factor of two or three."
    )
    if any(result.chi(pair) is not None for pair in range(result.pair_count)):
        yield "Fluid enters and leaves wherever χ ever is. Clearance acts everywhere."


def fluid_warnings(result: Result, fit: FluidFit) -> Iterator[FitWarning]:
    def warning(kind: str, message: str, remedy: str) -> FitWarning:
        return FitWarning(kind, tuple(range(result.pair_count)), message, remedy)

    record, method = fit.record, method_of(result.study.solver)
    if result.preview:
        return
    if not record.settled:
        yield warning(
            "minimum",
            "The fit was still changing when it reached its limit of iterations.",
            "Measure the noise to see how far the flow is in doubt.",
        )
    if record.miss > POOR_MISS:
        yield warning(
            "fit",
            f"The model does not fit: it misses the frames by {np.sqrt(record.miss):.1f} times "
            "what noise and a 10 % error explain, so its speeds may be far off.",
            method.remedy,
        )
    change = max(record.quickening, 1 / record.quickening)
    if change > _UNSTEADY and record.quickening_gain > _UNSTEADY_GAIN:
        yield warning(
            "unsteady",
            "A steady flow does not fit well: the frames are explained better if the flow is "
            f"{record.quickening:.2g} times as fast in the second half of the series. The speeds "
            "are mostly those of the first half, and those in tissue, the diffusivity and the "
            "clearance may be off. A bolus that is too sharp for the voxels has the same effect.",
            Advice(Remedy.FIT_HALVES),
        )
    if (share := _untimed_share(fit)) > _TOO_FAST_SHARE:
        yield warning(
            "bound",
            f"The fastest channels, which carry {100 * share:.0f} % of the tracer's flux, cross "
            "half of the mask between two frames. The frames only bound their speed from below, "
            "and hardly fix its direction.",
            _AT_LEAST,
        )
    elif record.slack > _SLACK:
        yield warning(
            "bound",
            "The frames only bound the speed from below. The result is the slowest flow that "
            f"explains them, and one that is {record.slack:.2g} times as fast does so as well.",
            _AT_LEAST,
        )
    if (share := _cut_off_share(fit)) > _CUT_OFF:
        yield warning(
            "corners",
            f"{100 * share:.0f} % of the tracer lies in parts of the mask that touch the rest only "
            "at corners. The fluid crosses faces alone, so it seems to stand still there.",
            "Widen the mask by a voxel.",
        )
    at_limit = fit.diffusivity > _NEAR_LIMIT * MOST_DIFFUSIVITY
    if (share := _tracer(fit)[at_limit].sum()) > _AT_LIMIT_SHARE:
        yield warning(
            "diffusivity",
            f"In {100 * share:.0f} % of the tracer the diffusivity is at its limit of "
            f"{MOST_DIFFUSIVITY:g} mm²/min, four times a gadolinium agent's in water. Faster "
            "spreading passes for flow.",
            "Check the voxel size and the frame times.",
        )
    elif fit.diffusion_share[fit.reached].mean() < _LEAST_DIFFUSION:
        yield warning(
            "diffusivity",
            "Nearly everywhere the flow outruns diffusion within a voxel, so the diffusivity comes "
            "out too low and the Péclet numbers too high. The speeds still hold.",
            "Smaller voxels would tell.",
        )


def _tracer(fit: FluidFit) -> np.ndarray:
    """Each voxel's share of the tracer, over all of time."""
    held = fit.exposures.sum(axis=0, dtype=float).clip(0)
    return held / held.sum()


def _cut_off_share(fit: FluidFit) -> float:
    """Of the tracer: that in parts which only corners join to a part with more."""
    from scipy.ndimage import label

    inside = fit.porosity > 0
    part, whole = label(inside)[0][inside], label(inside, np.ones([3] * inside.ndim))[0][inside]
    held, most = np.bincount(part, _tracer(fit)[inside]), np.zeros(whole.max() + 1)
    np.maximum.at(most, whole, held[part])
    return float(held.sum() - most.sum())


def _untimed_share(fit: FluidFit) -> float:
    inside = np.nonzero(fit.porosity)
    extent = max((np.ptp(along) + 1) * edge for along, edge in zip(inside, fit.edges, strict=True))
    speed = np.linalg.norm(fit.velocity, axis=0)
    flux = speed * _tracer(fit)
    too_fast = speed * np.median(np.diff(fit.minutes)) > _TOO_FAR * extent
    return float(flux[too_fast].sum() / flux.sum()) if flux.any() else 0.0
