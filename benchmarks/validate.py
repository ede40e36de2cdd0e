"""The methods against the authors' results, and against rounding, for docs/validation.md.

python -m benchmarks.validate DATA, where DATA holds the folders rat/ and spheres/.
"""

import argparse
import tempfile
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.authors import Agreement, compare_flux_vectors
from benchmarks.repeatability import map_changes
from uromt import Result, load_study, run_study
from uromt.lines import trace
from uromt.solver import METHODS

CORE = 20  # particles start where the spheres' first image is brighter
TRUE_TRAVEL = 4 * 0.8 * 49 / 12  # voxels along each axis


@dataclass(frozen=True)
class RatFigures:
    """``total`` and ``by_pair`` are Γ over the authors' log."""

    total: float
    by_pair: np.ndarray
    seeds: int
    agreement: Agreement


@dataclass(frozen=True)
class SphereFigures:
    """``travel`` is the core's mean along each axis, and ``net_source`` Δt·Σχρr of each pair."""

    nmse: np.ndarray
    travel: np.ndarray
    net_source: np.ndarray
    true_source: np.ndarray
    seeds: int
    agreement: Agreement


def solved(folder: Path, method: str, scratch: Path) -> Result:
    study = load_study(folder / "study.toml")
    study = replace(study, solver=replace(study.solver, method=method))
    return run_study(study, scratch / f"{folder.name}-{method}.uromt")


def _flux_vectors(result: Result, folder: Path) -> tuple[int, Agreement]:
    lines = trace(result, replace(result.study.pathlines, tracer="published"))
    return lines.seed_count, compare_flux_vectors(lines, folder / "authors" / "flux_vectors.vtk")


def rat_figures(result: Result, folder: Path) -> RatFigures:
    log = np.loadtxt(folder / "authors" / "record.csv", delimiter=",", skiprows=2)[:-1, 3]
    costs = np.array([result.summary(k).cost.total for k in range(result.pair_count)])
    return RatFigures(costs.sum() / log.sum(), costs / log, *_flux_vectors(result, folder))


def sphere_figures(result: Result, folder: Path) -> SphereFigures:
    frames, dt = result.prepared.frames, result.study.solver.dt
    core = trace(result, seeds=np.argwhere(frames[0] > CORE))
    return SphereFigures(
        np.array([pair.nmse for pair in result.pairs]),
        -core.displacements.mean(axis=0),
        np.array([dt * np.sum(p.source * p.density[:-1], dtype=float) for p in result.pairs]),
        np.diff(frames.sum(axis=(1, 2, 3), dtype=float)),
        *_flux_vectors(result, folder),
    )


def worst_changes(result: Result, index: int) -> dict[str, np.ndarray]:
    """The largest change of the speed and the source map of a pair, for each kind of change."""
    frames, chained = result.prepared.frames, result.study.chained and index > 0
    first = result.read(index - 1, "density", -1) if chained else frames[index]
    settings = result.study.solver, result.chi(index), result.prepared.mask, chained
    worst = defaultdict(lambda: np.zeros(2))
    for name, change in map_changes(first, frames[index + 1], *settings):
        kind = name.split()[0]
        worst[kind] = np.maximum(worst[kind], change)
    return dict(worst)


def _numbers(values: np.ndarray, form: str) -> str:
    return ", ".join(format(value, form) for value in values)


def _agreement_rows(name: str, found: Agreement) -> dict[str, str]:
    return {
        f"{name}: flux vectors shared": f"{found.shared:,} of {found.theirs:,}",
        f"{name}: median cosine": f"{found.cosine:.3f}",
        f"{name}: median length ratio": f"{found.length_ratio:.2f}",
    }


def column(data: Path, method: str, scratch: Path) -> dict[str, str]:
    """Every figure of one method, by the name of its row."""
    rat, spheres = (solved(data / name, method, scratch) for name in ("rat", "spheres"))
    brain, ball = rat_figures(rat, data / "rat"), sphere_figures(spheres, data / "spheres")
    rows = {
        "Rat: ΣΓ over the authors' log": f"{brain.total:.3f}",
        "Rat: Γ over the log, by pair": f"{brain.by_pair.min():.2f}–{brain.by_pair.max():.2f}",
        **_agreement_rows("Rat", brain.agreement),
        "Spheres: NMSE by pair, %": _numbers(ball.nmse, ".2f"),
        **_agreement_rows("Spheres", ball.agreement),
    }
    middle, last = rat.pair_count // 2 - 1, rat.pair_count - 1
    cases = [("Rat", rat, k) for k in (0, middle, last)] + [("Spheres", spheres, k) for k in (0, 3)]
    for name, result, index in cases:
        for kind, change in worst_changes(result, index).items():
            rows[f"{name} pair {index + 1}, {kind}: speed, source, %"] = _numbers(change, ".2g")
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--method", choices=METHODS, action="append")
    args = parser.parse_args()
    methods = args.method or ("stable", "published")
    with tempfile.TemporaryDirectory() as scratch:
        columns = [column(args.data, method, Path(scratch)) for method in methods]
    print("| |", " | ".join(f"`{method}`" for method in methods), "|")
    print("|---" * (len(methods) + 1) + "|")
    for row in columns[0]:
        print(f"| {row} |", " | ".join(values[row] for values in columns), "|")


if __name__ == "__main__":
    main()
