"""Whether the error bars are true: docs/validation.md's figures on `uromt noise`.

    python -m benchmarks.precision DATA

Independent noisy scans of the known flow give the true spread. One of them alone gives the errors.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.accuracy import NOISE, TRACER, load_known_flow
from uromt import Parameters, Series, Study, run_study
from uromt.core import Grid
from uromt.maps import mean_map
from uromt.prepare import Preparation
from uromt.results import measure_noise
from uromt.solver import METHODS
from uromt.study import Inputs

FRAMES, SCANS = 5, 8
STRETCHES = {"speed": [None], "source": [range(k, k + 1) for k in range(FRAMES - 1)]}


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def reported_over_true(
    known_flow: Callable, method: str, speed: float, seed: int, scratch: Path
) -> dict[str, float]:
    """For the speed and the source map, as root mean squares where there is tracer.

    The speed is averaged over the series. The source is taken pair by pair: under a high α it is
    nearly one number a pair, and eight draws of one number say little about its spread.
    """
    clean, _ = known_flow(speed, range(FRAMES), seed=seed)
    study = Study(
        prepare=Preparation(smooth="gaussian", smooth_sigma=0.7),
        solver=Parameters(method=method, sigma=0),
    )
    random, maps = np.random.default_rng(seed), {"speed": [], "source": []}
    for _ in range(SCANS):
        frames = (clean + random.normal(0, NOISE, clean.shape)).astype("f4")
        series = Series(frames, Grid(clean.shape[1:]))
        result = run_study(study, scratch / "scan.uromt", inputs=Inputs(series), overwrite=True)
        for name, found in maps.items():
            found.append([mean_map(result, name, pairs) for pairs in STRETCHES[name]])
    measure_noise(result, series=series)
    tracer = clean.mean(axis=0) > TRACER
    ratios = {}
    for name, found in maps.items():
        errors = np.array([mean_map(result, f"{name}-error", pairs) for pairs in STRETCHES[name]])
        ratios[name] = rms(errors[:, tracer]) / rms(np.std(found, 0, ddof=1)[:, tracer])
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--method", choices=METHODS, action="append")
    args = parser.parse_args()
    for method in args.method or METHODS:
        for seed, speed in enumerate((0.5, 1, 2)):
            with tempfile.TemporaryDirectory() as scratch:
                found = reported_over_true(
                    load_known_flow(args.data), method, speed, seed, Path(scratch)
                )
            ratios = ", ".join(f"{name} {ratio:.2f}" for name, ratio in found.items())
            print(f"{method}, {speed} voxels a pair: {ratios}", flush=True)


if __name__ == "__main__":
    main()
