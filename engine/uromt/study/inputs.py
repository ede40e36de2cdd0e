"""Loading the series, masks and other images that a study names."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.core.limits import available_memory
from uromt.masks import Chi, Regions, load_chi, load_regions
from uromt.series import Series, load_mask, load_volume, scan_series
from uromt.series.load import read_frames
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
    """

    series: Series
    mask: np.ndarray | None = None
    chi: Chi = field(default_factory=Chi.everywhere)
    anatomy: np.ndarray | None = None
    regions: Regions | None = None
    sigma_map: np.ndarray | None = None
    notes: tuple[str, ...] = ()


def load_inputs(
    study: Study,
    *,
    lazy: bool = False,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Inputs:
    """Read every file that ``study`` names. With ``lazy``, frames stay on disk until needed."""
    series = read_frames(_scanned(study, should_stop), lazy, on_progress, should_stop)
    return _with_other_files(study, series, should_stop)


def inputs_to_solve(study: Study, should_stop: ShouldStop | None = None) -> Inputs:
    """`load_inputs` for a run, which goes through the frames several times. They stay on disk,
    unless they are few and would have to be unpacked each time."""
    series = _scanned(study, should_stop)
    size = math.prod(series.frames.shape) * series.frames.dtype.itemsize
    packed = sum(file.stat().st_size for file in {*series.files, *series.voxel_files}) < size
    held = packed and size <= min(_MOST_HELD, available_memory() // 10)
    return _with_other_files(study, read_frames(series, not held, None, should_stop), should_stop)


def _scanned(study: Study, should_stop: ShouldStop | None) -> Series:
    if not study.files:
        raise InputError('The study names no images. Add files = "…" under [series].')
    return scan_series(study.files, study.options, should_stop=should_stop).series


def _with_other_files(study: Study, series: Series, should_stop: ShouldStop | None) -> Inputs:
    notes: list[str] = []

    def volume(path: Path | None) -> np.ndarray | None:
        stop_if_asked(should_stop)
        return None if path is None else load_volume(path, series, on_note=notes.append)

    mask = regions = None
    if study.mask is not None:
        mask = load_mask(study.mask, series, on_note=notes.append)
    if study.regions is not None:
        regions = load_regions(study.regions, series, study.region_names, notes.append)
    chi = _load_chi(study, series, notes.append)
    anatomy, sigma_map = volume(study.anatomy), volume(study.sigma_map)
    return Inputs(series, mask, chi, anatomy, regions, sigma_map, tuple(notes))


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
