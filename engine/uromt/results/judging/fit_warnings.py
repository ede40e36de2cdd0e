"""Warnings about how the pairs were solved."""

from collections.abc import Iterator

from uromt.results.judging.pair_fit import PairFit
from uromt.results.judging.warning import FitWarning, describe_pairs
from uromt.results.result import Result
from uromt.solver.methods import method_of

# In percent. A fit beyond either limit misses a visible part of the image.
POOR_NMSE = 5.0
POOR_PCTM = 10.0
BOUNDARY_LOSS = 1.0
# A method that meets its images misses only what χ cannot supply.
UNMET_NMSE = 0.01
UNMET_PCTM = 1.0
DETOUR = 15.0
# A solve that keeps this share of the cost that it began with has not got under way.
STALLED = 0.99


def fit_warnings(result: Result, rows: list[PairFit]) -> Iterator[FitWarning]:
    def warning(kind: str, found: list[PairFit], message: str, remedy: str) -> FitWarning:
        pairs = tuple(row.pair for row in found)
        return FitWarning(kind, pairs, message.format(describe_pairs(pairs)), remedy)

    method = method_of(result.study.solver)
    nmse, pctm = (UNMET_NMSE, UNMET_PCTM) if method.exact else (POOR_NMSE, POOR_PCTM)
    short = [row for row in rows if result.summary(row.pair).report.stop_reason != "converged"]
    if method.exact and short:
        message = "The minimum was not reached in {}, so the speeds there are not to be trusted."
        yield warning("minimum", short, message, method.remedy)
    starts = {row.pair: result.summary(row.pair).report.history[:1] for row in rows}
    stalled = [r for r in rows if any(r.cost > STALLED * c.total > 0 for c in starts[r.pair])]
    if not method.exact and stalled:
        message = "The solver hardly lowered the cost in {}, so the speeds there are too low."
        remedy = "Bring α, β, dt and the regularisation nearer to their defaults, or widen χ."
        yield warning("stalled", stalled, message, remedy)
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
