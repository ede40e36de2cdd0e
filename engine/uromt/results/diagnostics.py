"""Whether to trust a run: the paper's measures of fit, and warnings with their remedies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from uromt.core import InputError
from uromt.results.motion_warnings import motion_finding
from uromt.results.result import Result
from uromt.solver import STOP_REASONS
from uromt.solver.parameters import method_of

# In percent. A fit beyond either limit misses a visible part of the image.
POOR_NMSE = 5.0
POOR_PCTM = 10.0
BOUNDARY_LOSS = 1.0
# A method that meets its images misses only what χ cannot supply.
UNMET_NMSE = 0.01
UNMET_PCTM = 1.0
DETOUR = 15.0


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
class FitWarning:
    """Something to know before using a result.

    ``kind`` is "damaged", "unfinished", "preview", "motion", "fit", "minimum", "detour",
    "boundary" or "step".
    """

    kind: str
    pairs: tuple[int, ...]
    message: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


@dataclass(frozen=True)
class Diagnostics:
    """A row for each readable pair, the warnings, and the curves of total intensity.

    Attributes
    ----------
    input_times, input_totals
        One for each prepared frame. Times are in ``time_label``.
    interpolated_times, interpolated_totals
        m + 1 for each row: the start of the pair and the end of each step.
    """

    rows: tuple[PairFit, ...]
    warnings: tuple[FitWarning, ...]
    input_times: tuple[float, ...]
    input_totals: tuple[float, ...]
    interpolated_times: tuple[float, ...]
    interpolated_totals: tuple[float, ...]
    time_label: str


def diagnose(result: Result, *, verify: bool = False) -> Diagnostics:
    """Judge the pairs solved so far. With ``verify``, also read every volume to find damage."""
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
    warnings = (*_state_warnings(result, sorted(damaged)), *_solver_warnings(result, rows))
    return Diagnostics(
        rows=tuple(rows),
        warnings=warnings,
        input_times=units.frame_times,
        input_totals=totals,
        interpolated_times=tuple(times),
        interpolated_totals=tuple(interpolated),
        time_label=units.time_label,
    )


def describe_pairs(pairs: Sequence[int]) -> str:
    """Name pairs as users count them, from 1: (0, 1, 2, 6) is "pairs 1–3, 7"."""
    runs = [
        [pair + 1 for _, pair in run]
        for _, run in groupby(enumerate(pairs), lambda place: place[1] - place[0])
    ]
    spelt = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"pair{'s' * (len(pairs) > 1)} {spelt}"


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


def _state_warnings(result: Result, damaged: list[int]) -> Iterator[FitWarning]:
    again = "Run the study into the same result"
    if damaged:
        message = f"Damaged on disk: {describe_pairs(damaged)}."
        yield FitWarning("damaged", tuple(damaged), message, f"{again} to solve them again.")
    if missing := tuple(range(len(result.pairs), result.pair_count)):
        message = f"Not solved yet: {describe_pairs(missing)}."
        yield FitWarning("unfinished", missing, message, f"{again} to go on.")
    if result.preview:
        message = "This is a preview: one pair, solved roughly."
        yield FitWarning("preview", (0,), message, "Solve the study before you report figures.")
    if finding := motion_finding(result):
        yield FitWarning("motion", *finding)


def _solver_warnings(result: Result, rows: list[PairFit]) -> Iterator[FitWarning]:
    def warning(kind: str, found: list[PairFit], message: str, remedy: str) -> FitWarning:
        pairs = tuple(row.pair for row in found)
        return FitWarning(kind, pairs, message.format(describe_pairs(pairs)), remedy)

    method = method_of(result.study.solver)
    nmse, pctm = (UNMET_NMSE, UNMET_PCTM) if method.exact else (POOR_NMSE, POOR_PCTM)
    short = [row for row in rows if result.summary(row.pair).report.stop_reason != "converged"]
    if method.exact and short:
        message = "The minimum was not reached in {}, so the speeds there are not to be trusted."
        yield warning("minimum", short, message, method.remedy)
    detours = {row.pair: result.summary(row.pair).report.detour for row in rows}
    if turning := [row for row in rows if detours[row.pair] > DETOUR]:
        message = (
            "Tracer is drawn to χ and sent back in {}, because it appears or vanishes more cheaply "
            f"where there is more of it. Up to {max(detours.values()):.0f} % of its travel is such "
            "a detour, so the speeds are too high."
        )
        yield warning("detour", turning, message, "Lower α ten- or a hundredfold, or widen χ.")
    if poor := [row for row in rows if row.nmse > nmse or row.pctm > pctm]:
        nmse, pctm = max(row.nmse for row in poor), max(row.pctm for row in poor)
        message = (
            f"The fit is poor in {{}}: NMSE reaches {nmse:.1f} %, and the total intensity is "
            f"off by up to {pctm:.0f} %."
        )
        yield warning("fit", poor, message, _fit_remedy(result, poor))
    if leaking := [row for row in rows if row.boundary_loss > BOUNDARY_LOSS]:
        loss = max(row.boundary_loss for row in leaking)
        message = f"Up to {loss:.1f} % of the mass leaves through the edge of the grid in {{}}."
        remedy = 'Widen the crop, or set the boundary to "wall".'
        yield warning("boundary", leaking, message, remedy)
    if jumping := [row for row in rows if row.max_displacement >= method.longest_step]:
        jump = max(row.max_displacement for row in jumping)
        message = f"One step moves mass by up to {jump:.1f} voxels in {{}}, skipping those between."
        remedy = (
            "Raise steps and lower dt by the same factor, use frames that are closer in time, or "
            "lower α so that less mass has to travel."
        )
        yield warning("step", jumping, message, remedy)


def _fit_remedy(result: Result, poor: list[PairFit]) -> str:
    worst = max(poor, key=lambda row: row.pctm)
    method = method_of(result.study.solver)
    if worst.pctm <= POOR_PCTM and not method.exact:
        return method.remedy
    chi = result.chi(worst.pair)
    if chi is not None and not chi.any():
        return "χ is empty there, so mass can neither appear nor vanish. Give χ a region."
    if method.exact:
        return (
            "A part of the mask holds no χ, so its mass cannot change, and its next image was "
            "scaled to fit. Widen χ, or join that part to the rest of the mask."
        )
    wider = "" if chi is None else ", widen χ"
    return f"Lower α so that mass can appear and vanish more freely{wider}, or raise β."
