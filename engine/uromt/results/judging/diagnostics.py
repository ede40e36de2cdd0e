"""A run's diagnostics: the paper's measures of fit, and warnings with their remedies."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uromt.core import InputError
from uromt.results.judging.fit_warnings import fit_warnings
from uromt.results.judging.fluid_findings import fluid_findings, fluid_warnings
from uromt.results.judging.input_warnings import atlas_warnings, input_warnings
from uromt.results.judging.pair_fit import PairFit, pair_fit
from uromt.results.judging.state_warnings import state_warnings
from uromt.results.judging.warning import FitWarning, describe_pairs
from uromt.results.result import Result
from uromt.solver.fluid.solution import FluidFit
from uromt.solver.methods import method_of

BY_CONSTRUCTION = (
    "The converged method meets every image by construction, noise and artefacts included, so its "
    "NMSE and PCTM are zero and check nothing. Measure the noise to see how much flow is real."
)
_TINY = 1e-30


@dataclass(frozen=True)
class Diagnostics:
    """A row for each readable pair, the warnings, and the curves of total intensity.

    Attributes
    ----------
    input_times, input_totals
        One for each prepared frame. Times are in ``time_label``.
    interpolated_times, interpolated_totals
        m + 1 for each row: the start of the pair and the end of each step.
    time_axis
        The label for an axis of those times.
    findings
        Of a fluid fit, in sentences. The first says whether there is flow at all.
    supply, courses
        Of a fluid fit, at ``input_times``: the intensity that enters in a minute; and for the
        thirds of the tracer that come first, next and last, the measured and the modelled total.
    by_construction
        Whether the method had to meet the images and did, so that NMSE and PCTM check nothing.
    """

    rows: tuple[PairFit, ...]
    warnings: tuple[FitWarning, ...]
    input_times: tuple[float, ...]
    input_totals: tuple[float, ...]
    interpolated_times: tuple[float, ...]
    interpolated_totals: tuple[float, ...]
    time_label: str
    time_axis: str = "Time"
    findings: tuple[str, ...] = ()
    supply: tuple[float, ...] = ()
    courses: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...] = ()
    by_construction: bool = False


def diagnose(result: Result, *, verify: bool = False) -> Diagnostics:
    """Judge the fit of the pairs that are solved so far.

    Parameters
    ----------
    result : Result
        A run, finished or not.
    verify : bool
        Also read every volume, to find damage.

    Returns
    -------
    Diagnostics
        ``rows``, with the NMSE and PCTM of each pair in percent; ``warnings``, each with its
        ``message`` and ``remedy``; and the curves of total intensity.

    Examples
    --------
    >>> import uromt
    >>> from uromt.results import diagnose
    >>> result = uromt.open_result("study.uromt")
    >>> fit = diagnose(result)
    >>> [row.pair for row in fit.rows]
    [0, 1, 2]
    >>> worst = max(row.nmse for row in fit.rows)
    >>> advice = [warning.remedy for warning in fit.warnings]
    """
    units = result.units
    totals = tuple(float(frame.sum(dtype=float)) for frame in result.prepared.frames)
    damaged = set(result.damaged_pairs() if verify else ())
    rows: list[PairFit] = []
    times: list[float] = []
    interpolated: list[float] = []
    for k in sorted(set(range(len(result.pairs))) - damaged):
        try:
            rows.append(pair_fit(result, k, totals[k + 1]))
        except InputError:
            damaged.add(k)
            continue
        interpolated += result.summary(k).totals
        times += [float(units.time_at(k * units.steps + j)) for j in range(units.steps + 1)]
    frame_count = len(result.input_series.frames)
    fit = result.fluid() if result.fits_fluid and rows else None
    of_images = [*input_warnings(result.study, result.prepared, frame_count, result.looks_raw)]
    of_solve = list(fluid_warnings(result, fit) if fit else fit_warnings(result, rows))
    met = all(warning.kind != "fit" for warning in of_solve)
    noise = {pair for each in of_images if each.kind == "noise" for pair in each.pairs}
    warnings = (
        *state_warnings(result, sorted(damaged)),
        *(_replicate_warnings(result) if verify else ()),
        *of_images,
        *atlas_warnings(result.inputs(lazy=True).atlas),
        # No setting should be tuned to fit noise.
        *(each for each in of_solve if each.kind != "fit" or not noise.issuperset(each.pairs)),
    )
    return Diagnostics(
        rows=tuple(rows),
        warnings=warnings,
        input_times=units.frame_times,
        input_totals=totals,
        interpolated_times=tuple(times),
        interpolated_totals=tuple(interpolated),
        time_label=units.time_label,
        time_axis=units.time_axis,
        findings=tuple(fluid_findings(result, fit)) if fit else (),
        supply=tuple(fit.supply.tolist()) if fit else (),
        courses=_courses(result, fit) if fit else (),
        by_construction=method_of(result.study.solver).exact and met,
    )


def _courses(
    result: Result, fit: FluidFit
) -> tuple[tuple[tuple[float, ...], tuple[float, ...]], ...]:
    measured, modelled = (frames[:, fit.reached] for frames in (result.prepared.frames, fit.frames))
    held = fit.exposures[:, fit.reached].astype(float).clip(0)
    middles = (fit.minutes[1:] + fit.minutes[:-1]) / 2
    order = np.argsort((held.T * middles).sum(axis=1) / held.sum(axis=0).clip(_TINY))
    earlier = np.cumsum(held.sum(axis=0)[order]) / held.sum()
    thirds = np.split(order, np.searchsorted(earlier, [1 / 3, 2 / 3]))

    def total(frames: np.ndarray, voxels: np.ndarray) -> tuple[float, ...]:
        return tuple(frames[:, voxels].sum(axis=1, dtype=float).tolist())

    return tuple((total(measured, third), total(modelled, third)) for third in thirds)


def _replicate_warnings(result: Result) -> Iterator[FitWarning]:
    if damaged := result.replicates.damaged_pairs(result.pair_count):
        message = f"Noise replicates of {describe_pairs(damaged)} are missing or damaged on disk."
        remedy = "Measure the noise again; what is sound is kept."
        yield FitWarning("replicates", tuple(damaged), message, remedy)
