"""Two threads against one, beside 0, 1 and 2 busy processes: docs/performance.md's table.

    python -m benchmarks.busy STUDY.toml [--method NAME ...] [--repeats N]

Run on an otherwise idle machine. On Linux all of it is kept to two cores. The status is 1 if two
threads took more than 1.25 times as long as one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.solver import medians
from uromt import Parameters, load_study, run_study, solve_pair
from uromt.prepare import Prepared, prepare_series
from uromt.series import Series
from uromt.solver import METHODS, thread_limit, warm_up
from uromt.study import Inputs, Study, load_inputs

LIMIT = 1.25
# It ends by itself, should the benchmark be killed.
BUSY = "import time\nend = time.time() + 600\nwhile time.time() < end: pass"


@contextmanager
def busy_processes(count: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(count):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", BUSY]))
            stack.callback(process.kill)
        yield


def work_of(method: str, prepared: Prepared, scratch: Path) -> Callable[[], object]:
    """The first pair or, where threads take a pair each, a run of the first two."""
    frames, mask = prepared.frames, prepared.mask
    if method == "converged":
        study = Study(solver=Parameters(method=method))
        inputs = Inputs(Series(frames[:3], prepared.grid), mask)
        return partial(run_study, study, scratch / "busy.uromt", inputs=inputs, overwrite=True)
    params = Parameters(method=method)
    if method == "published":
        params = replace(params, max_iterations=1)  # all six are alike
    return partial(solve_pair, frames[0], frames[1], params, mask=mask)


def on_threads(count: int, work: Callable[[], object]) -> None:
    with thread_limit(count):
        work()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--method", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    study = load_study(args.study)
    inputs = load_inputs(study, lazy=True)
    prepared = prepare_series(inputs.series, study.prepare, inputs.mask)
    worst = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for method in args.method:
            warm_up(method=method)
            work = work_of(method, prepared, Path(scratch))
            for count in (0, 1, 2):
                with busy_processes(count):
                    works = (partial(on_threads, threads, work) for threads in (1, 2))
                    one, two = medians(*works, repeats=args.repeats)
                worst = max(worst, two / one)
                print(
                    f"{method}, {count} busy: one thread {one:.2f} s, two {two:.2f} s, "
                    f"{two / one:.2f} times as long",
                    flush=True,
                )
    sys.exit(worst > LIMIT)


if __name__ == "__main__":
    main()
