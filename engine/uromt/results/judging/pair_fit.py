"""`PairFit`: how well one pair was solved."""

from dataclasses import dataclass

from uromt.results.result import Result
from uromt.solver import STOP_REASONS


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


def pair_fit(result: Result, k: int, input_total: float) -> PairFit:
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
