"""Cohorts with a known answer, and the cost of large ones: the figures of docs/cohorts.md.

    python -m benchmarks.cohort DATA slower dose noise … [--seeds N…] [--no-mask]
    python -m benchmarks.cohort DATA chance size

known_flow.py lies beside DATA.
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import nibabel
import numpy as np

from benchmarks.accuracy import load_known_flow
from uromt import Parameters, Study
from uromt.batch import Analysis, Comparison, compare_cohort, run_batch
from uromt.batch.groups.statistics import GroupTest, tested
from uromt.prepare import Preparation

NOISE = 3.0  # the paper's rat has this much, at a peak of 150
ANIMALS = (0.94, 0.98, 1.02, 1.06)  # each one's speed over its group's
MASKED = 5  # the mask is where the tracer of a full dose ever exceeds this
TEMPLATE = {
    "prepare": Preparation(smooth="gaussian", smooth_sigma=0.7),
    "solver": Parameters(method="converged"),
    "injection_time": 0,
}


@dataclass(frozen=True)
class Treatment:
    """Factors on the speed, tracer and noise of controls that flow at ``base`` voxels a pair."""

    speed: float = 1
    dose: float = 1
    noise: float = 1
    base: float = 1


CASES = {
    "slower": Treatment(speed=0.7, dose=0.5, noise=2),
    "dose": Treatment(dose=0.5, noise=0.5),
    "dose-same-noise": Treatment(dose=0.5),
    "noise": Treatment(noise=2),
    "noise-slow-flow": Treatment(noise=2, base=0.2),
}


def save_scan(path: Path, frames: np.ndarray) -> None:
    """Voxels of 0.3 mm, and a frame every five minutes."""
    image = nibabel.Nifti1Image(np.moveaxis(frames, 0, -1).astype("f4"), np.diag([0.3] * 3 + [1]))
    image.header.set_xyzt_units("mm", "sec")
    image.header["pixdim"][4] = 300
    path.parent.mkdir(parents=True, exist_ok=True)
    nibabel.save(image, path)


def write_cohort(
    known_flow: Callable,
    folder: Path,
    treatment: Treatment,
    seed: int,
    masked: bool = True,
) -> tuple[Path, Study]:
    """Four controls and four treated animals, each with a flow, a cloud and noise of its own.

    Where the speed is not treated, both groups have the same four flows, so that whatever
    difference is found is due to dose or noise.
    """
    random, lines = np.random.default_rng(seed), ["subject,group"]
    flow = cache(lambda speed, cloud: known_flow(speed, range(3), seed=8 * seed + cloud)[0])
    for number in range(8):
        name, treated = f"rat{number + 1}", number >= 4
        own = treatment if treated else Treatment()
        speed = treatment.base * own.speed * ANIMALS[number % 4]
        clean = flow(speed, number % 4 if treatment.speed == 1 else number)
        noisy = own.dose * clean + NOISE * own.noise * random.standard_normal(clean.shape)
        save_scan(folder / name / "dce.nii", noisy)
        save_labels(folder / name / "mask.nii", clean.max(axis=0) > MASKED)
        lines.append(f"{name},{'treated' if treated else 'control'}")
    (folder / "cohort.csv").write_text("\n".join(lines) + "\n")
    files, mask = (folder / "{subject}" / name for name in ("dce.nii", "mask.nii"))
    return folder / "cohort.csv", Study(files=files, mask=mask if masked else None, **TEMPLATE)


def save_labels(path: Path, labels: np.ndarray) -> None:
    nibabel.save(nibabel.Nifti1Image(labels.astype("u1"), np.diag([0.3] * 3 + [1])), path)


def compared(
    known_flow: Callable, folder: Path, case: str, seed: int, masked: bool = True
) -> Comparison:
    cohort, template = write_cohort(known_flow, folder, CASES[case], seed, masked)
    analysis = Analysis(measures=("tracer_speed",))
    return run_batch(cohort, template, folder / "results", analysis=analysis).comparison


def share_positive(n_a: int, n_b: int, sd_b: float, test: str, draws: int, seed: int) -> float:
    """Of tests between made-up groups with one mean. Paired animals differ as well."""
    random, blank = np.random.default_rng(seed), GroupTest("", 0, "", "", "a", "b", test=test)
    positives = 0
    for _ in range(draws):
        animal = random.normal(10, 2, n_a) if test == "paired" else 10
        a, b = random.normal(animal, 1, n_a), random.normal(animal, sd_b, n_b)
        positives += tested(blank, a, b).p < 0.05
    return positives / draws


def cost_of(count: int, folder: Path) -> tuple[float, float]:
    """Seconds and peak megabytes to compare that many small subjects with ten regions."""
    random, shape = np.random.default_rng(count), (16, 16, 16)
    cloud = 100 * np.exp(-np.square(np.indices(shape) - 7.5).sum(axis=0) / 40)
    for number in range(count):
        save_scan(folder / f"s{number}.nii", cloud + random.standard_normal((4, *shape)))
    save_labels(folder / "atlas.nii", np.arange(16**3).reshape(shape) * 10 // 16**3 + 1)
    rows = "".join(f"s{number},{'ab'[number % 2]}\n" for number in range(count))
    (folder / "cohort.csv").write_text(f"subject,group\n{rows}")
    template = Study(
        files=folder / "{subject}.nii",
        regions=folder / "atlas.nii",
        solver=Parameters(steps=2, max_iterations=1, max_cg_iterations=2),
    )
    analysis = Analysis(measures=("tracer_speed",))
    run_batch(folder / "cohort.csv", template, folder / "results", analysis=analysis)
    start = time.process_time()
    compare_cohort(folder / "results")
    seconds = time.process_time() - start
    tracemalloc.start()
    compare_cohort(folder / "results")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="+", choices=[*CASES, "chance", "size"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--no-mask", action="store_true")
    args = parser.parse_args()
    known_flow = load_known_flow(args.data)

    for case in (part for part in args.parts if part in CASES):
        for seed in args.seeds:
            with tempfile.TemporaryDirectory() as folder:
                found = compared(known_flow, Path(folder), case, seed, not args.no_mask)
            (test,), kinds = found.tests, sorted({f.kind for f in found.findings if f.serious})
            print(f"{case}, seed {seed}: ratio {test.ratio:.3f}, p {test.p:.2g}, warns of {kinds}")
    if "chance" in args.parts:
        designs = [(4, 4, 1, "Welch"), (4, 8, 3, "Welch"), (8, 4, 3, "Welch"), (5, 5, 1, "paired")]
        for design in designs:
            print(f"{design}: {100 * share_positive(*design, 4000, args.seeds[0]):.1f} % positive")
    for count in (50, 200) if "size" in args.parts else ():
        with tempfile.TemporaryDirectory() as folder:
            print(
                "{} subjects: {:.1f} s of CPU, {:.1f} MB".format(
                    count, *cost_of(count, Path(folder))
                )
            )


if __name__ == "__main__":
    main()
