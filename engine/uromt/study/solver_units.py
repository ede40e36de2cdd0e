"""Settings in the solver's units: σ from a diffusivity and a pair's duration, α from a length."""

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


def alpha_of_length(length: float, voxel_size: Sequence[float]) -> float:
    """Moving costs |v|² and the source αr², so √α is a length, in the solver's smallest edges."""
    edges = length / min(voxel_size)
    return edges * edges


def in_solver_units(study: Study, inputs: Inputs) -> Study:
    """``study`` with the σ and α that its physical settings mean. Refuses what lacks units."""
    series = inputs.series
    if study.injection_time is not None and series.times is None:
        raise InputError(
            "injection_time is set, but the times of the frames are unknown. Give frame_interval "
            "or frame_times."
        )
    if study.source_length is not None:
        if series.voxel_size is None:
            raise InputError(
                "source_length is in mm, so it needs the voxel size. Give voxel_size, or give "
                "alpha in its place."
            )
        alpha = alpha_of_length(study.source_length, series.voxel_size)
        study = replace(study, solver=replace(study.solver, alpha=alpha))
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
