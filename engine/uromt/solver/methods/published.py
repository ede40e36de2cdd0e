"""The entry of ``published``: the authors' algorithm."""

from functools import partial

from uromt.core.remedies import Advice, Remedy
from uromt.solver.methods import gauss_newton
from uromt.solver.methods.method import Method
from uromt.solver.monitor import Monitor
from uromt.solver.pair import Pair
from uromt.solver.problem import PairProblem


def _solve(problem: PairProblem, monitor: Monitor, _original: PairProblem) -> Pair:
    from uromt.solver.published import solve

    return solve(problem, monitor)


METHOD = Method(
    name="published",
    title="As published",
    purpose="To reproduce the authors' code. Even rounding changes its maps, so compare averages.",
    settings=gauss_newton.SETTINGS,
    why_unused="It has no damping, and stops after a fixed number of iterations.",
    solve=_solve,
    last_kernel="uromt.kernels.vectors:advance",
    seconds=partial(gauss_newton.seconds, each=23e-9, cg_steps=60),
    memory=partial(gauss_newton.memory, copies=6, keeps_residuals=False),
    describe=partial(gauss_newton.sentence, "the published Gauss–Newton algorithm"),
    remedy=Advice(Remedy.FIT_CLOSER),
    must_match=gauss_newton.MUST_MATCH,
    margin=gauss_newton.MARGIN,
    longest_step=gauss_newton.LONGEST_STEP,
)
