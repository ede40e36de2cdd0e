"""The link between a running optimiser and its caller."""

from collections.abc import Callable

from uromt.core import ShouldStop, stop_if_asked
from uromt.solver.pair import Cost, Progress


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
        self._iterations = iterations
        self._on_progress, self._should_stop = on_progress, should_stop

    def reached(self, cost: Cost) -> None:
        """Note the cost at the start, or after an iteration."""
        self.history.append(cost)
        self._report(0, 0.0)

    def cg_step(self, step: int, of: int) -> None:
        """Note that conjugate-gradient ``step``, counted from one, begins."""
        if step == 1:
            self.cg_steps.append(0)
        self.cg_steps[-1] = step
        self._report(step, (step - 1) / of)

    def _report(self, step: int, part: float) -> None:
        stop_if_asked(self._should_stop)
        if self._on_progress is not None:
            done = len(self.history) - 1
            self._on_progress(
                Progress(done, step, self.history[-1], (done + part) / self._iterations)
            )
