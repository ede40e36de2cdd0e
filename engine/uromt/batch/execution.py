"""Carrying out many runs: one after another in this process, or side by side on Dask."""

import time
import uuid
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from uromt.batch.pool import dask_client, stop_when_unwanted
from uromt.batch.runs import MeasureRun, Outcome, PlannedRun, Watcher, attempt
from uromt.batch.subjects.studies import stored_pairs
from uromt.core import Cancelled, ShouldStop, stop_if_asked
from uromt.results import RunProgress
from uromt.results.storing.folder import is_locked

_POLL_SECONDS, _COUNT_SECONDS, _STOP_SECONDS = 0.1, 2.0, 15.0


def execute(
    runs: Sequence[PlannedRun],
    measure: MeasureRun,
    *,
    overwrite: bool,
    update: bool = False,
    workers: int | None,
    scheduler: str | None,
    watcher: Watcher,
    on_end: Callable[[Outcome], None],
    should_stop: ShouldStop | None,
) -> list[Outcome]:
    """The outcome of each of ``runs``, in their order. ``on_end`` gets each as it comes."""
    task = partial(attempt, measure=measure, overwrite=overwrite, update=update)
    ended: dict[str, Outcome] = {}
    if not runs or (workers is None and scheduler is None):
        for run in runs:
            ended[run.label] = task(
                run,
                on_progress=partial(watcher.progressed, run.label),
                on_warning=partial(watcher.warned, run.label),
                should_stop=should_stop,
            )
            on_end(ended[run.label])
        return list(ended.values())

    with dask_client(workers, scheduler) as client:
        pending, counted_at = {}, time.monotonic()
        marks = [f"uromt-begun-{uuid.uuid4()}" if overwrite else None for _ in runs]
        try:
            for run, mark in zip(runs, marks, strict=True):
                # Not pure: the outcome depends on the disk, so Dask must not reuse an earlier one.
                pending[client.submit(partial(_while_wanted, task, run, mark), pure=False)] = run
            while pending:
                stop_if_asked(should_stop)
                for future in [future for future in pending if future.done()]:
                    run = pending.pop(future)
                    ended[run.label] = _outcome(future, run)
                    on_end(ended[run.label])
                if time.monotonic() - counted_at > _COUNT_SECONDS:
                    for run in pending.values():
                        watcher.stored(run.label, *stored_pairs(run.out))
                    counted_at = time.monotonic()
                time.sleep(_POLL_SECONDS)
        finally:
            for future in pending:
                future.release()
            _await_unlocked(pending.values())
            _forget(client, filter(None, marks))
    return [ended[run.label] for run in runs]


def _while_wanted(task: Callable[..., Outcome], run: PlannedRun, mark: str | None) -> Outcome:
    """On a worker.

    A run that overwrites sets the scheduler's event ``mark`` once the old result is gone, so that
    a second try goes on from the pairs of the first.
    """
    from distributed import Event

    unwanted = stop_when_unwanted()
    to_overwrite = mark is not None and not Event(mark).is_set()

    def progressed(progress: RunProgress) -> None:
        nonlocal to_overwrite
        if to_overwrite and progress.stage == "Solving":
            Event(mark).set()
            to_overwrite = False

    try:
        return task(run, overwrite=to_overwrite, on_progress=progressed, should_stop=unwanted)
    except Cancelled:
        return Outcome(run.label, run.out, "The cluster stopped this run. Run it again.")


def _forget(client: Any, marks: Iterable[str]) -> None:
    from distributed import Event

    with suppress(OSError):  # a scheduler that is gone has forgotten them already
        for mark in marks:
            if client.status == "running":
                Event(mark, client).clear()


def _await_unlocked(runs: Iterable[PlannedRun]) -> None:
    """So that the runs can be resumed as soon as this one has ended."""
    deadline = time.monotonic() + _STOP_SECONDS
    for run in runs:
        with suppress(OSError):
            while is_locked(run.out) and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)


def _outcome(future: Any, run: PlannedRun) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        # Dask gives a run to another worker when one dies, and gives up after three.
        return Outcome(run.label, run.out, f"The cluster lost this run ({error}). Run it again.")
