"""A whole fit: choosing a start, testing the flow on frames left out, and then fitting them all."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from uromt.core import ShouldStop, available_threads, stop_if_asked
from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.cost import FitCost
from uromt.solver.fluid.descent import QuasiNewton
from uromt.solver.fluid.outcome import outcome
from uromt.solver.fluid.problem import FluidProblem
from uromt.solver.fluid.solution import FlowTest, FluidFit
from uromt.solver.fluid.stages import Grids, Stage, descend, leg
from uromt.solver.fluid.standing import Checkpoint, Standing
from uromt.solver.monitor import POLL_SECONDS
from uromt.solver.pair import Cost, Progress

_LEFT_OUT = slice(3, -1, 4)
# The most legs, of 50 iterations: on the coarsest grid, on each finer one, and with all frames.
_COARSE, _FINER, _LAST = 4, 1, 6
# A fit is tested, and settles, on the finest grid with no more voxels. Finer ones only add detail.
_MOST_VOXELS_TO_SETTLE = 250_000
_USUAL_ITERATIONS = 100  # in a stage
_CLEAR_WIN = 0.97  # a stream is the rarer case, and has to lower the cost to this share
_CHEAP = 0.05  # of the usual price of flow


def fit_fluid(
    problem: FluidProblem,
    assumptions: Assumptions | None = None,
    *,
    checkpoint: Checkpoint | None = None,
    on_checkpoint: Callable[[Checkpoint], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> FluidFit:
    """Fit the series with flow and without, and return the simpler fit that will do.

    From any ``checkpoint`` that ``on_checkpoint`` got, it ends at the same bits. That may be called
    on another thread, but not on two at once.
    """
    started, used = time.perf_counter(), np.ones(len(problem.minutes), bool)
    used[_LEFT_OUT] = False
    fitting = _Fitting(problem, assumptions or Assumptions(), used, on_progress, should_stop)
    fitting.take_up(checkpoint or Checkpoint(), on_checkpoint)
    start = fitting.found("start", fitting.race)
    test = FlowTest(**fitting.found("test", partial(fitting.test_flow, start)))
    model, last = start if test.needed else "still", len(fitting.stages)
    _, change = fitting.side_by_side(
        partial(fitting.advance, model, last),
        partial(fitting.found, "change", partial(fitting.test_assumptions, model)),
    )
    fit = fitting.outcome(model)
    test = replace(test, frames=tuple(test.frames))
    record = replace(fit.record, test=test, seconds=time.perf_counter() - started, **change)
    return replace(fit, record=record)


def fit_roughly(problem: FluidProblem, should_stop: ShouldStop | None = None) -> FluidFit:
    """The better of the two starts, for a preview. ``problem`` should be small."""
    fitting = _Fitting(
        problem, Assumptions(), np.ones(len(problem.minutes), bool), None, should_stop
    )
    model = fitting.race()
    fitting.advance(model, fitting.testing, most_legs=2)
    return fitting.outcome(model)


def fit_again(
    problem: FluidProblem,
    assumptions: Assumptions,
    used: np.ndarray,
    model: str,
    should_stop: ShouldStop | None = None,
) -> FluidFit:
    """Fit one ``model`` to the ``used`` frames, on one thread, for a replicate."""
    fitting = _Fitting(problem, assumptions, used, None, should_stop)
    fitting.stages[fitting.testing :] = [
        replace(stage, frames=used, most_legs=min(stage.most_legs, 2 * _FINER))
        for stage in fitting.stages[fitting.testing :]
    ]
    fitting.advance(model, len(fitting.stages))
    return fitting.outcome(model)


def compile_kernels() -> None:
    """Take one step of a tiny fit, which needs every kernel."""
    times, along, _ = np.indices((5, 8, 8))
    frames = np.exp(-np.square(along - times) / 18)
    problem = FluidProblem.of(frames, np.arange(5.0), (1.0, 1.0))
    cost = Grids(problem, np.ones(5, bool), Assumptions(), None).cost(0, "channels")
    descent = QuasiNewton(cost, cost.unknowns.first())
    cost.restart(descent.vector)
    descent.resume(1 / cost.curvature(descent.vector, 1, np.random.default_rng(0)))
    for _ in range(2):  # the second is the first that has a memory
        descent.step()


class _Fitting:
    """The descents of one series. Callbacks other than ``on_checkpoint`` stay on its thread."""

    def __init__(
        self,
        problem: FluidProblem,
        assumptions: Assumptions,
        used: np.ndarray,
        on_progress: Callable[[Progress], None] | None,
        should_stop: ShouldStop | None,
    ) -> None:
        self._used, self._on_progress, self._should_stop = used, on_progress, should_stop
        self._thread, self._closed = threading.current_thread(), threading.Event()
        self._grids = Grids(problem, used, assumptions, self._stopped)
        self._coarsest = coarsest = len(self._grids.sizes) - 1
        self._tested = tested = sum(size > _MOST_VOXELS_TO_SETTLE for size in self._grids.sizes)
        self.stages = [
            Stage(coarsest, used, 1),
            Stage(coarsest, used, _COARSE),
            *(Stage(grid, used, _FINER) for grid in reversed(range(tested, coarsest))),
        ]
        #: How many stages leave frames out.
        self.testing, everything = len(self.stages), np.ones_like(used)
        self.stages.append(Stage(tested, everything, _LAST))
        self.stages += [
            Stage(grid, everything, _FINER, refines=True) for grid in reversed(range(tested))
        ]
        self._lock, self._fraction = threading.Lock(), 0.0
        self.take_up(Checkpoint(), None)

    def take_up(
        self, checkpoint: Checkpoint, on_checkpoint: Callable[[Checkpoint], None] | None
    ) -> None:
        self._standings, self._findings = dict(checkpoint.standings), dict(checkpoint.findings)
        self._on_checkpoint = on_checkpoint

    def found(self, name: str, find: Callable[[], Any]) -> Any:
        """What ``find`` gives, which is done only once in a fit, however often that is resumed."""
        if name not in self._findings:
            self._keep(self._findings, name, find())
        return self._findings[name]

    def race(self) -> str:
        """Descend a little from both starts. Returns the model that explains more with less."""
        models = ("channels", "stream")
        self.side_by_side(*(partial(self.advance, model, 1) for model in models))
        costs = {model: self._placed(model, self._coarsest) for model in models}
        trust = min(cost.trust for cost in costs.values())

        def score(model: str) -> float:
            cost, _ = costs[model](self._vector(model))
            return cost.fit * trust / costs[model].trust + cost.source

        return "stream" if score("stream") < _CLEAR_WIN * score("channels") else "channels"

    def test_flow(self, model: str) -> dict[str, Any]:
        """The fields of a `FlowTest`."""

        def predict(model: str) -> tuple[float, float]:
            self.advance(model, 2)
            if model != "still" and "coarse" not in self._standings:
                self._keep(self._standings, "coarse", self._standings[model])
            self.advance(model, self.testing)
            cost, out = self._placed(model, self._tested), ~self._used
            measured = cost.evidence.frames[out]
            miss = np.square(cost.transport.frames()[out] - measured).sum(dtype=float)
            error = 100 * np.sqrt(miss / np.square(measured).sum(dtype=float))
            return float(error), cost.mean_miss(out)

        flowing, still = self.side_by_side(partial(predict, model), partial(predict, "still"))
        frames = tuple(np.flatnonzero(~self._used).tolist())
        return asdict(FlowTest(frames, flowing[0], still[0], flowing[1], still[1]))

    def test_assumptions(self, model: str) -> dict[str, float]:
        """Let the flow of the coarse fit change halfway, and then let it cost next to nothing.
        Returns the fields of `FitRecord` on what follows."""
        if model == "still":
            return {}
        frames = self.stages[-1].frames

        def refitted(start: np.ndarray, **change: Any) -> tuple[FitCost, np.ndarray]:
            cost = self._grids.cost(self._coarsest, model, **change)
            cost.use(frames)
            return cost, leg(cost, start, "all", lambda _: None)[0]

        usual, vector = refitted(self._vector("coarse"))
        unsteady, _ = refitted(vector, steady=False)
        cheap, _ = refitted(vector, effort=_CHEAP)
        return {
            "quickening": unsteady.medium.quickening,
            "quickening_gain": 1 - unsteady.mean_miss(frames) / usual.mean_miss(frames),
            "slack": cheap.tracer_speed() / usual.tracer_speed(),
        }

    def advance(self, model: str, until: int, most_legs: int = _LAST) -> None:
        """Finish the stages before ``until``."""
        while (standing := self._standings.get(model, Standing())).stage < until:
            stage = self.stages[standing.stage]
            descend(
                self._grids.cost(stage.grid, model),
                replace(stage, most_legs=min(stage.most_legs, most_legs)),
                standing,
                partial(self._report, standing),
                partial(self._keep, self._standings, model),
            )

    def outcome(self, model: str) -> FluidFit:
        return outcome(self._grids.cost(0, model), self._standings[model], model)

    def side_by_side(self, own: Callable[[], Any], other: Callable[[], Any]) -> tuple[Any, Any]:
        """Do ``other`` on a second thread, if there may be one."""
        if available_threads() < 2:
            return own(), other()
        with ThreadPoolExecutor(1, "uromt-fluid") as pool:
            future = pool.submit(other)
            try:
                mine = own()
                while not wait([future], POLL_SECONDS).done:
                    stop_if_asked(self._should_stop)
            except BaseException:
                self._closed.set()
                raise
        return mine, future.result()

    def _stopped(self) -> bool:
        if threading.current_thread() is not self._thread:
            return self._closed.is_set()
        return self._should_stop is not None and self._should_stop()

    def _vector(self, name: str) -> np.ndarray:
        vector = self._standings[name].vector
        assert vector is not None
        return vector

    def _placed(self, model: str, grid: int) -> FitCost:
        cost = self._grids.cost(grid, model)
        cost.restart(self._vector(model))
        return cost

    def _keep(self, where: dict[str, Any], name: str, value: Any) -> None:
        with self._lock:
            where[name] = value
            if self._on_checkpoint is not None:
                self._on_checkpoint(Checkpoint(dict(self._standings), dict(self._findings)))

    def _report(self, began: Standing, iterations: int, cost: Cost) -> None:
        if self._on_progress is None or threading.current_thread() is not self._thread:
            return
        work = np.array([self._grids.sizes[stage.grid] for stage in self.stages])
        # A stage may take longer than usual, so its share is approached and never reached.
        done = np.tanh((iterations - len(began.history)) / _USUAL_ITERATIONS)
        fraction = (work[: began.stage].sum() + done * work[began.stage]) / work.sum()
        self._fraction = max(self._fraction, float(fraction))
        self._on_progress(Progress(iterations - 1, 0, cost, self._fraction))
