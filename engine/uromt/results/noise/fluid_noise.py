"""Error bars for a fluid fit: fits to half of the frames each, under other assumptions.

Noise is the lesser doubt here. The greater is that other flows explain the frames as well.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from uromt import solver
from uromt.core import ShouldStop, stop_if_asked
from uromt.results.storing.fluid_replicates import FluidReplicates
from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.problem import FEWEST_FRAMES, FluidProblem
from uromt.solver.fluid.solution import FluidFit
from uromt.solver.monitor import POLL_SECONDS


def fit_replicates(
    store: FluidReplicates,
    problem: FluidProblem,
    fit: FluidFit,
    count: int,
    at_once: int,
    on_progress: Callable[[float], None] | None,
    should_stop: ShouldStop | None,
) -> None:
    """Make those of ``count`` replicates of ``fit``, and its floor, that ``store`` lacks."""
    from uromt.solver.fluid.fitting import fit_again

    assert store.settings is not None
    seed, level = store.settings.seed, store.settings.level or fit.record.noise
    closed, frames = threading.Event(), len(problem.minutes)
    flowing = "channels" if fit.record.model == "still" else fit.record.model

    def noisy(images: np.ndarray, number: int) -> FluidProblem:
        noise = np.random.default_rng([seed, number]).standard_normal(images.shape, np.float32)
        return replace(problem, frames=images + np.float32(level) * noise)

    def make(kind: str, number: int) -> None:
        used = np.ones(frames, bool)
        if kind == "floor":
            # What the fit takes for flow in a series that is known to have none.
            still = fit_again(problem, Assumptions(), used, "still", closed.is_set)
            posed, assumptions = noisy(still.frames[:, problem.mask], count), Assumptions()
        else:
            if frames >= 2 * FEWEST_FRAMES:
                used[1 + number % 2 : -1 : 2] = False
            # Leaving frames out already changes the noise, so more is added only without that.
            given = used.all() or (store.settings is not None and store.settings.level)
            posed = noisy(problem.frames, number) if given else problem
            assumptions = Assumptions.drawn(seed, number)
        store.add(kind, number, fit_again(posed, assumptions, used, flowing, closed.is_set))

    wanted = [("floor", 0), *(("replicate", number) for number in range(count))]
    lacking = [task for task in wanted if not store.holds(*task, 0)]
    solver.warm_up(method="fluid")
    pool = ThreadPoolExecutor(at_once, "uromt-noise")
    try:
        waiting = {pool.submit(make, *task) for task in lacking}
        while True:
            if on_progress is not None:
                on_progress(1 - len(waiting) / len(wanted))
            if not waiting:
                break
            stop_if_asked(should_stop)
            done, waiting = wait(waiting, POLL_SECONDS)
            for future in done:
                future.result()
    finally:
        closed.set()
        pool.shutdown(cancel_futures=True)
