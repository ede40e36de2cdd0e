"""Dask workers on this machine, which leave Ctrl+C to the process that started them."""

import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from uromt.core import available_threads, require_count

_LOOPBACK = "127.0.0.1"
# For Windows, where a new process cannot be kept from hearing it while it starts.
_IGNORE_INTERRUPTS = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """A Dask cluster that only this machine can reach, its cores shared among the workers."""
    from distributed import LocalCluster

    workers = require_count("workers", workers)
    threads = max(1, available_threads() // workers)
    cluster = None
    try:
        with _interrupts_held():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=None,
                # Without a dashboard Dask still serves a health page, by default on a fixed port.
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
                # Each run checks for itself that it fits. Dask's even split would kill a large one.
                memory_limit=None,
                env={"UROMT_THREADS": str(threads)},
                preload=[_IGNORE_INTERRUPTS],
                silence_logs=logging.CRITICAL,
            )
        yield cluster
    finally:
        if cluster is not None:
            with _interrupts_held():
                cluster.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl+C until the block ends, since Dask cannot close a cluster that is half made.

    A terminal sends it to the workers too. Those that start in the block inherit the blocked
    signal, and so never hear it.
    """
    pressed = []
    try:
        with ExitStack() as restore:
            in_main_thread = threading.current_thread() is threading.main_thread()
            if in_main_thread and callable(handler := signal.getsignal(signal.SIGINT)):
                signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
                restore.callback(signal.signal, signal.SIGINT, handler)
            if sys.platform != "win32":
                from multiprocessing import resource_tracker

                resource_tracker.ensure_running()  # now, since starting it unblocks the signal
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            yield
    finally:
        if pressed:
            signal.raise_signal(signal.SIGINT)
