"""How accurate, repeatable and quick the fluid method is.

    python -m benchmarks.fluid DATA [phantoms] [methods] [cohorts] [rat] [speed]

DATA holds the folders rat/ and groundwater/, and brain_phantom.py lies beside it. Means are
weighted by tracer, and leave out the phantom's openings. The rat's voxels are taken as 0.3 mm.
"""

import argparse
import runpy
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import zoom

from benchmarks.solver import in_new_process, peak_memory, whole_study
from uromt import Parameters, Result, Study, load_study, run_study
from uromt.batch import run_batch
from uromt.core import Grid
from uromt.maps import mean_map, velocity_at
from uromt.prepare import Preparation, prepare_series
from uromt.regions import region_table
from uromt.results import diagnose, measure_noise
from uromt.series import save_volume
from uromt.solver import warm_up
from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.fitting import fit_fluid
from uromt.solver.fluid.problem import FluidProblem
from uromt.solver.methods import METHOD_TABLE
from uromt.study import load_inputs, save_study, with_settings

NOISE, VOXEL, PLUME_SPEED = 3.0, 0.3, 0.0286
PHANTOMS = [
    {"seed": seed, "speed": speed, "porosity": porosity}
    for seed, (speed, porosity) in enumerate(
        [(0.25, 0.2), (0.1, 0.2), (0.6, 0.2), (0.25, 0.7), (0.6, 0.7), (0.1, 0.7), (0.4, 0.4)], 10
    )
]


def make_phantom(data: Path, **settings):
    return runpy.run_path(str(data.parent / "brain_phantom.py"))["brain_phantom"](**settings)


def phantom_study(phantom, folder: Path, method: str = "fluid", seed: int = 0) -> Study:
    """The methods for pairs get no empty frame, and the smoothing that they need."""
    folder.mkdir(parents=True, exist_ok=True)
    grid = Grid(phantom.mask.shape, np.diag([VOXEL] * 3 + [1]), (VOXEL,) * 3)
    noise = NOISE * np.random.default_rng(seed).normal(size=phantom.frames.shape)
    save_volume(folder / "dce.nii", (phantom.frames + noise).astype("f4"), grid, frame_interval=300)
    save_volume(folder / "mask.nii", phantom.mask.astype("u1"), grid)
    labels = (phantom.channels & ~phantom.openings) + 2 * phantom.tissue
    save_volume(folder / "regions.nii", labels.astype("u1"), grid)
    by_pairs = Preparation(frame_range=(1, len(noise)), smooth="gaussian", smooth_sigma=0.5)
    return Study(
        folder / "dce.nii",
        folder / "mask.nii",
        regions=folder / "regions.nii",
        prepare=Preparation() if method == "fluid" else by_pairs,
        solver=Parameters(method=method),
    )


def mean_velocity(result: Result) -> np.ndarray:
    """(3, *shape), each step counting for the tracer that a voxel then holds."""
    steps, moved, held = result.units.steps, 0.0, 0.0
    for step in range(steps // 2, result.pair_count * steps, steps):
        density = result.read(step // steps, "density", step % steps).clip(0) + 1e-9
        moved = moved + density * np.moveaxis(velocity_at(result, step), -1, 0)
        held = held + density
    return moved / held


def phantom_figures(data: Path, folder: Path, method: str = "fluid", **settings) -> dict:
    phantom = make_phantom(data, **settings)
    study = phantom_study(phantom, folder, method, settings.get("seed", 0))
    result = run_study(study, folder / "result.uromt", overwrite=True)
    tracer, speed = phantom.frames.mean(axis=0), mean_map(result, "speed")
    channels, tissue = tracer * (phantom.channels & ~phantom.openings), tracer * phantom.tissue
    true, fast = np.linalg.norm(phantom.velocity, axis=0), np.average(speed, weights=channels)
    found = {"mm/min": fast, "warnings": [warning.kind for warning in diagnose(result).warnings]}
    if true.any():
        wrong = np.square(mean_velocity(result) - phantom.velocity).sum(axis=0)
        found["speed"] = fast / np.average(true, weights=channels)
        found["velocity error"] = np.sqrt((wrong * channels).sum() / (true**2 * channels).sum())
        found["tissue"] = np.average(speed, weights=tissue) / fast
    if result.fits_fluid:
        fitted = np.average(mean_map(result, "diffusivity"), weights=tissue)
        found["diffusivity"] = fitted / np.average(phantom.diffusivity, weights=tissue)
        found["clearance"] = region_table(result).over()["clearance"][1]
        found["slack"] = result.fluid().record.slack
        found["flow needed"] = result.fluid().record.test.needed
    return found


def plume_figures(data: Path, folder: Path, method: str = "fluid") -> dict:
    study = Study(data / "groundwater" / "spill.nii.gz", solver=Parameters(method=method))
    result = run_study(study, folder / "plume.uromt", overwrite=True)
    tracer = result.prepared.frames.mean(axis=0)
    mean = [np.average(along, weights=tracer) for along in mean_velocity(result)]
    return {
        "velocity": abs(mean[1]) / PLUME_SPEED,
        "across": np.hypot(mean[0], mean[2]) / PLUME_SPEED,
    }


def cohort_figures(data: Path, folder: Path, workers: int | None = None) -> dict:
    """Four controls against four with a slower flow, and four with half the diffusivity."""
    groups = {"control": {}, "slower": {"speed": 0.7 * 0.25}, "denser": {"diffusivity": 0.003}}
    rows = [(f"{group}{k}", group) for group in groups for k in range(4)]
    for seed, (name, group) in enumerate(rows, 20):
        study = phantom_study(
            make_phantom(data, seed=seed, **groups[group]), folder / name, seed=seed
        )
    (folder / "cohort.csv").write_text("\n".join(map(",".join, [("subject", "group"), *rows])))
    own = {key: folder / "{subject}" / getattr(study, key).name for key in ("mask", "regions")}
    template = replace(study, files=folder / "{subject}" / "dce.nii", **own)
    summary = run_batch(folder / "cohort.csv", template, folder / "out", workers=workers)
    places = {"whole": 0, "channels": 1, "tissue": 2}
    return {
        f"{test.group_b}: {test.measure} in {place}": test.mean_b / test.mean_a
        for test in summary.comparison.tests
        for place, label in places.items()
        if test.group_a == "control"
        and test.label == label
        and test.measure in ("tracer_speed", "diffusivity")
    }


def rat_study(data: Path) -> Study:
    settings = {"method": "fluid", "voxel_size": VOXEL}
    return with_settings(load_study(data / "rat" / "study.toml"), settings)


def rat_problem(data: Path) -> FluidProblem:
    study = rat_study(data)
    inputs = load_inputs(study)
    rat = prepare_series(inputs.series, study.prepare, inputs.mask, as_measured=True)
    return FluidProblem.of(rat.frames, rat.times / 60, rat.grid.edges, rat.mask)


def agreement(problem: FluidProblem, one, two) -> dict:
    tracer = problem.frames.mean(axis=0).clip(0)
    a, b = (fit.velocity[:, problem.mask] for fit in (one, two))
    speeds = [np.average(np.linalg.norm(each, axis=0), weights=tracer) for each in (a, b)]
    cosine = (a * b * tracer).sum() / np.sqrt((a * a * tracer).sum() * (b * b * tracer).sum())
    return {
        "µm/s": [1000 / 60 * speed for speed in speeds],
        "apart": abs(speeds[0] - speeds[1]) / np.mean(speeds),
        "cosine": cosine,
        "settled": one.record.settled and two.record.settled,
    }


def rat_starts(data: Path) -> dict:
    problem = rat_problem(data)
    starts = (Assumptions(first_flow=times * Assumptions.first_flow) for times in (0.1, 10))
    return agreement(problem, *(fit_fluid(problem, start) for start in starts))


def rat_halves(data: Path) -> dict:
    problem = rat_problem(data)
    halves = [
        replace(problem, frames=problem.frames[k::2], minutes=problem.minutes[k::2] - first)
        for k, first in enumerate(problem.minutes[:2])
    ]
    return agreement(problem, *map(fit_fluid, halves))


def rat_errors(data: Path, folder: Path) -> dict:
    result = measure_noise(run_study(rat_study(data), folder / "rat.uromt"))
    table, record = region_table(result.with_units(speed_unit="µm/s")), result.fluid().record
    speed = table.over()["tracer_speed"][0]
    return {
        "µm/s": speed,
        "error": table.errors_over()["tracer_speed"][0] / speed,
        "floor": table.over()["noise_floor"][0] / speed,
        "left out": [record.test.error, record.test.error_without],
        "settled": record.settled,
        "second half": record.quickening,
        "slack": record.slack,
        "warnings": [warning.kind for warning in diagnose(result).warnings],
    }


def enlarged_fit(data: Path, times: float) -> dict:
    """The rat by interpolation, with voxels that shrink to match and their own noise."""
    problem, factor = rat_problem(data), times ** (1 / 3)
    if times != 1:
        volumes = np.zeros((len(problem.frames), *problem.mask.shape), np.float32)
        volumes[:, problem.mask] = problem.frames
        frames = np.array([zoom(volume, factor, order=1) for volume in volumes])
        frames += 2 * np.random.default_rng(0).standard_normal(frames.shape, np.float32)
        mask, edges = zoom(problem.mask.astype("f4"), factor, order=1) > 0.5, [VOXEL / factor] * 3
        problem = FluidProblem.of(frames, problem.minutes, edges, mask)
    warm_up(method="fluid")
    began, record = time.perf_counter(), fit_fluid(problem).record
    seconds, peak = time.perf_counter() - began, peak_memory() / 1e6
    return {"voxels": problem.size, "s": seconds, "MB": peak, "settled": record.settled}


def say(title: object, figures: dict) -> None:
    def spelt(value: object) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(spelt, value))}]"
        return f"{value:.3g}" if isinstance(value, float | np.floating) else str(value)

    print(f"{title}:", "; ".join(f"{k} {spelt(value)}" for k, value in figures.items()), flush=True)


def main() -> None:
    parts = ("phantoms", "methods", "cohorts", "rat", "speed")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=parts)
    args = parser.parse_args()
    data = args.data.absolute()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if "phantoms" in args.parts:
            for settings in (*PHANTOMS, {"speed": 0, "seed": 17}):
                say(settings, phantom_figures(data, scratch, **settings))
        for method in METHOD_TABLE if "methods" in args.parts else ():
            for speed in (0.25, 0.125, 0):
                say(f"{method} at {speed}", phantom_figures(data, scratch, method, speed=speed))
            say(f"{method} on the plume", plume_figures(data, scratch, method))
        if "cohorts" in args.parts:
            say("Over the controls", cohort_figures(data, scratch / "cohort", workers=2))
        if "rat" in args.parts:
            say("A tenth and ten times the flow", rat_starts(data))
            say("Odd and even frames", rat_halves(data))
            say("All frames", rat_errors(data, scratch))
        if "speed" in args.parts:
            save_study(rat_study(data), scratch / "rat.toml")
            for method in ("fluid", "stable"):
                warm_up(method=method)
                seconds, peak, size = in_new_process(
                    whole_study, scratch / "rat.toml", method, scratch
                )
                say(method, {"s": seconds, "peak MB": peak / 1e6, "result MB": size / 1e6})
            for times in (1, 10):
                say(f"{times} times", in_new_process(enlarged_fit, data, times))


if __name__ == "__main__":
    main()
