"""What storing a result costs, and how a run's peak memory grows with the number of frames.

Usage: python benchmarks/results.py STUDY.toml RESULT.uromt, where the result is that study's.
"""

import argparse
import resource
import tempfile
import timeit
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import psutil

import uromt
from uromt.results import create_result
from uromt.series import ImportOptions, save_volume
from uromt.study import load_inputs


def storage(path: Path, scratch: Path) -> None:
    result = uromt.open_result(path)
    middle = len(result.pairs) // 2
    pair = result.pairs[middle]
    writer = create_result(scratch / "copy.uromt", result.study, result.prepared)
    size = sum(file.stat().st_size for file in path.rglob("*") if file.is_file())
    print(f"{path.name}: {len(result.pairs)} pairs, {size / 1e6:.0f} MB")
    work = {
        "open the result": lambda: uromt.open_result(path),
        "write a pair": lambda: writer.add(pair, 0),
        "read a pair": result.pairs.file(middle).pair,
        "read one step of velocity": lambda: result.read(middle, "velocity", 0),
    }
    for name, call in work.items():
        print(f"{name}: {1e3 * min(timeit.repeat(call, number=1, repeat=5)):.0f} ms")


def peak_of_run(study: uromt.Study, out: Path) -> int:
    uromt.run_study(study, out)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1024)


def memory(study: uromt.Study, scratch: Path) -> None:
    """Solve 4 of the study's frames, then the same 4 ten times over, each in a new process."""
    series = load_inputs(study, lazy=True).series
    files = [scratch / f"frame{index}.nii" for index in range(40)]
    for index, file in enumerate(files):
        save_volume(file, series.frames[index % 4], series)
    # A solve's memory does not depend on how long it iterates.
    brief = replace(study.solver, max_iterations=2, max_cg_iterations=2)
    peaks = []
    for count in (4, 40):
        part = replace(study, files=tuple(files[:count]), options=ImportOptions(), solver=brief)
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            peaks.append(process.submit(peak_of_run, part, scratch / f"{count}.uromt").result())
    added = 36 * series.frames[0].nbytes
    print(
        f"peak memory: {peaks[0] / 1e6:.0f} MB with 4 frames, {peaks[1] / 1e6:.0f} MB with 40; "
        f"the added frames are {added / 1e6:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("result", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # First, since on Linux a child process inherits its parent's peak.
        memory(uromt.load_study(args.study), Path(scratch))
        storage(args.result, Path(scratch))


if __name__ == "__main__":
    main()
