"""The three methods against known answers and against scan noise: docs/validation.md's first table.

    python -m benchmarks.accuracy DATA [--method WORD]

DATA holds the folders rat/ and spheres/, and known_flow.py lies beside it.
"""

import argparse
import runpy
import tempfile
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.validate import TRUE_TRAVEL, solved, sphere_figures
from uromt import Pair, Parameters, Study, load_study, solve_pair
from uromt.prepare import Prepared, prepare_series
from uromt.solver import METHODS
from uromt.study import load_inputs

TRACER = 15  # errors are taken where the density is higher
NOISE = 3.0
MIDDLE = 6  # the rat's pair 7


def mean_velocity(pair: Pair, params: Parameters) -> np.ndarray:
    """(d, *shape), in voxels a pair."""
    return pair.velocity.mean(axis=0, dtype=float) * params.steps * params.dt


def tracer_speed(pair: Pair, params: Parameters) -> float:
    """Voxels a pair, weighted by tracer."""
    speed = np.linalg.norm(pair.velocity, axis=1)
    return float(np.average(speed, weights=pair.density[:-1])) * params.steps * params.dt


def difference(found: np.ndarray, truth: np.ndarray, where: np.ndarray) -> float:
    """Relative L², in percent."""
    return 100 * float(
        np.linalg.norm((found - truth)[..., where]) / np.linalg.norm(truth[..., where])
    )


def known_flow_error(
    known_flow: Callable, method: str, speed: float, seed: int, noise: float
) -> float:
    frames, truth = known_flow(speed, [0, 1], seed=seed)
    where = frames.mean(axis=0) > TRACER
    if noise:
        frames += np.random.default_rng(seed).normal(0, noise, frames.shape)
        frames = gaussian_filter(frames, (0, 0.7, 0.7, 0.7)).clip(0)
    params = Parameters(method=method, sigma=0)
    return difference(mean_velocity(solve_pair(*frames, params), params), truth, where)


def ball_error(method: str, width: float = 3.0) -> float:
    """Of the middle density of a ball that moves by two standard deviations."""
    x, y, z = np.ogrid[-18:19, -14:15, -14:15]
    first, middle, second = (
        100 * np.exp(-((x - shift) ** 2 + y**2 + z**2) / (2 * width**2))
        for shift in (-width, 0, width)
    )
    pair = solve_pair(first, second, Parameters(method=method, sigma=0))
    return difference(pair.density[5], middle, np.ones(middle.shape, bool))


class Rat:
    """Single pairs from the middle of the rat's series."""

    def __init__(self, folder: Path, method: str, index: int = MIDDLE) -> None:
        self.index = index
        self.study: Study = load_study(folder / "study.toml")
        self.params = replace(self.study.solver, method=method)
        self.inputs = load_inputs(self.study)
        self.frames, self.mask = (prepared := self.prepared()).frames, prepared.mask
        self.ends = self.frames[index : index + 2]
        self.tracer = self.ends.mean(axis=0) > TRACER
        self.pair = self.solve(*self.ends)

    def prepared(self, frames: np.ndarray | None = None, **settings: object) -> Prepared:
        series = self.inputs.series
        if frames is not None:
            series = replace(series, frames=frames, times=series.times[: len(frames)])
        return prepare_series(series, replace(self.study.prepare, **settings), self.inputs.mask)

    def solve(self, first: np.ndarray, second: np.ndarray) -> Pair:
        return solve_pair(first, second, self.params, mask=self.mask)

    def speed(self, first: np.ndarray, second: np.ndarray) -> float:
        return tracer_speed(self.solve(first, second), self.params)

    def noise_alone(self) -> float:
        """The speed between two noisy copies of one frame, in percent of the real one."""
        frame = self.inputs.series.frames[self.index]
        copies = frame + np.random.default_rng(0).normal(0, NOISE, (2, *frame.shape))
        return (
            100 * self.speed(*self.prepared(copies).frames) / tracer_speed(self.pair, self.params)
        )

    def noisier(self) -> float:
        """The speed with twice the noise, against that with the scan's own."""
        frames = self.inputs.series.frames[self.index : self.index + 2]
        frames = frames + np.random.default_rng(0).normal(0, np.sqrt(3) * NOISE, frames.shape)
        return self.speed(*self.prepared(frames).frames) / tracer_speed(self.pair, self.params)

    def late_noise(self) -> float:
        """The last pair's plain mean speed in the mask from noise alone, in percent of its own."""
        frame = self.inputs.series.frames[-1]
        copies = frame + np.random.default_rng(0).normal(0, NOISE, (2, *frame.shape))
        alone, real = (
            np.linalg.norm(self.solve(*ends).velocity, axis=1)[:, self.mask].mean()
            for ends in (self.prepared(copies).frames, self.frames[-2:])
        )
        return 100 * float(alone / real)

    def skipping(self) -> float:
        """The speed a minute over two intervals at once, against that over each."""
        first, middle, last = self.frames[self.index : self.index + 3]
        return self.speed(first, last) / (self.speed(first, middle) + self.speed(middle, last))

    def skipping_throughout(self) -> tuple[list[float], list[float]]:
        """`skipping` for every two pairs of the series; and what it would be if the velocities of
        the two only added up, so that all of the loss came from their change of direction."""
        speeds, velocities, ratios, turns = [], [], [], []
        for ends in pairwise(self.frames):
            speeds.append(tracer_speed(pair := self.solve(*ends), self.params))
            velocities.append(mean_velocity(pair, self.params))
        for k, (one, two) in enumerate(pairwise(velocities)):
            ratios.append(self.speed(self.frames[k], self.frames[k + 2]) / sum(speeds[k : k + 2]))
            both, *each = (
                (np.linalg.norm(velocity, axis=0) * self.frames[k + 1]).sum()
                for velocity in (one + two, one, two)
            )
            turns.append(float(both / sum(each)))
        return ratios, turns

    def odd_against_even(self, **settings: object) -> float:
        """Frames 7→9 of the scan against the mean of 6→8 and 8→10, which share no noise with it."""
        count, velocities = len(self.frames), []
        for start, pairs in ((0, [MIDDLE // 2]), (1, [MIDDLE // 2 - 1, MIDDLE // 2])):
            frames = self.prepared(frame_range=(start, count), frame_stride=2, **settings).frames
            found = [mean_velocity(self.solve(*frames[k : k + 2]), self.params) for k in pairs]
            velocities.append(np.mean(found, axis=0))
        return difference(*velocities, self.frames[MIDDLE + 1] > TRACER)

    def scaled(self) -> float:
        pairs = (self.solve(*(self.ends * factor)) for factor in (1e-4, 1e4))
        return max(difference(pair.velocity, self.pair.velocity, self.tracer) for pair in pairs)

    def turned(self) -> float:
        """The worst of mirroring each axis and permuting them."""
        changes = []
        for axis in range(3):
            *ends, mask = (np.flip(each, axis) for each in (*self.ends, self.mask))
            velocity = np.flip(solve_pair(*ends, self.params, mask=mask).velocity, 2 + axis).copy()
            velocity[:, axis] *= -1
            changes.append(velocity)
        for order in ([1, 2, 0], [2, 1, 0]):
            *ends, mask = (each.transpose(order) for each in (*self.ends, self.mask))
            velocity, back = solve_pair(*ends, self.params, mask=mask).velocity, np.argsort(order)
            changes.append(velocity[:, back].transpose(0, 1, *(2 + back)))
        return max(difference(each, self.pair.velocity, self.tracer) for each in changes)

    def tightened(self) -> float:
        """How far the cost falls, in percent, when the solver goes on: to a tolerance 100 times
        tighter, or for five times the iterations."""
        tolerance, iterations = self.params.tolerance / 100, 5 * self.params.max_iterations
        params = replace(self.params, tolerance=tolerance, max_iterations=iterations)
        return 100 * (
            1 - solve_pair(*self.ends, params, mask=self.mask).cost.total / self.pair.cost.total
        )


def load_known_flow(data: Path) -> Callable:
    return runpy.run_path(str(data.parent / "known_flow.py"))["known_flow"]


def column(data: Path, method: str, scratch: Path) -> dict[str, str]:
    """Every figure of one method, by the name of its row."""
    known_flow, rows = load_known_flow(data), {}
    for noise, speeds in ((0, (0.3, 1, 2)), (NOISE, (0.6, 1, 2))):
        errors = [
            known_flow_error(known_flow, method, v, s, noise) for v in speeds for s in range(3)
        ]
        rows[f"Known flow, noise {noise:g}: velocity error, %"] = (
            f"{min(errors):.1f}–{max(errors):.1f}"
        )
    spheres = sphere_figures(solved(data / "spheres", method, scratch), data / "spheres")
    share = 100 * spheres.net_source / spheres.true_source
    rat = Rat(data / "rat", method)
    skipped, turned = (" ".join(f"{x:.2f}" for x in each) for each in rat.skipping_throughout())
    return rows | {
        f"Spheres: travel (true {TRUE_TRAVEL:.2f})": f"{spheres.travel.mean():.2f}",
        "Spheres: net source found, %": ", ".join(f"{each:.1f}" for each in share),
        "Ball: error of the middle density, %": f"{ball_error(method):.1f}",
        "Rat: voxels a pair": f"{tracer_speed(rat.pair, rat.params):.2f}",
        "Rat: speed from noise alone, %": f"{rat.noise_alone():.1f}",
        "Rat: the same for the last pair's plain mean, %": f"{rat.late_noise():.0f}",
        "Rat: speed with twice the noise": f"{rat.noisier():.2f}",
        "Rat: speed with every other frame skipped": f"{rat.skipping():.2f}",
        "Rat: the same through the series": skipped,
        "Rat: what the change of direction alone makes of that": turned,
        "Rat: odd against even frames, %": f"{rat.odd_against_even():.1f}",
        "Rat: the same, smoothed over 1,200 s, %": (
            f"{rat.odd_against_even(temporal_smoothing=1200):.1f}"
        ),
        "Rat: intensity scaled, %": f"{rat.scaled():.2g}",
        "Rat: mirrored or permuted, %": f"{rat.turned():.2g}",
        "Rat: fall of the cost when going on, %": f"{rat.tightened():.2g}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--method", choices=METHODS, action="append")
    args = parser.parse_args()
    methods = args.method or METHODS
    with tempfile.TemporaryDirectory() as scratch:
        columns = [column(args.data.absolute(), method, Path(scratch)) for method in methods]
    print("| |", " | ".join(f"`{method}`" for method in methods), "|")
    print("|---" * (len(methods) + 1) + "|")
    for row in columns[0]:
        print(f"| {row} |", " | ".join(values[row] for values in columns), "|")


if __name__ == "__main__":
    main()
