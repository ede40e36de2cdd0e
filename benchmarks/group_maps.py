"""How well and how quickly group maps find where groups differ.

    python -m benchmarks.group_maps DATA [patch] [null] [speed]

DATA holds the folder rat/. The animals of `speed` are that rat, each bent and turned anew.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial.transform import Rotation

from benchmarks.fluid import VOXEL, say
from benchmarks.solver import in_new_process, peak_memory
from tests.fixtures.brains import PATCH, PATCH_RADIUS, animal, write_cohort
from uromt import Parameters, Study, load_study
from uromt.batch import Analysis, compare_cohort, run_batch
from uromt.batch.group_maps.carrying import carry
from uromt.batch.group_maps.permutations import voxel_tests
from uromt.core import Grid
from uromt.prepare import Preparation
from uromt.series import save_volume
from uromt.study import load_inputs

SPEED = Analysis(measures=["tracer_speed"], maps=["speed"])


def simulated(folder: Path, **settings):
    file, template = write_cohort(folder, **settings)
    image, labels, _ = animal().save_as_atlas(folder / "atlas")
    template = replace(template, atlas_image=image, regions=labels)
    return run_batch(file, template, folder / "out", analysis=SPEED).comparison


def patch_figures(folder: Path, seed: int) -> dict:
    (found,) = simulated(folder, slower=0.3, first_seed=seed).maps
    grid = found.brain.grid
    away = np.linalg.norm(grid.to_world(np.indices(grid.shape).T) - PATCH, axis=-1).T
    patch = (away < PATCH_RADIUS) & np.isfinite(found.p)
    return {
        "of the patch found": found.significant[patch].mean(),
        "of what is found, within 1 mm of it": (away < PATCH_RADIUS + 1)[found.significant].mean(),
        "ratio in the patch": found.means[1][0, patch].mean() / found.means[0][0, patch].mean(),
    }


def null_figures(folder: Path, cohorts: int = 200) -> dict:
    """Cohorts of eight against eight, drawn from 48 animals that do not differ."""
    found = simulated(folder, slower=0, size=24)
    where = found.maps[0].brain.grid, ["speed"], found.window, lambda: False
    carried = (
        carry(m.path, m.table.times, None, m.transform, *where) for m in found.measured.values()
    )
    maps = np.array([each.maps["speed"] for each in carried])
    random, lowest = np.random.default_rng(0), []
    for _ in range(cohorts):
        drawn = random.permutation(maps)[:16]
        tested = np.isfinite(drawn[:, 0]).sum(axis=0) >= 12
        lowest.append(voxel_tests(*np.split(drawn[..., tested], 2), tested, False).p.min())
    return {"cohorts": cohorts, "with any significant voxel": int((np.array(lowest) <= 0.05).sum())}


def write_rats(data: Path, folder: Path, slower: float = 0.3) -> tuple[Path, Study]:
    """The second group's frames are further apart, so all of its flow is slower."""
    rat = load_inputs(load_study(data / "rat" / "study.toml"))
    shape, rows = rat.series.shape, ["subject,group,frame_interval"]
    grid, middle = Grid(shape, np.diag([VOXEL] * 3 + [1]), (VOXEL,) * 3, True), np.divide(shape, 2)
    volumes = {"anatomy": [rat.anatomy], "mask": [rat.mask], "dce": rat.series.frames}
    for seed in range(16):
        random, group = np.random.default_rng(seed), ("control", "slower")[seed % 2]
        turn = Rotation.from_euler("xyz", random.uniform(-6, 6, 3), degrees=True).as_matrix()
        places = (np.indices(shape).T - middle) @ (turn * random.uniform(0.96, 1.04, 3)).T
        places += middle + 1.2 * np.sin(places[..., [1, 2, 0]] / 8 + random.uniform(0, 6, 3))
        (own := folder / f"rat{seed}").mkdir(parents=True)
        for name, stack in volumes.items():
            moved = np.array([map_coordinates(v.astype("f4"), places.T, order=1) for v in stack])
            moved = moved > 0.5 if name == "mask" else moved
            save_volume(own / f"{name}.nii", moved.squeeze(), grid)
        seconds = 600 * random.uniform(0.93, 1.07) / (1 - slower * (group == "slower"))
        rows.append(f"{own.name},{group},{seconds:.0f}")
    (folder / "cohort.csv").write_text("\n".join(rows))
    save_volume(folder / "atlas.nii", rat.anatomy, grid)
    save_volume(folder / "labels.nii", rat.mask * (1 + np.indices(shape)[1] // 12), grid)
    dce, mask, anatomy = (folder / "{subject}" / f"{n}.nii" for n in ("dce", "mask", "anatomy"))
    prepare, solver = Preparation(crop="mask"), Parameters(method="converged")
    return folder / "cohort.csv", Study(dce, mask, anatomy=anatomy, prepare=prepare, solver=solver)


def timed_maps(folder: Path, with_atlas: bool) -> dict:
    atlas = {"atlas_image": folder / "atlas.nii", "regions": folder / "labels.nii"}
    began, out = time.perf_counter(), folder / ("on-atlas" if with_atlas else "on-average")
    (found,) = compare_cohort(folder / "out", SPEED, out=out, **(atlas if with_atlas else {})).maps
    seconds, megabytes = time.perf_counter() - began, peak_memory() / 1e6
    return {"s": seconds, "MB": megabytes, "verdict": found.verdict, "notes": list(found.notes)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=("patch", "null", "speed"))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seed in (200, 300, 400) if "patch" in args.parts else ():
            say(f"Seed {seed}", patch_figures(folder / str(seed), seed))
        if "null" in args.parts:
            say("No effect", null_figures(folder / "null"))
        if "speed" in args.parts:
            run_batch(*write_rats(args.data, folder), folder / "out")
            for title, with_atlas in (("On an atlas", True), ("On their average", False)):
                say(title, in_new_process(timed_maps, folder, with_atlas))


if __name__ == "__main__":
    main()
