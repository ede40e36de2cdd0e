"""A run's diagnostics: the paper's measures of fit, and warnings with their remedies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from uromt.core import InputError
from uromt.results.atlas_regions import atlas_warnings
from uromt.results.fit_warnings import fit_warnings
from uromt.results.fluid_findings import fluid_findings, fluid_warnings
from uromt.results.input_warnings import input_warnings
from uromt.results.result import Result
from uromt.results.warning import FitWarning, describe_pairs
from uromt.solver import STOP_REASONS
from uromt.solver.fluid.solution import FluidFit
from uromt.solver.parameters import method_of

BY_CONSTRUCTION = (
    "The converged method meets every image by construction, noise and artefacts included, so its "
    "NMSE and PCTM are zero and check nothing. Measure the noise to see how much flow is real."
)


@dataclass(frozen=True)
class PairFit:
    """How well one pair was solved. Shares, errors and losses are in percent.

    Attributes
    ----------
    pair
        Counted from 0.
    input_total, interpolated_total
        Total intensity of the pair's second image, and of the solver's estimate of it.
    kinetic_share, source_share, fit_share
        Of the cost Γ: Γ₁, αΓ₂ and βΓ₃.
    stopped
        Why the solver stopped, in words.
    max_displacement
        The longest move in one step, in voxels.
    """

    pair: int
    input_total: float
    interpolated_total: float
    nmse: float
    pctm: float
    cost: float
    kinetic_share: float
    source_share: float
    fit_share: float
    iterations: int
    stopped: str
    boundary_loss: float
    max_displacement: float
    seconds: float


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
            rows.append(_row(result, k, totals[k + 1]))
        except InputError:
            damaged.add(k)
            continue
        interpolated += result.summary(k).totals
        times += [float(units.time_at(k * units.steps + j)) for j in range(units.steps + 1)]
    frame_count = len(result.input_series.frames)
    fit = result.fluid() if result.fits_fluid and rows else None
    of_images = [*input_warnings(result.study, result.prepared, frame_count, result.looks_raw)]
    of_solve = fluid_warnings(result, fit) if fit else fit_warnings(result, rows)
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
        by_construction=method_of(result.study.solver).exact
        and all(warning.kind != "fit" for warning in warnings),
    )


def _courses(
    result: Result, fit: FluidFit
) -> tuple[tuple[tuple[float, ...], tuple[float, ...]], ...]:
    measured, modelled = (frames[:, fit.reached] for frames in (result.prepared.frames, fit.frames))
    held = fit.exposures[:, fit.reached].astype(float).clip(0)
    middles = (fit.minutes[1:] + fit.minutes[:-1]) / 2
    order = np.argsort((held.T * middles).sum(axis=1) / held.sum(axis=0).clip(1e-30))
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


def _row(result: Result, k: int, input_total: float) -> PairFit:
    summary, parameters = result.summary(k), result.study.parameters_for(k)
    cost, report = summary.cost, summary.report
    percent = 100 / cost.total if cost.total > 0 else 0.0
    return PairFit(
        pair=k,
        input_total=input_total,
        interpolated_total=summary.totals[-1],
        nmse=summary.nmse,
        pctm=summary.pctm,
        cost=cost.total,
        kinetic_share=percent * cost.kinetic,
        source_share=percent * parameters.alpha * cost.source,
        fit_share=percent * parameters.beta * cost.fit,
        iterations=max(len(report.history) - 1, 0),
        stopped=STOP_REASONS.get(report.stop_reason, report.stop_reason),
        boundary_loss=report.boundary_loss,
        max_displacement=report.max_displacement,
        seconds=report.seconds,
    )


def state_warnings(result: Result, damaged: Sequence[int] = ()) -> Iterator[FitWarning]:
    """Of a result that is damaged, unfinished, a preview, or solved under an earlier rule."""
    again, count = "Run the study into the same result", result.pair_count
    if result.fits_fluid and (damaged or not result.complete):
        kind = "damaged" if damaged else "unfinished"
        message = "The fit is damaged on disk." if damaged else "The fit is not finished."
        yield FitWarning(kind, tuple(range(count)), message, f"{again} to make it.")
        return
    if damaged:
        sound = len(result.pairs) - len(damaged)
        message = (
            f"Damaged on disk: {describe_pairs(damaged)}. {sound} of {count} pairs can be read."
        )
        yield FitWarning("damaged", tuple(damaged), message, f"{again} to solve them again.")
    if missing := tuple(range(len(result.pairs), count)):
        message = (
            f"Not solved yet: {describe_pairs(missing)}. Maps, lines and tables cover only "
            f"{len(result.pairs)} of {count} pairs."
        )
        yield FitWarning("unfinished", missing, message, f"{again} to go on.")
    if result.preview:
        what = "a rough fit on coarse voxels" if result.fits_fluid else "one pair, solved roughly"
        message = f"This is a preview: {what}."
        yield FitWarning("preview", (0,), message, "Solve the study before you report figures.")
    if result.lacks_sigma_factors:
        yield FitWarning(
            "sigma",
            tuple(range(count)),
            "The frames are uneven in time, but every pair was solved with the same σ, whatever "
            "its duration. In the longer pairs diffusion passes for flow, and Péclet numbers are "
            "too high.",
            "Solve the study into a new result, which scales σ by each pair's duration.",
        )
    yield from rule_warnings(result)


def rule_warnings(result: Result) -> Iterator[FitWarning]:
    """Of an earlier release's run, if what has been corrected since bears on it."""
    prepare, faults = result.study.prepare, []
    if method_of(result.study.solver).exact:
        faults.append("tracer dimmer than 1 % of the brightest is too slow")
    clipped = any(note.startswith("Negative") for note in result.prepared.notes)
    if clipped and prepare.averages and prepare.smooth != "affine":
        faults.append("noise was clipped before it was smoothed, which lowers the speeds")
    if faults and result.earlier_rules:
        yield FitWarning(
            "rules",
            tuple(range(result.pair_count)),
            f"An earlier urOMT began this run, and all of it keeps to that one's rules: "
            f"{', and '.join(faults)}.",
            "Solve the study into a new result, above all to compare it with newer ones.",
        )
