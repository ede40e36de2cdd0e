"""σ and time: a pair that lasts longer diffuses more, and a diffusivity in mm²/min gives σ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uromt.core import InputError
from uromt.series import Series
from uromt.series.timing import are_uneven
from uromt.study.inputs import Inputs
from uromt.study.study import ONE_DIFFUSION, Study


def relative_durations(moments: Sequence[float] | np.ndarray) -> tuple[float, ...]:
    """Each pair's duration over the median one, from the times or the numbers of its frames.

    Empty for an even series, and so for one whose clock only wavers.
    """
    gaps = np.diff(np.asarray(moments, float))
    return tuple((gaps / np.median(gaps)).tolist()) if are_uneven(moments) else ()


def frame_moments(study: Study, series: Series) -> np.ndarray:
    """The times of the frames in use or, where those are unknown, their numbers."""
    used = list(study.prepare.frame_indices(len(series.frames)))
    return np.array(used, float) if series.times is None else np.asarray(series.times)[used]


def sigma_per_diffusivity(study: Study, series: Series) -> float | None:
    """The σ of 1 mm²/min for a pair of median length; None without voxel size and times."""
    if series.times is None or series.voxel_size is None:
        return None
    minutes = float(np.median(np.diff(frame_moments(study, series)))) / 60
    return minutes / (study.solver.steps * study.solver.dt * min(series.voxel_size) ** 2)


def with_sigma_resolved(study: Study, inputs: Inputs) -> Study:
    """``study`` with the σ that its diffusivity means. Refuses what needs unknown times."""
    series = inputs.series
    if study.injection_time is not None and series.times is None:
        raise InputError(
            "injection_time is set, but the times of the frames are unknown. Give frame_interval "
            "or frame_times."
        )
    if study.diffusivity is None:
        return study
    if inputs.sigma_map is not None:
        raise InputError(ONE_DIFFUSION)
    if (factor := sigma_per_diffusivity(study, series)) is None:
        unknown = {"voxel_size": series.voxel_size, "frame_interval": series.times}
        missing = " and ".join(key for key, value in unknown.items() if value is None)
        raise InputError(
            f"diffusivity is in mm²/min, so it needs the voxel size and the frame times. Give "
            f"{missing}, or give sigma in its place."
        )
    return replace(study, solver=replace(study.solver, sigma=study.diffusivity * factor))
