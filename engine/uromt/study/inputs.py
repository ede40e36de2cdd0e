"""Loading the series, masks and other images that a study names."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from uromt.atlas.files import read_atlas
from uromt.atlas.laying import LaidAtlas
from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.core.limits import available_memory
from uromt.masks import Chi, Regions, load_chi, load_regions
from uromt.series import Series, load_mask, load_volume, scan_series
from uromt.series.load import read_frames
from uromt.study.atlas_regions import anatomy_of, laid_atlas
from uromt.study.study import NOWHERE, Study

_MOST_HELD = 256 * 2**20  # bytes


@dataclass(frozen=True, eq=False)
class Inputs:
    """A study's data in memory, all on the grid of the series.

    Attributes
    ----------
    mask
        Where to solve, bool (*shape); None is everywhere.
    anatomy, sigma_map
        Float (*shape), or None.
    notes
        Sentences for the user on what was done to make the other files fit the series.
    atlas
        How the ``regions`` were registered to the series, if they were. Its attributes may change.
    """

    series: Series
    mask: np.ndarray | None = None
    chi: Chi = field(default_factory=Chi.everywhere)
    anatomy: np.ndarray | None = None
    regions: Regions | None = None
    sigma_map: np.ndarray | None = None
    notes: tuple[str, ...] = ()
    atlas: LaidAtlas | None = None

    @property
    def unedited_atlas(self) -> LaidAtlas | None:
        """`atlas`, unless the regions have since been drawn on or replaced."""
        return self.atlas if self.atlas and self.atlas.gave(self.regions) else None


def load_inputs(
    study: Study,
    *,
    lazy: bool = False,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Inputs:
    """Read every file that ``study`` names. With ``lazy``, frames stay on disk until needed."""
    series = read_frames(_scanned(study, should_stop), lazy, on_progress, should_stop)
    return _with_other_files(study, series, None, on_progress, should_stop)


def inputs_to_check(study: Study, should_stop: ShouldStop | None = None) -> Inputs:
    """A lazy `load_inputs` that only reads an atlas, without the wait for its registration."""
    if study.atlas_image is None:
        return load_inputs(study, lazy=True, should_stop=should_stop)
    bare = replace(study, atlas_image=None, regions=None, region_names=None)
    inputs = load_inputs(bare, lazy=True, should_stop=should_stop)
    read_atlas(study.atlas_image, study.regions, study.region_names)
    anatomy_of(study, inputs.series, inputs.anatomy)
    return inputs


def inputs_to_solve(
    study: Study, known: LaidAtlas | None = None, should_stop: ShouldStop | None = None
) -> Inputs:
    """`load_inputs` for a run, which goes through the frames several times. They stay on disk,
    unless they are few and would have to be unpacked each time. An atlas that is ``known`` to fit
    is not registered again."""
    series = _scanned(study, should_stop)
    size = math.prod(series.frames.shape) * series.frames.dtype.itemsize
    packed = sum(file.stat().st_size for file in {*series.files, *series.voxel_files}) < size
    held = packed and size <= min(_MOST_HELD, available_memory() // 10)
    series = read_frames(series, not held, None, should_stop)
    return _with_other_files(study, series, known, None, should_stop)


def _scanned(study: Study, should_stop: ShouldStop | None) -> Series:
    if not study.files:
        raise InputError('The study names no images. Add files = "…" under [series].')
    return scan_series(study.files, study.options, should_stop=should_stop).series


def _with_other_files(
    study: Study,
    series: Series,
    known: LaidAtlas | None,
    on_progress: Callable[[float], None] | None,
    should_stop: ShouldStop | None,
) -> Inputs:
    notes: list[str] = []

    def volume(path: Path | None) -> np.ndarray | None:
        stop_if_asked(should_stop)
        return None if path is None else load_volume(path, series, on_note=notes.append)

    mask = regions = laid = None
    if study.mask is not None:
        mask = load_mask(study.mask, series, on_note=notes.append)
    if study.regions is not None and study.atlas_image is None:
        regions = load_regions(study.regions, series, study.region_names, notes.append)
    chi = _load_chi(study, series, notes.append)
    anatomy, sigma_map = volume(study.anatomy), volume(study.sigma_map)
    if study.atlas_image is not None:
        laid = laid_atlas(study, series, anatomy, known, on_progress, should_stop)
        regions = laid.regions
        notes += laid.notes
    return Inputs(series, mask, chi, anatomy, regions, sigma_map, tuple(notes), laid)


def _load_chi(study: Study, series: Series, on_note: Callable[[str], None]) -> Chi:
    if study.chi == NOWHERE:
        return Chi.nowhere()
    if not study.chi:
        return Chi.everywhere()
    used = None
    # A frame range that does not fit is reported by preparation; the study still opens.
    with suppress(InputError):
        used = study.prepare.frame_indices(len(series.frames))
    return load_chi(study.chi, series, study.solver.steps, used, on_note)
