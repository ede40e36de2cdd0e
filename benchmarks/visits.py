"""Time and memory for preparing five human visits, from their folder.

python -m benchmarks.visits [--size 256]
"""

import argparse
import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import psutil

from tests.fixtures import visits
from uromt import load_series
from uromt.prepare import Preparation, prepare_series
from uromt.prepare.proposal import propose_preparation


def true_changes(size: int) -> list[float]:
    """The brain's mean change, clipped as preparation does, without poses and gains."""
    shape = (size,) * 3
    affine = visits.field_of_view(shape, visits.FIELD / size)
    brain = visits.tissue(shape, affine, 0)[3]
    first, *later = (visits.image(shape, affine, k)[brain] for k in range(len(visits.HOURS)))
    return [float((100 * (image / first - 1)).clip(0).mean()) for image in later]


def watch_memory(peak: list[int], done: threading.Event) -> None:
    while not done.wait(0.02):
        peak[0] = max(peak[0], psutil.Process().memory_info().rss)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=256, help="voxels along each axis")
    size = parser.parse_args().size
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary, "sub-01")
        # In another process, so that simulating counts neither as time nor as memory.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            brain = pool.submit(visits.write_visits, folder, size=size, zipped=True).result()
            truth = pool.submit(true_changes, size).result()
        peak, done = [0], threading.Event()
        threading.Thread(target=watch_memory, args=(peak, done), daemon=True).start()
        began = time.perf_counter()
        series = load_series(folder, lazy=True)
        read = time.perf_counter()
        proposal = propose_preparation(series, Preparation())
        proposed = time.perf_counter()
        prepared = prepare_series(series, replace(Preparation(), **proposal.settings))
        ended = time.perf_counter()
        done.set()
    print(*proposal.reasons, *prepared.cautions, sep="\n")
    print(
        f"Five visits of {size}³: {ended - began:.0f} s (reading {read - began:.0f}, setting up "
        f"{proposed - read:.0f}, preparing {ended - proposed:.0f}) and {peak[0] / 1e9:.1f} GB"
    )
    for name, changes in (("Found", visits.mean_changes(prepared, brain)), ("True", truth)):
        print(f"{name} mean change in the brain, %:", ", ".join(f"{c:.2f}" for c in changes))


if __name__ == "__main__":
    main()
