"""Warnings about the images and the settings, all of which can be given before solving."""

from collections.abc import Iterator

import numpy as np

from uromt.atlas.laying import LaidAtlas
from uromt.core.durations import spell_duration
from uromt.core.remedies import Advice, Remedy
from uromt.prepare import Prepared
from uromt.prepare.motion import motion_warning
from uromt.prepare.noise import ABOVE_NOISE
from uromt.results.judging.warning import FitWarning, describe_pairs
from uromt.solver.methods import method_of
from uromt.solver.problem import series_brightness
from uromt.study import Study

LONG_SECONDS = 600
ATLAS_WARNINGS = ("atlas", "sides")
# β times the brightness. The default β has the first on the paper's rat. Beyond the other two,
# speeds are a fifth too low or more: the fit counts for too little, or the source takes over.
_USUAL_WEIGHT, _LEAST_WEIGHT, _MOST_WEIGHT = 15_000, 300, 500_000
_MOST_FOR_ALPHA = 50  # a source that is dear in proportion does not take over
_MOST_SURPLUS = 0.02
# A pair that changes by less than this share of what noise would is at rest; by less than the
# second if the noise is in doubt.
_AT_REST, _AT_REST_IN_DOUBT = 0.1, 0.4


def input_warnings(
    study: Study, prepared: Prepared, frame_count: int, raw: bool
) -> Iterator[FitWarning]:
    """For the ``prepared`` frames of a series of ``frame_count``, which may look ``raw``."""
    pairs = tuple(range(len(prepared.frames) - 1))
    yield from intensity_warnings(study, prepared.frames, pairs, raw)
    for caution in prepared.cautions:
        yield FitWarning(caution.kind, pairs, caution.message, caution.remedy)
    if (surplus := _edge_surplus(prepared)) > _MOST_SURPLUS:
        yield FitWarning(
            "edge",
            pairs,
            "Downsampling leaves partial voxels at the edge of the grid, and they hold tracer. The "
            f"solver takes them as whole, so it sees {100 * surplus:.0f} % too much, and the "
            "source and net flow of regions there are off.",
            "Choose a crop whose sides are multiples of the downsampling, or mask that edge.",
        )
    motion = prepared.motion
    # Jumps that were corrected are among the notes.
    if motion is not None and not motion.corrected:
        motion = motion.read_by(study.prepare, frame_count)
        if motion is not None and (words := motion_warning(motion)):
            yield FitWarning("motion", pairs, *words, {"motion_correction": "rigid"})
    if method_of(study.solver).whole_series:  # quiet pairs do such a fit no harm
        return
    changes = prepared.noise.changes if prepared.noise else ()
    least = _AT_REST if prepared.noise and prepared.noise.complete else _AT_REST_IN_DOUBT
    if quiet := tuple(pair for pair, change in enumerate(changes) if least <= change < ABOVE_NOISE):
        remedy = Advice(Remedy.START_LATER, Remedy.CALM_NOISE)
        if study.prepare.temporal_smoothing:
            remedy = Advice(
                "This is judged before the smoothing over time. Measure the noise to see what is "
                "left of it.",
                Remedy.START_LATER,
            )
        yield FitWarning(
            "noise",
            quiet,
            f"The change in {describe_pairs(quiet)} is not above the noise, so the flow there is "
            "that of noise, however fast it looks.",
            remedy,
        )


def _edge_surplus(prepared: Prepared) -> float:
    """The share by which partial voxels, counted as whole, swell the tracer of all frames."""
    lacking = [(a - b) % n / n for (a, b), n in zip(prepared.box, prepared.factors, strict=True)]
    if not any(lacking):
        return 0.0
    tracer = prepared.frames.sum(axis=0, dtype=float)
    seen = tracer.sum()
    for axis, share in enumerate(lacking):
        np.moveaxis(tracer, axis, 0)[-1] *= 1 - share
    return float(seen / tracer.sum() - 1) if seen > 0 else 0.0


def intensity_warnings(
    study: Study, frames: np.ndarray, pairs: tuple[int, ...], raw: bool
) -> Iterator[FitWarning]:
    """Of raw signal, or else of a β that does not suit these prepared ``frames``."""
    if raw:
        yield FitWarning(
            "raw",
            pairs,
            "These images look like a scanner's raw signal, not like tracer. Solved as they are, "
            "tissue counts as tracer, and flow appears in air and muscle.",
            Advice(Remedy.CONVERT),
            {"conversion": "percent"},
        )
        return
    if "beta" not in method_of(study.solver).settings:
        return
    level, beta = series_brightness(frames), study.solver.beta
    if not level:
        return
    alpha = min(study.alpha_by_pair or [study.solver.alpha])
    low = beta * level < _LEAST_WEIGHT
    if low or beta * level > max(_MOST_WEIGHT, _MOST_FOR_ALPHA * alpha):
        fitting = float(f"{_USUAL_WEIGHT / level:.2g}")
        yield FitWarning(
            "scale",
            pairs,
            f"β = {beta:g} is too {'low' if low else 'high'} for an intensity scale that reaches "
            f"about {level:.2g}. Speeds come out too low, however good the fit looks.",
            f"Set β to {fitting:g}, or use the converged method, which needs no β.",
            {"beta": fitting},
        )


def atlas_warnings(laid: LaidAtlas | None) -> list[FitWarning]:
    cautions = () if laid is None else laid.cautions
    return [FitWarning(each.kind, (), each.message, each.remedy) for each in cautions]


def long_run_warnings(seconds: float) -> Iterator[FitWarning]:
    if seconds > LONG_SECONDS:
        yield FitWarning(
            "long",
            (),
            f"This run is estimated to take about {spell_duration(seconds)}.",
            "A mask, a crop or downsampling shortens it. It can be stopped and resumed.",
        )
