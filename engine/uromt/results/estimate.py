"""The time and memory that a run will need."""

import math
from dataclasses import replace

from uromt import solver
from uromt.core import ShouldStop
from uromt.prepare import Preparer
from uromt.prepare.alignment import Aligner
from uromt.prepare.masking import find_mask
from uromt.prepare.temporal import temporal_weights
from uromt.results.solving import pairs_at_once
from uromt.study import Inputs, Study

_SECONDS_A_VALUE = 1.5e-7  # to prepare and store a pair, for each voxel and step


def estimate_run(
    study: Study, inputs: Inputs, *, should_stop: ShouldStop | None = None
) -> "solver.Estimate":
    """Seconds to solve every pair, and peak bytes beyond ``inputs``. No frame is prepared."""
    series = inputs.series
    frame_count = len(temporal_weights(series, study.prepare))  # refuses what the run would
    settings, mask = study.prepare, inputs.mask
    if mask is None and settings.auto_mask:
        mask, _ = find_mask(Aligner(series, settings, None, should_stop), inputs.anatomy)
    plan = Preparer(series, replace(settings, conversion="none"), mask, should_stop=should_stop)
    shape = plan.layout.grid.shape
    pair = solver.estimate_pair(shape, study.solver, plan.solver_mask)
    frames = frame_count * math.prod(shape) * max(series.frames.dtype.itemsize, 4)
    besides = _SECONDS_A_VALUE * study.solver.steps * math.prod(shape)
    at_once = min(pairs_at_once(study.solver, pair.memory), frame_count - 1)
    seconds = (pair.seconds + besides) * (frame_count - 1) / at_once
    return solver.Estimate(seconds, at_once * pair.memory + frames)
