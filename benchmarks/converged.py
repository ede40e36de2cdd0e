"""The time and memory of `converged`: beside `stable`, and as the images grow.

    python -m benchmarks.converged rat/rat.toml

One pair from the middle of the series is enlarged, by interpolation, to ten times its voxels and to
the size of a human brain. Its voxels shrink to match, so that it stays the same problem.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from scipy.ndimage import zoom

from benchmarks.solver import in_new_process, peak_memory, whole_study
from uromt import load_study, solve_pair
from uromt.prepare import prepare_series
from uromt.solver import Parameters, estimate_pair, warm_up
from uromt.study import load_inputs

HUMAN = 1_500_000  # voxels in the mask


def enlarged_pair(ends: np.ndarray, mask: np.ndarray, params: Parameters, times: float) -> str:
    factor = times ** (1 / 3)
    *ends, mask = (zoom(each.astype("f4"), factor, order=1) for each in (*ends, mask))
    mask = mask > 0.5
    warm_up(params.precision, params.method)
    before, seconds = psutil.Process().memory_info().rss, []
    for _ in range(2):  # the first pays for imports, and for memory that was never touched
        began = time.perf_counter()
        report = solve_pair(*ends, params, mask=mask, spacing=(1 / factor,) * 3).report
        seconds.append(time.perf_counter() - began)
    peak = peak_memory()
    estimate = estimate_pair(mask.shape, params, mask)
    return (
        f"{mask.sum():>10,} voxels: {min(seconds):5.2f} s (estimated {estimate.seconds:.1f}) in "
        f"{sum(report.cg_steps)} cycles; {(peak - before) / 1e6:,.0f} MB for the solve "
        f"(estimated {estimate.memory / 1e6:,.0f}), {peak / 1e6:,.0f} MB in all"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    path = parser.parse_args().study
    for method in ("converged", "stable"):
        warm_up(method=method)
        with tempfile.TemporaryDirectory() as scratch:
            seconds, peak, size = in_new_process(whole_study, path, method, Path(scratch))
        print(f"{method}: {seconds:.1f} s, peak {peak / 1e6:.0f} MB, result {size / 1e6:.0f} MB")
    study = load_study(path)
    inputs = load_inputs(study)
    prepared = prepare_series(inputs.series, study.prepare, inputs.mask)
    middle, mask = len(prepared.frames) // 2, prepared.mask
    ends, params = (
        prepared.frames[middle - 1 : middle + 1],
        replace(study.solver, method="converged"),
    )
    for times in (1, 10, HUMAN / mask.sum()):
        print(in_new_process(enlarged_pair, ends, mask, params, times), flush=True)


if __name__ == "__main__":
    main()
