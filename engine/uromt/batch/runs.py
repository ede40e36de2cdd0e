"""One of many runs: its plan, and its outcome whether it succeeds or fails."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from uromt.batch.findings import Finding
from uromt.batch.groups.comparison import Comparison
from uromt.core import Cancelled, InputError, ShouldStop
from uromt.results import FitWarning, Result, ResultConflict, RunProgress, diagnose, run_study
from uromt.study import Study

MeasureRun = Callable[[Result, ShouldStop | None], Any]


@dataclass(frozen=True)
class PlannedRun:
    """A study, the name to show for it, and the result folder to solve it into."""

    label: str
    study: Study
    out: Path


@dataclass(frozen=True)
class Outcome:
    """How one run ended.

    Attributes
    ----------
    error
        Why it failed, or None.
    solved
        How many pairs were solved now, rather than found in the result.
    notes
        Sentences on its input, and warnings about its fit.
    measured
        What the sweep or batch measured in the result.
    """

    label: str
    out: Path | None
    error: str | None = None
    solved: int = 0
    notes: tuple[str, ...] = ()
    measured: Any = None


@dataclass(frozen=True)
class Summary:
    """The outcome of each run of a sweep or batch, in order, and the files that gather them.

    Attributes
    ----------
    comparison
        Of a batch's groups. None for a sweep, and if a batch kept its earlier tables.
    notes
        Sentences on earlier files that were kept, and why.
    """

    outcomes: tuple[Outcome, ...]
    files: tuple[Path, ...]
    comparison: Comparison | None = None
    notes: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[Outcome, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.error is not None)


class Watcher:
    """Is told how many runs are going. Override what you need."""

    def planned(self, count: int) -> None:
        """``count`` runs are about to start."""

    def looking_at(self, label: str) -> None:
        """A subject's files are being checked, before any is solved."""

    def checked(self, findings: Sequence[Finding]) -> None:
        """What speaks against comparing the subjects, before any is solved."""

    def progressed(self, label: str, progress: RunProgress) -> None:
        """A run in this process has advanced."""

    def warned(self, label: str, warning: FitWarning) -> None:
        """Something speaks against a run in this process, of which nothing is solved yet."""

    def stored(self, label: str, done: int, count: int) -> None:
        """The result of a run on a cluster now holds ``done`` of its ``count`` pairs."""

    def ended(self, outcome: Outcome) -> None:
        """A run has succeeded or failed."""

    def comparing(self, fraction: float) -> None:
        """Every subject has ended, and that share of the comparison is written."""


def attempt(
    run: PlannedRun,
    measure: MeasureRun,
    overwrite: bool,
    update: bool,
    on_progress: Callable[[RunProgress], None] | None = None,
    should_stop: ShouldStop | None = None,
    on_warning: Callable[[FitWarning], None] | None = None,
) -> Outcome:
    """Solve and measure ``run``. A failure is returned, so that it stops no other run.

    With ``update``, a result is overwritten if it cannot be continued.
    """
    solved: list[int] = []
    solve = partial(
        run_study,
        run.study,
        run.out,
        on_progress=on_progress,
        on_pair=solved.append,
        on_warning=on_warning,
        should_stop=should_stop,
    )
    try:
        try:
            result = solve(overwrite=overwrite)
        except ResultConflict:
            if not update:
                raise
            result = solve(overwrite=True)
        notes = (*result.notes, *map(str, diagnose(result).warnings))
        return Outcome(run.label, run.out, None, len(solved), notes, measure(result, should_stop))
    except Cancelled:
        raise
    except InputError as error:
        return Outcome(run.label, run.out, str(error), len(solved))
    except Exception as error:
        logging.getLogger(__name__).exception("%s failed unexpectedly", run.label)
        return Outcome(run.label, run.out, f"{type(error).__name__}: {error}", len(solved))
