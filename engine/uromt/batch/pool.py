"""The same work for each subject: on threads here, or on a Dask cluster."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from uromt.batch.local_workers import local_cluster
from uromt.core import InputError, ShouldStop, available_threads, stop_if_asked
from uromt.core.remedies import Advice, Remedy

T = TypeVar("T")

_POLL_SECONDS = 0.02
_MOST_THREADS = 4  # each holds a subject in memory


class Pool(ExitStack):
    """A context manager. It starts or joins a cluster when that is first needed."""

    def __init__(
        self, workers: int | None, scheduler: str | None, should_stop: ShouldStop | None
    ) -> None:
        super().__init__()
        self.workers, self.scheduler, self.should_stop = workers, scheduler, should_stop
        self._client: Any = None

    def each(
        self, tasks: Sequence[Callable[[ShouldStop], T]], on_progress: Callable[[float], None]
    ) -> list[T]:
        """What each task returns, in their order. A task is told when to stop."""
        if not tasks or (self.workers is None and self.scheduler is None):
            closed = threading.Event()
            threads = ThreadPoolExecutor(min(available_threads(), _MOST_THREADS), "uromt-subject")
            try:
                return self._gather([threads.submit(t, closed.is_set) for t in tasks], on_progress)
            finally:
                closed.set()
                threads.shutdown(cancel_futures=True)
        self._client = self._client or self.enter_context(dask_client(self.workers, self.scheduler))
        from distributed import KilledWorker

        # Not pure: the outcome depends on the disk, so Dask must not reuse an earlier one.
        futures = [self._client.submit(_on_worker, task, pure=False) for task in tasks]
        try:
            return self._gather(futures, on_progress)
        except KilledWorker:
            raise InputError("The cluster lost a subject's work. Run it again.") from None
        finally:
            for future in futures:
                future.release()

    def _gather(self, futures: list[Any], on_progress: Callable[[float], None]) -> list[Any]:
        told = -1 if futures else 0
        while told != len(futures):
            stop_if_asked(self.should_stop)
            if (done := sum(future.done() for future in futures)) != told:
                on_progress((told := done) / len(futures))
            else:
                time.sleep(_POLL_SECONDS)
        return [future.result() for future in futures]


def _on_worker(task: Callable[[ShouldStop], T]) -> T:
    return task(stop_when_unwanted())


def stop_when_unwanted() -> ShouldStop:
    """On a worker. Dask cannot stop a task, but marks one whose client has let go, or has died."""
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def unwanted() -> bool:
        known = worker.state.tasks.get(key)
        return known is None or known.state == "cancelled"

    return unwanted


@contextmanager
def dask_client(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    if workers is not None and scheduler is not None:
        raise InputError("Give either workers, to start a cluster, or a scheduler to join.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(Advice("Running on a cluster needs Dask.", Remedy.INSTALL_DASK)) from None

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
