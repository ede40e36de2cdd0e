"""The entry of ``stable``: damped Gauss–Newton, on the scale of the literature."""

from functools import partial

from uromt.core.remedies import Advice, Remedy
from uromt.solver.methods import gauss_newton
from uromt.solver.methods.method import Method
from uromt.solver.monitor import Monitor
from uromt.solver.pair import Pair
from uromt.solver.problem import PairProblem


def _solve(problem: PairProblem, monitor: Monitor, original: PairProblem) -> Pair:
    from uromt.solver.stable import solve

    return solve(problem, monitor, original)


METHOD = Method(
    name="stable",
    title="Stable",
    purpose="To match the literature's scale: it stops early, as the authors do, but repeatably.",
    settings=gauss_newton.SETTINGS | {"regularisation"},
    why_unused="It stops after a fixed number of iterations.",
    solve=_solve,
    last_kernel="uromt.kernels.images:next_residual",
    seconds=partial(gauss_newton.seconds, each=17e-9, cg_steps=17),
    memory=partial(gauss_newton.memory, copies=3, keeps_residuals=True),
    describe=lambda params: gauss_newton.sentence(
        f"damped Gauss–Newton iterations (regularisation {params.regularisation:g})", params
    ),
    remedy=Advice(Remedy.FIT_CLOSER, "A lower regularisation helps too."),
    must_match=(*gauss_newton.MUST_MATCH, "regularisation"),
    margin=gauss_newton.MARGIN,
    longest_step=gauss_newton.LONGEST_STEP,
)
