"""`Traits`: the facts about one subject that the checks compare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uromt.core import Grid, ShouldStop
from uromt.prepare import Prepared
from uromt.results import FitWarning, Result, Units
from uromt.results.running.estimate import quick_look
from uromt.results.storing.checksums import checksum
from uromt.results.units import UnitChoice
from uromt.solver.problem import series_brightness
from uromt.study import Inputs, Study
from uromt.study.solver_units import in_solver_units

_CHI_WORDS = {"everywhere": "everywhere", "nowhere": "nowhere"}


@dataclass(frozen=True, eq=False)
class Traits:
    """A subject's set-up, without its images.

    Attributes
    ----------
    study
        With the σ and α that its physical settings mean.
    grid, factors
        The input's grid, and the downsampling.
    frames, seconds
        The frames in use, and their times on the series' clock if known.
    mask_volume
        Of what is solved, in mm³ or mm² if the voxel size is known.
    chi
        "everywhere", "nowhere" or "a region".
    brightness, noise
        Of the prepared frames, in their unit. The noise is known only after solving.
    images
        Equal for two subjects that are the same scan.
    """

    study: Study
    units: Units
    grid: Grid
    factors: tuple[int, ...]
    frames: tuple[int, ...]
    seconds: tuple[float, ...] | None
    masked: bool
    mask_volume: float
    chi: str
    has_sigma_map: bool
    regions: dict[int, str]
    brightness: float
    noise: float | None
    images: str
    warnings: tuple[FitWarning, ...]

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first and the last frame, as the subject's tables have them."""
        return self.units.frame_times[0], self.units.frame_times[-1]

    @property
    def intervals(self) -> np.ndarray:
        """Between the frames in use: seconds or, where those are unknown, input frames."""
        return np.diff(self.seconds or self.frames)

    @property
    def relative_noise(self) -> float | None:
        return None if self.noise is None or not self.brightness else self.noise / self.brightness


def planned_traits(study: Study, inputs: Inputs, should_stop: ShouldStop | None = None) -> Traits:
    """From a quick look at the files. Raises `InputError` for most that a run would refuse."""
    study = in_solver_units(study, inputs)
    prepared, warnings = quick_look(study, inputs, should_stop)
    study.require_pair_count(len(prepared.frame_indices) - 1)
    units = Units.of(prepared, study.solver, UnitChoice(study.injection_time))
    return _traits(study, units, prepared, inputs, checksum(prepared.frames), warnings)


def solved_traits(result: Result, warnings: Sequence[FitWarning]) -> Traits:
    images = result.manifest.sources.get("images") or result.manifest.checksums["frames"]
    inputs = result.inputs(lazy=True)
    return _traits(result.study, result.units, result.prepared, inputs, images, warnings)


def _mask_volume(prepared: Prepared) -> float:
    solved = np.ones(prepared.grid.shape, bool) if prepared.mask is None else prepared.mask
    return np.count_nonzero(prepared.to_input_grid(solved)) * math.prod(prepared.input_grid.edges)


def _traits(
    study: Study,
    units: Units,
    prepared: Prepared,
    inputs: Inputs,
    images: str,
    warnings: Sequence[FitWarning],
) -> Traits:
    return Traits(
        study=study,
        units=units,
        grid=prepared.input_grid,
        factors=prepared.factors,
        frames=tuple(map(int, prepared.frame_indices)),
        seconds=None if prepared.times is None else tuple(map(float, prepared.times)),
        masked=prepared.mask is not None or bool(study.prepare.auto_mask),
        mask_volume=_mask_volume(prepared),
        chi=_CHI_WORDS.get(inputs.chi.kind, "a region"),
        has_sigma_map=inputs.sigma_map is not None,
        regions={} if inputs.regions is None else inputs.regions.names,
        brightness=series_brightness(prepared.frames),
        noise=prepared.noise.level if prepared.noise else None,
        images=images,
        warnings=tuple(warnings),
    )
