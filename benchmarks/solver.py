"""The solver's speed and memory on the rat, side by side with pyCERR: docs/performance.md's table.

    python -m benchmarks.solver STUDY.toml [--peer PYTHON]

PYTHON is the interpreter of an environment that holds pycerr. Run on an otherwise idle machine.
"""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil
from scipy.ndimage import zoom

from uromt import Parameters, load_study, solve_pair
from uromt.kernels.team import Team
from uromt.kernels.vectors import dot
from uromt.prepare import prepare_series
from uromt.solver import METHODS, estimate_pair, preview_pair, thread_limit, warm_up
from uromt.solver.arguments import make_problem
from uromt.solver.model import Model
from uromt.study import load_inputs

THREADS = 2
REPEATS = 5


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def medians(*works: Callable[[], object], repeats: int = REPEATS) -> list[float]:
    """Median seconds of each. They take turns, so that a slow spell of the machine hits all."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def together(*works: Callable[[], object]) -> None:
    with ThreadPoolExecutor(len(works)) as pool:
        list(pool.map(lambda work: work(), works))


def peak_memory(who: int = resource.RUSAGE_SELF) -> int:
    return resource.getrusage(who).ru_maxrss * (1 if psutil.MACOS else 1024)


def solve(frames: np.ndarray, mask: np.ndarray | None, params: Parameters, threads: int) -> None:
    with thread_limit(threads):
        solve_pair(frames[0], frames[1], params, mask=mask)


def hessian_product(frames: np.ndarray, mask: np.ndarray, team: Team) -> tuple[Callable, int]:
    """Dx + 2βV·JᵀJx at the first iteration, and the bytes of per-step arrays that it moves."""
    model = Model(make_problem(*frames, Parameters(method="published"), mask=mask), team)
    point, direction, out = (model.lattice.zero_unknowns(model.params.steps) for _ in range(3))
    model.move_to(point)
    model.gradient(direction)

    def product() -> None:
        model.transpose_times(model.jacobian_times(direction) * model.fit_weight, out)
        model.add_diagonal_times(direction, out)

    # Coefficients and direction are read twice; out is written, read and written again.
    twice = model.flow.coefficients.nbytes + direction.nbytes
    return product, 2 * twice + 3 * out.nbytes + model.diagonal.nbytes


def in_new_process(work: Callable, *arguments: object):
    """So that peak memory is that of this work alone."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as process:
        return process.submit(work, *arguments).result()


def memory_of_solve(frames: np.ndarray, mask: np.ndarray) -> int:
    warm_up()
    before = psutil.Process().memory_info().rss
    solve(frames, mask, Parameters(max_iterations=2), THREADS)
    return peak_memory() - before


def scaling(frames: np.ndarray, mask: np.ndarray) -> None:
    factor = 10 ** (1 / 3)
    large = (
        np.array([zoom(frame, factor, order=1) for frame in frames]),
        zoom(mask, factor, order=0),
    )
    sizes = (frames, mask), large
    memory = [in_new_process(memory_of_solve, *size) for size in sizes]
    with Team(THREADS) as team:
        times = medians(*(hessian_product(*size, team)[0] for size in sizes), repeats=40)
    estimate = estimate_pair(mask.shape, Parameters(), mask).memory
    print(
        f"{large[1].size / mask.size:.1f}× the voxels: {times[1] / times[0]:.1f}× the time a "
        f"sweep, {memory[1] / memory[0]:.1f}× the memory, from {memory[0] / 1e6:.0f} MB "
        f"(estimated {estimate / 1e6:.0f})"
    )


def bandwidth(frames: np.ndarray, mask: np.ndarray) -> None:
    arrays = np.ones((THREADS, 2, 50_000_000), np.float32)
    read = partial(together, *(partial(dot, *two) for two in arrays))
    with Team(THREADS) as team:
        product, moved = hessian_product(frames, mask, team)
        reading, multiplying = medians(read, product, repeats=40)
    limit, reached = arrays.nbytes / reading / 1e9, moved / multiplying / 1e9
    print(
        f"Hessian product: {1e3 * multiplying:.1f} ms, {reached:.1f} GB/s, "
        f"{100 * reached / limit:.0f} % of the {limit:.1f} GB/s at which both cores read memory"
    )


def whole_study(study: Path, method: str, scratch: Path) -> tuple[float, int, int]:
    """Seconds, peak bytes and the result's bytes for ``uromt run``."""
    out = scratch / f"{method}.uromt"
    command = [sys.executable, "-m", "uromt.cli", "run", study, "--method", method, "--out", out]
    taken = seconds(partial(subprocess.run, command, check=True, capture_output=True))
    size = sum(file.stat().st_size for file in out.rglob("*") if file.is_file())
    return taken, peak_memory(resource.RUSAGE_CHILDREN), size


def peer_seconds(python: Path, frames: np.ndarray, scratch: Path) -> float:
    np.savez(scratch / "pair.npz", frames=frames)
    command = [python, Path(__file__).with_name("peer.py"), scratch / "pair.npz", str(THREADS)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    found = json.loads(output.splitlines()[-1])
    print(f"pyCERR: {found['seconds']:.0f} s, {found['memory'] / 1e9:.1f} GB")
    return found["seconds"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--peer", type=Path)
    args = parser.parse_args()
    warm_up()
    psutil.cpu_times_percent()
    with tempfile.TemporaryDirectory() as scratch:
        runs = {
            name: in_new_process(whole_study, args.study, name, Path(scratch)) for name in METHODS
        }
        study = load_study(args.study)
        inputs = load_inputs(study, lazy=True)
        prepared = prepare_series(inputs.series, study.prepare, inputs.mask)
        frames, mask = prepared.frames[:2], prepared.mask
        peer = peer_seconds(args.peer, frames, Path(scratch)) if args.peer else np.nan
    for method, (whole, memory, size) in runs.items():
        print(
            f"Whole study, {method}: {whole:.1f} s, "
            f"{(len(prepared.frames) - 1) * peer / whole:.0f}× the peer, "
            f"peak {memory / 1e6:.0f} MB, result {size / 1e6:.0f} MB"
        )
    for method, inside in (("stable", mask), ("published", mask), ("published", None)):
        params = Parameters(method=method)
        one, two = (partial(solve, frames, inside, params, threads) for threads in (1, THREADS))
        alone, both, apart = medians(one, two, partial(together, one, one))
        print(
            f"{method}, {'no mask' if inside is None else 'mask'}: {both:.2f} s "
            f"(estimated {estimate_pair(mask.shape, params, inside).seconds:.1f}), "
            f"{peer / both:.0f}× the peer, {alone / both:.2f}× one thread; "
            f"two separate solves gain {2 * alone / apart:.2f}×",
            flush=True,
        )
    for method in METHODS:
        preview = partial(preview_pair, *frames, Parameters(method=method), mask=mask)
        print(f"Preview, {method}: {medians(preview)[0]:.2f} s, voxels {preview().factor}× as long")
    bandwidth(frames, mask)
    scaling(frames, mask)
    if stolen := getattr(psutil.cpu_times_percent(), "steal", 0):
        print(f"The host of this virtual machine withheld {stolen:.1f} % of the processor time.")


if __name__ == "__main__":
    main()
