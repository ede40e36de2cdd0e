"""One model's descent, from coarse voxels to fine, in legs that can each be taken up afresh."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, replace

import numpy as np

from uromt.core import ShouldStop, stop_if_asked
from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.cost import FitCost
from uromt.solver.fluid.descent import QuasiNewton
from uromt.solver.fluid.evidence import Evidence
from uromt.solver.fluid.problem import FluidProblem
from uromt.solver.fluid.pyramid import Pyramid
from uromt.solver.fluid.standing import Standing
from uromt.solver.pair import Cost

#: A series with more voxels is first fitted on coarser ones.
MOST_VOXELS_TO_BEGIN = 25_000
# A fit has settled when half a leg changes the tracer's velocity, and the cost, by no more.
_SETTLED_VELOCITY, _SETTLED_COST = 0.06, 0.005
_FINISH = 0.4  # a small grid is cheap, and is held to this share of that cost
# Or when it changes the velocity hardly at all, while the cost of fine detail still creeps down.
_FIRM, _FIRM_COST = 0.025, 0.015
_SLOW = 0.05  # a velocity that crosses this share of the mask in the series is as good as none
_AT_REST = 1e-4  # a round that gains less of the cost ends its leg
# Random probes of the curvature: on the coarsest grid, where the descent has far to go, and beyond.
_PROBES, _LATER_PROBES = 12, 6
_SCALING = 0.7  # the power of the Hessian's diagonal that preconditions best
# The iterations between two adaptations of the numerics, by what may change.
_ROUNDS = {
    "amounts": (10, 10, 10, 10),
    "shape": (6, 10, 12, 12),
    "all": (25, 25),
    "detail": (12, 12, 12),
}


@dataclass(frozen=True, eq=False)
class Stage:
    """Fitting the ``frames`` on one of the `Grids`, until it has settled or for ``most_legs``.

    The first stage of all is the opening, which frees the unknowns by degrees. One that only
    ``refines`` a settled fit leaves it settled.
    """

    grid: int
    frames: np.ndarray
    most_legs: int
    refines: bool = False


class Grids:
    """A series and its coarser copies, finest first, as seen in the ``used`` frames."""

    def __init__(
        self,
        problem: FluidProblem,
        used: np.ndarray,
        assumptions: Assumptions,
        should_stop: ShouldStop | None,
    ) -> None:
        self._assumptions, self._should_stop = assumptions, should_stop
        pyramid = Pyramid(problem.places / min(problem.edges), should_stop)
        self._levels = [(Evidence(problem, used, assumptions, should_stop), pyramid)]
        while problem.size > MOST_VOXELS_TO_BEGIN:
            problem, block = problem.coarsened()
            pyramid = pyramid.coarsened(block)
            self._levels.append((Evidence(problem, used, assumptions, should_stop), pyramid))
        self.sizes = [evidence.problem.size for evidence, _ in self._levels]

    def cost(self, grid: int, model: str, steady: bool = True, effort: float = 1.0) -> FitCost:
        """``model`` is "channels", "stream" or "still". ``effort`` scales the price of flow."""
        stop_if_asked(self._should_stop)
        assumptions = replace(
            self._assumptions, through=model == "stream", effort=effort * self._assumptions.effort
        )
        flows = model != "still"
        return FitCost(*self._levels[grid], assumptions, flows, steady, self._should_stop)


def descend(
    cost: FitCost,
    stage: Stage,
    standing: Standing,
    on_iteration: Callable[[int, Cost], None],
    on_leg: Callable[[Standing], None],
) -> Standing:
    """Finish the stage in hand. ``on_leg`` gets each standing from which it could go on."""
    unknowns, history = cost.unknowns, list(standing.history)
    vector = unknowns.first()
    if standing.vector is not None:
        kept = unknowns.size if len(standing.vector) == unknowns.size else unknowns.shared
        vector[:kept] = standing.vector[:kept]
    cost.use(stage.frames)

    def reached(now: Cost) -> None:
        # For each value, so that costs on different grids and frames can be set side by side.
        values = cost.trust * cost.evidence.problem.size * np.count_nonzero(stage.frames)
        history.append(Cost(*(float(term / values) for term in astuple(now))))
        on_iteration(len(history), history[-1])

    for legs in range(standing.legs + 1, stage.most_legs + 1):
        opening = standing.stage == 0
        later = "detail" if stage.refines else "all"
        for free in ("amounts", "shape") if opening else (later,):
            vector, settled = leg(cost, vector, free, reached)
        settled = (settled and not opening) or (stage.refines and standing.settled)
        if settled or legs == stage.most_legs:
            break
        on_leg(replace(standing, vector=vector, legs=legs, history=tuple(history)))
    standing = Standing(vector, standing.stage + 1, 0, settled, tuple(history))
    on_leg(standing)
    return standing


def leg(
    cost: FitCost, vector: np.ndarray, free: str, reached: Callable[[Cost], None]
) -> tuple[np.ndarray, bool]:
    """Descend in the unknowns that `Unknowns.free` names. Returns whether the fit has settled."""
    problem, tracer = cost.evidence.problem, cost.evidence.tracer
    small = problem.size <= MOST_VOXELS_TO_BEGIN
    probes, enough = (_PROBES, _FINISH * _SETTLED_COST) if small else (_LATER_PROBES, _SETTLED_COST)
    descent, random = QuasiNewton(cost, vector), np.random.default_rng(0)
    cost.restart(vector)
    curvature = cost.curvature(vector, probes, random)
    for number, iterations in enumerate(_ROUNDS[free]):
        if number:
            cost.adapt(descent.vector)
            curvature = (curvature + cost.curvature(descent.vector, probes // 3, random)) / 2
        scales = cost.unknowns.free(free) / curvature**_SCALING
        descent.resume(scales)
        velocity, total = cost.velocity(), descent.cost.total
        for _ in range(iterations):
            if descent.step():
                reached(descent.cost)
            elif cost.transport.sharpen():  # perhaps only the numerics' own error is in the way
                before = descent.cost.total
                cost.adapt(descent.vector)
                descent.resume(scales)
                total += descent.cost.total - before
            else:
                break
        gain = (total - descent.cost.total) / (
            descent.cost.fit + descent.cost.source + cost.negligible
        )
        if gain < _AT_REST:
            break
    change = (np.linalg.norm(cost.velocity() - velocity, axis=0) * tracer).sum()
    size = ((np.linalg.norm(velocity, axis=0) + _SLOW * problem.extent) * tracer).sum()
    calm = change < _SETTLED_VELOCITY * size and gain < enough
    return descent.vector, bool(calm or (change < _FIRM * size and gain < _FIRM_COST))
