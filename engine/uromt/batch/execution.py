"""Carrying out many runs: one after another in this process, or side by side on Dask."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from uromt.batch.runs import Measure, Outcome, PlannedRun, Watcher, attempt
from uromt.core import InputError, ShouldStop, available_threads, require_count, stop_if_asked

_LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.1


def execute(
    runs: Sequence[PlannedRun],
    measure: Measure,
    *,
    overwrite: bool,
    workers: int | None,
    scheduler: str | None,
    watcher: Watcher,
    should_stop: ShouldStop | None,
) -> list[Outcome]:
    """The outcome of each of ``runs``, in their order."""
    if workers is None and scheduler is None:
        outcomes = []
        for run in runs:
            progressed = partial(watcher.progressed, run.label)
            outcomes.append(attempt(run, measure, overwrite, progressed, should_stop))
            watcher.ended(outcomes[-1])
        return outcomes

    with _client(workers, scheduler) as client:
        task = partial(attempt, measure=measure, overwrite=overwrite)
        # Not pure: the outcome depends on the disk, so Dask must not reuse an earlier one.
        pending = {client.submit(partial(task, run), pure=False): run for run in runs}
        ended: dict[str, Outcome] = {}
        while pending:
            stop_if_asked(should_stop)
            for future in [future for future in pending if future.done()]:
                run = pending.pop(future)
                ended[run.label] = _outcome(future, run)
                watcher.ended(ended[run.label])
            time.sleep(_POLL_SECONDS)
    return [ended[run.label] for run in runs]


def _outcome(future: Any, run: PlannedRun) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        # Dask gives a run to another worker when one dies, and gives up after three.
        return Outcome(run.label, run.out, f"The cluster lost this run ({error}). Run it again.")


@contextmanager
def _client(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    if workers is not None and scheduler is not None:
        raise InputError("Give either workers, to start a cluster, or a scheduler to join.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'Running on a cluster needs Dask. In the checkout, run: pip install ".[cluster]"'
        ) from None

    with ExitStack() as stack:
        cluster = scheduler if workers is None else stack.enter_context(local_cluster(workers))
        try:
            client = stack.enter_context(Client(cluster, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {cluster} ({error}). Check that it is running, and "
                "give its address as tcp://HOST:PORT."
            ) from None
        yield client


def local_cluster(workers: int) -> Any:
    """A Dask cluster that only this machine can reach, its cores shared among the workers."""
    from distributed import LocalCluster

    workers = require_count("workers", workers)
    threads = max(1, available_threads() // workers)
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        # Without a dashboard Dask still serves a health page, by default on a fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        # Each run checks for itself that it fits. Dask's even split would kill a large one.
        memory_limit=None,
        env={"UROMT_THREADS": str(threads)},
        silence_logs=logging.CRITICAL,
    )
