"""Measuring regions in a result."""

import math
from collections.abc import Callable

import numpy as np

from uromt.core import InputError, ShouldStop, describe_shape, stop_if_asked
from uromt.maps import solved_pairs, step_maps, unit_label, why_undefined
from uromt.masks import Regions
from uromt.regions.table import MEASURES, RegionTable
from uromt.results import Result
from uromt.solver import mass_changes


def regions_of(result: Result, regions: Regions | None = None) -> Regions:
    """``regions`` on the solver's grid. None takes the run's own or, failing those, its mask."""
    prepared = result.prepared
    if regions is None or not regions.names:
        if result.regions is not None and result.regions.names:
            return result.regions
        if prepared.mask is None:
            return Regions(np.ones(result.grid.shape, np.uint8), {1: "Whole image"})
        return Regions(prepared.mask, {1: "Whole mask"})
    if regions.labels.shape == prepared.input_grid.shape:
        return Regions(prepared.to_solver_grid(regions.labels), regions.names)
    if regions.labels.shape != result.grid.shape:
        raise InputError(
            f"The regions are {describe_shape(regions.labels.shape)}, but the images are "
            f"{describe_shape(prepared.input_grid.shape)}. Use regions drawn on these images."
        )
    return regions


def region_table(
    result: Result,
    regions: Regions | None = None,
    *,
    pairs: range | None = None,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> RegionTable:
    """Measure every region in every pair.

    Parameters
    ----------
    regions
        On the input's grid or the solver's. By default the run's own, or else its whole mask.
    pairs
        By default all that are solved.
    """
    pairs, regions = solved_pairs(result, pairs), regions_of(result, regions)
    columns = []
    everywhere, in_mask = _Voxels(regions, None), _Voxels(regions, result.prepared.mask)
    for done, pair in enumerate(pairs, 1):
        stop_if_asked(should_stop)
        columns.append(_transport(result, pair, in_mask) | _masses(result, pair, everywhere))
        if on_progress is not None:
            on_progress(done / len(pairs))
    values = {name: np.stack([each[name] for each in columns], axis=1) for name in MEASURES}
    times = np.array(result.units.frame_times[pairs.start : pairs.stop + 1])
    return RegionTable(regions.names, pairs, times, result.units.time_label, values, _units(result))


class _Voxels:
    """The voxels of each region, sorted by region so that a whole atlas takes one pass."""

    def __init__(self, regions: Regions, within: np.ndarray | None) -> None:
        labels = (regions.labels if within is None else regions.labels * within).ravel()
        labelled = np.flatnonzero(labels)
        self._order = labelled[np.argsort(labels[labelled], kind="stable")]
        self._rows = np.searchsorted(list(regions.names), labels[self._order])
        self.counts = np.bincount(self._rows, minlength=len(regions.names))

    def pick(self, volume: np.ndarray) -> np.ndarray:
        return volume.ravel()[self._order]

    def total(self, volume: np.ndarray) -> np.ndarray:
        """(regions,), summed in double precision."""
        return np.bincount(self._rows, self.pick(volume), minlength=len(self.counts))

    def each(self, statistic: Callable[[np.ndarray], object], picked: np.ndarray) -> np.ndarray:
        """(regions,), a statistic of each region's part of ``picked``; NaN where it has none."""
        parts = np.split(picked, np.cumsum(self.counts)[:-1], axis=-1)
        return np.array([statistic(part) if part.size else np.nan for part in parts], float)


def _transport(result: Result, pair: int, voxels: _Voxels) -> dict[str, np.ndarray]:
    picked = [
        (voxels.pick(maps["speed"]), voxels.pick(maps["peclet"]))
        for maps in step_maps(result, pair)
    ]
    speed, peclet = (np.array(steps, dtype=float) for steps in zip(*picked, strict=True))
    # Without diffusion there is no Péclet number, but whatever moves is advected.
    defined = np.nan if why_undefined(result, "peclet") else 1.0
    return {
        "speed": voxels.each(np.mean, speed),
        "peclet": defined * voxels.each(np.mean, peclet),
        "peclet_median": defined * voxels.each(np.median, peclet),
        "advective_share": 100 * voxels.each(np.mean, peclet > 1),
    }


def _masses(result: Result, pair: int, voxels: _Voxels) -> dict[str, np.ndarray]:
    solved, params = result.pairs[pair], result.study.parameters_for(pair)
    prepared, rate = result.prepared, result.units.rate(pair)
    voxel_volume = math.prod(prepared.input_grid.edges) * math.prod(prepared.factors)

    def mass(volume: np.ndarray) -> np.ndarray:
        return voxel_volume * voxels.total(volume)

    changes = mass_changes(solved, params, result.chi(pair), prepared.spacing, result.sigma_map)
    source, advection, diffusion = map(mass, (changes.source, changes.advection, changes.diffusion))
    start, end = mass(solved.density[0]), mass(solved.density[-1])
    gains = solved.density[:-1] * solved.source
    return {
        "volume": voxel_volume * voxels.counts,
        "mass": mass(solved.density[:-1].mean(axis=0)),
        "influx": mass(np.maximum(gains, 0).mean(axis=0)) * rate,
        "efflux": mass(np.maximum(-gains, 0).mean(axis=0)) * rate,
        "net_flow": (advection + diffusion) / (params.steps * params.dt) * rate,
        "mass_start": start,
        "mass_end": end,
        "change": end - start,
        "source": source,
        "advection": advection,
        "diffusion": diffusion,
        "imbalance": end - start - source - advection - diffusion,
    }


def _units(result: Result) -> dict[str, str]:
    sized, timed = result.grid.voxel_size is not None, result.units.physical
    volume = ("mm³" if result.grid.ndim == 3 else "mm²") if sized else "voxels"
    mass = f"a.u.·{volume}" if sized else "a.u."
    return {
        **dict.fromkeys(MEASURES, mass),
        **dict.fromkeys(("influx", "efflux", "net_flow"), f"{mass}/min" if timed else "a.u."),
        **dict.fromkeys(("peclet", "peclet_median"), ""),
        "volume": volume,
        "speed": unit_label(result, "speed"),
        "advective_share": "%",
    }
