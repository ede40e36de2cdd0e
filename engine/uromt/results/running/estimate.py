"""Estimating a run's time and memory, and warning about a study before it is solved."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uromt import solver
from uromt.core import ShouldStop
from uromt.prepare import Prepared, Preparer, is_raw_signal
from uromt.prepare.alignment import Aligner
from uromt.prepare.masking import find_mask
from uromt.prepare.temporal import temporal_weights
from uromt.results.judging.input_warnings import intensity_warnings, long_run_warnings
from uromt.results.judging.warning import FitWarning
from uromt.results.running.fluid_run import require_fittable
from uromt.results.running.solving import pairs_at_once
from uromt.solver.limits import require_computable
from uromt.solver.methods import method_of
from uromt.study import Inputs, Study
from uromt.study.solver_units import in_solver_units

_SECONDS_A_VALUE = 1.5e-7  # to prepare and store a pair, for each voxel and step
_COPIES = 8  # of the frames, while a whole series is fitted


def estimate_run(
    study: Study, inputs: Inputs, *, should_stop: ShouldStop | None = None
) -> "solver.Estimate":
    """Seconds to solve every pair, and peak bytes beyond ``inputs``. No frame is prepared."""
    series = inputs.series
    frame_count = len(temporal_weights(series, study.prepare))  # refuses what the run would
    study, whole_series = in_solver_units(study, inputs), method_of(study.solver).whole_series
    if whole_series:
        require_fittable(study, inputs)
    settings = replace(study.prepare, conversion="none")
    plan = Preparer(series, settings, _mask(study, inputs, should_stop), should_stop=should_stop)
    shape = plan.layout.grid.shape
    pair = solver.estimate_pair(shape, study.solver, plan.solver_mask)
    frames = frame_count * math.prod(shape) * max(series.frames.dtype.itemsize, 4)
    if whole_series:
        return solver.Estimate(pair.seconds * (frame_count - 1), pair.memory + _COPIES * frames)
    besides = _SECONDS_A_VALUE * study.solver.steps * math.prod(shape)
    at_once = min(pairs_at_once(study.solver, pair.memory), frame_count - 1)
    seconds = (pair.seconds + besides) * (frame_count - 1) / at_once
    return solver.Estimate(seconds, at_once * pair.memory + frames)


def study_warnings(
    study: Study, inputs: Inputs, seconds: float, should_stop: ShouldStop | None = None
) -> list[FitWarning]:
    """What a quick look at three frames says against a run that is estimated at ``seconds``.

    Raises `InputError` for settings that the solver would refuse.
    """
    _, warnings = quick_look(in_solver_units(study, inputs), inputs, should_stop)
    return [*warnings, *long_run_warnings(seconds)]


def quick_look(
    study: Study, inputs: Inputs, should_stop: ShouldStop | None = None
) -> tuple[Prepared, list[FitWarning]]:
    """The first, middle and last frame in use, neither smoothed nor aligned, and their warnings.

    The indices and times are those of all the frames in use.
    """
    series = inputs.series
    if method_of(study.solver).whole_series:
        require_fittable(study, inputs)
    quick = replace(study.prepare, smooth="none", motion_correction="none")
    plan = Preparer(series, quick, _mask(study, inputs, should_stop), should_stop=should_stop)
    used = quick.frame_indices(len(series.frames))
    sampled = sorted({used[0], used[len(used) // 2], used[-1]})
    frames = np.array([plan.prepare(frame) for frame in series.iter_frames(sampled)])
    if frames.any():
        require_solvable(study, frames, inputs.sigma_map, plan.layout.spacing)
    raw = quick.conversion == "none" and is_raw_signal(series)
    prepared = Prepared(
        frames=frames,
        mask=plan.solver_mask,
        input_grid=series.grid,
        box=plan.layout.box,
        factors=plan.layout.factors,
        frame_indices=used,
        times=None if series.times is None else np.asarray(series.times)[list(used)],
    )
    return prepared, list(intensity_warnings(study, frames, tuple(range(len(used) - 1)), raw))


def require_solvable(
    study: Study, frames: np.ndarray, sigma_map: np.ndarray | None, spacing: Sequence[float]
) -> None:
    """Raise `InputError` now for settings that some pair would overflow with."""
    sigma = study.solver.sigma if sigma_map is None else sigma_map
    for alpha in set(study.alpha_by_pair or [study.solver.alpha]):
        require_computable(replace(study.solver, alpha=alpha), float(frames.max()), sigma, spacing)


def _mask(study: Study, inputs: Inputs, should_stop: ShouldStop | None) -> np.ndarray | None:
    if inputs.mask is None and study.prepare.auto_mask:
        aligner = Aligner(inputs.series, study.prepare, None, should_stop)
        return find_mask(aligner, inputs.anatomy)[0]
    return inputs.mask
