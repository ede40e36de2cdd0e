"""A solve's progress, memory and cost, put into words."""

from uromt.core.durations import spell_duration
from uromt.results import RunProgress
from uromt.solver import Cost, Parameters
from uromt.solver.methods import method_of

STAGES = {
    "Reading": "Reading the images…",
    "Preparing": "Preparing the images…",
    "Compiling": "Compiling the solver (first time only)…",
}


def spell_memory(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(round(size / 1e6), 1)} MB"


def spell_progress(progress: RunProgress) -> tuple[str, str]:
    """Two lines: how far the run is, and how far the pair is."""
    if progress.stage in STAGES:
        return STAGES[progress.stage], ""
    run = f"Pair {progress.pair + 1} of {progress.pair_count}"
    if progress.whole_series:
        run = "Fitting the flow"
    if progress.seconds_left is not None:
        run += f" · {spell_duration(progress.seconds_left)} left"
    solve = progress.solve
    if solve is None:
        return run, f"{progress.stage}…"
    if progress.whole_series:
        return run, f"Iteration {solve.iteration + 1}"
    return run, f"Iteration {solve.iteration + 1} · CG step {solve.cg_step}"


def weighted_terms(cost: Cost, parameters: Parameters) -> dict[str, float]:
    """The cost, and the terms that sum to it."""
    if method_of(parameters).whole_series:
        return {
            "Total": cost.total,
            "Misfit": cost.fit,
            "Effort": cost.kinetic,
            "Prior": cost.source,
        }
    terms = {
        "Total Γ": cost.total,
        "Flow Γ₁": cost.kinetic,
        "Source αΓ₂": parameters.alpha * cost.source,
    }
    if "beta" in method_of(parameters).settings:
        terms["Misfit βΓ₃"] = parameters.beta * cost.fit
    return terms
