"""Measuring regions in a result."""

import math
from collections.abc import Callable

import numpy as np

from uromt.core import ShouldStop, stop_if_asked
from uromt.maps import solved_pairs, step_maps, unit_label, why_undefined
from uromt.maps.curve_maps import area_unit, voxel_noise
from uromt.maps.peclet_basis import peclet_basis
from uromt.maps.time_curves import TimeCurves
from uromt.masks import Regions
from uromt.regions.table import COLUMNS, MEASURES, UNEXPLAINED, RegionTable
from uromt.regions.weights import RegionWeights
from uromt.results import Result
from uromt.results.storing.fluid_replicates import FluidReplicates
from uromt.results.storing.replicates import FLOORS, MAPS
from uromt.solver import mass_changes
from uromt.solver.fluid.solution import FluidFit

Columns = dict[str, np.ndarray]


def region_table(
    result: Result,
    regions: Regions | None = None,
    *,
    pairs: range | None = None,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
    whole: bool = False,
) -> RegionTable:
    """Measure every region in every pair, with errors if the noise has been measured.

    Parameters
    ----------
    result : Result
        A run with at least one solved pair.
    regions : Regions, optional
        On the input's grid or the solver's. By default the run's own, or else its whole mask.
    pairs : range, optional
        ``range(a, b)`` is the time from prepared frame a to frame b. By default all pairs that are
        solved.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.
    whole : bool
        Begin with a row for the whole mask, under the label 0.

    Returns
    -------
    RegionTable
        Each measure as (regions, pairs), with its unit.

    Raises
    ------
    InputError
        If the pairs are not solved, or the regions are on another grid.

    Examples
    --------
    >>> import uromt
    >>> from uromt.regions import region_table
    >>> result = uromt.open_result("study.uromt")
    >>> table = region_table(result)
    >>> table.names
    {1: 'Front', 2: 'Back'}
    >>> table.values["tracer_speed"].shape, table.units["tracer_speed"]
    ((2, 3), 'mm/min')
    """
    pairs, weights = solved_pairs(result, pairs), RegionWeights(result, regions, whole)
    columns, copies = [], []
    for done, pair in enumerate(pairs, 1):
        stop_if_asked(should_stop)
        columns.append(_transport(result, pair, weights) | _masses(result, pair, weights))
        if result.fits_fluid:
            columns[-1] |= _fitted(result.fluid(), pair, weights)
        if len(result.replicates):
            copies.append(_replicates(result, pair, weights))
        if on_progress is not None:
            on_progress(done / len(pairs))
    names = [name for name in COLUMNS if name in columns[0]]
    values = {name: np.stack([each[name] for each in columns], axis=1) for name in names}
    stacked = {}
    if copies:
        stacked = {name: np.stack([each[name] for each in copies], -1) for name in copies[0]}
    units, floor = result.units, stacked.pop("floor", None)
    times = np.array(units.frame_times[pairs.start : pairs.stop + 1])
    return RegionTable(
        weights.names,
        pairs,
        times,
        units.time_label,
        values,
        _units(result),
        stacked,
        floor,
        units.time_axis,
        peclet_basis(result),
        _curves(result, pairs, times, weights),
    )


def _curves(result: Result, pairs: range, times: np.ndarray, weights: RegionWeights) -> TimeCurves:
    values = np.array([weights.mean_density(frame) for frame in result.prepared.frames])
    unshared = voxel_noise(result) / np.sqrt(weights.space.sum(axis=1).clip(1))
    # Physiology moves a region's voxels together, which no mean lessens.
    noise = np.fmax(unshared, TimeCurves(np.array(result.units.frame_times), values).scatter())
    return TimeCurves(times, values[pairs.start : pairs.stop + 1], noise)


def _transport(result: Result, pair: int, weights: RegionWeights) -> Columns:
    speed, flux, density = np.zeros((3, *result.grid.shape))
    peclet = np.empty((result.units.steps, *result.grid.shape), result.study.solver.dtype)
    for step, maps in enumerate(step_maps(result, pair)):
        speed += maps["speed"]
        flux += maps["flux"]
        density += maps["density"] * maps.measured
        peclet[step] = maps["peclet"]
    if result.fits_fluid:  # blank voxels are unknown, and not at rest
        weights = weights.within(result.fluid().reached)
    # Without diffusion there is no Péclet number, but whatever moves is advected.
    defined = np.nan if why_undefined(result, "peclet") else 1.0
    return {
        "tracer_speed": weights.tracer_mean(flux, density),
        "speed": weights.mean(speed / len(peclet)),
        "peclet": defined * weights.mean(peclet.mean(axis=0, dtype=float)),
        "peclet_median": defined * weights.median(peclet),
        "advective_share": 100 * weights.mean((peclet > 1).mean(axis=0)),
        "in_mask": weights.in_mask,
    }


def _fitted(fit: FluidFit, pair: int, weights: RegionWeights) -> Columns:
    density = fit.mean_density(pair).clip(0) * fit.reached
    return {
        # Not weighted by tracer, which a slower flow keeps in the channels, where it is higher.
        "diffusivity": weights.within(fit.diffusion_share).median(fit.diffusivity[None]),
        "clearance": weights.tracer_mean(density * fit.removal, density),
    }


def _masses(result: Result, pair: int, weights: RegionWeights) -> Columns:
    solved, params, spacing = result.pairs[pair], result.parameters(pair), result.prepared.spacing
    changes = mass_changes(solved, params, result.chi(pair), spacing, result.sigma_map_of(pair))
    start, end, source, advection, diffusion = (
        _voxel_volume(result) * weights.total(volume)
        for volume in (solved.density[0], solved.density[-1], *vars(changes).values())
    )
    gains = solved.density[:-1] * solved.source
    means = {
        "density": solved.density[:-1].mean(axis=0),
        "influx": np.maximum(gains, 0).mean(axis=0),
        "efflux": np.maximum(-gains, 0).mean(axis=0),
        "inflow": changes.advection + changes.diffusion,
    }
    return _amounts(result, pair, weights, means) | {
        "volume": _voxel_volume(result) * weights.volume,
        "mass_start": start,
        "mass_end": end,
        "change": end - start,
        "source": source,
        "advection": advection,
        "diffusion": diffusion,
        "imbalance": end - start - source - advection - diffusion,
    }


def _amounts(result: Result, pair: int, weights: RegionWeights, means: Columns) -> Columns:
    """Mass and its rates, from maps in solver units that are averaged over a pair's steps."""
    params, rate = result.study.solver, result.units.rate(pair)
    factors = {
        "mass": ("density", 1.0),
        "influx": ("influx", rate),
        "efflux": ("efflux", rate),
        "net_flow": ("inflow", rate / (params.steps * params.dt)),
    }
    return {
        measure: _voxel_volume(result) * factor * weights.total(means[name])
        for measure, (name, factor) in factors.items()
    }


def _replicates(result: Result, pair: int, weights: RegionWeights) -> Columns:
    """(replicates, regions) for each measure that has an error, and (regions,) for the floor."""
    read, factor, rows = result.replicates.read, result.units.speed(pair), []
    known = weights.within(result.fluid().reached) if result.fits_fluid else weights
    for number in range(len(result.replicates)):
        means = {name: read("replicate", number, pair, name) for name in MAPS}
        speeds = {
            "tracer_speed": factor * weights.tracer_mean(means["flux"], means["density"]),
            "speed": factor * known.mean(means["speed"]),
        }
        rows.append(speeds | _amounts(result, pair, weights, means))
        if isinstance(result.replicates, FluidReplicates):
            rows[-1] |= _fitted(result.replicates.fit("replicate", number), pair, weights)
    floors = [
        weights.tracer_mean(*(read("floor", number, pair, name) for name in ("flux", "density")))
        for number in range(FLOORS)
    ]
    stacked = {name: np.stack([row[name] for row in rows]) for name in rows[0]}
    return stacked | {"floor": factor * np.mean(floors, axis=0)}


def _voxel_volume(result: Result) -> float:
    return math.prod(result.prepared.input_grid.edges) * math.prod(result.prepared.factors)


def _units(result: Result) -> dict[str, str]:
    sized, timed = result.grid.voxel_size is not None, result.units.physical
    volume = ("mm³" if result.grid.ndim == 3 else "mm²") if sized else "voxels"
    mass = f"a.u.·{volume}" if sized else "a.u."
    return {
        **dict.fromkeys([*MEASURES, UNEXPLAINED.name], mass),
        **dict.fromkeys(("influx", "efflux", "net_flow"), f"{mass}/min" if timed else "a.u."),
        **dict.fromkeys(("peclet", "peclet_median"), ""),
        "volume": volume,
        **dict.fromkeys(("tracer_speed", "speed", "noise_floor"), unit_label(result, "speed")),
        **dict.fromkeys(("advective_share", "in_mask"), "%"),
        "diffusivity": "mm²/min",
        "clearance": "1/min",
        **dict.fromkeys(("arrival_time", "time_to_peak", "half_life"), result.units.time_label),
        "peak": result.units.tracer_label,
        "auc": area_unit(result.units),
    }
