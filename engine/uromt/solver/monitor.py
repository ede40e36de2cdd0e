"""The link between a running optimiser and its caller."""

from collections.abc import Callable

from uromt.core import ShouldStop, stop_if_asked
from uromt.solver.pair import Cost, Progress

#: A thread that waits for a solve on another asks ``should_stop`` this often.
POLL_SECONDS = 0.05


class Monitor:
    """Records an optimiser's history, reports its progress, and stops it when asked."""

    def __init__(
        self,
        iterations: int,
        on_progress: Callable[[Progress], None] | None,
        should_stop: ShouldStop | None,
    ) -> None:
        self.history: list[Cost] = []
        self.cg_steps: list[int] = []
        self._iterations, self._part = iterations, 0.0
        self._step = 0
        self._done: float | None = None
        self._on_progress, self.should_stop = on_progress, should_stop

    def reached(self, cost: Cost, done: float | None = None) -> None:
        """Note the cost at the start, or after an iteration. An optimiser whose number of
        iterations is open says what share of its work is ``done``."""
        self.history.append(cost)
        self._part, self._step = 0.0, 0
        if done is not None:
            self._done = min(max(self._done or 0.0, done), 1.0)
        self._report(0)

    def next_cg_step(self) -> None:
        """`cg_step` for an optimiser that does not count them, or has no cost yet."""
        if self.history:
            self._step += 1
            self.cg_step(self._step, 0.0)
        else:
            stop_if_asked(self.should_stop)

    def cg_step(self, step: int, part: float) -> None:
        """Note that conjugate-gradient ``step``, counted from one, begins, with about ``part``
        of the iteration done."""
        if step == 1:
            self.cg_steps.append(0)
        self.cg_steps[-1] = step
        self._part = max(self._part, part)
        self._report(step)

    def _report(self, step: int) -> None:
        stop_if_asked(self.should_stop)
        if self._on_progress is not None:
            done = len(self.history) - 1
            fraction = (done + self._part) / self._iterations if self._done is None else self._done
            self._on_progress(Progress(done, step, self.history[-1], fraction))
