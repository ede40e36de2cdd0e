"""The published method and tracer against the flux vectors that the authors published."""

from dataclasses import replace

import pytest

from benchmarks.authors import compare_flux_vectors
from uromt import load_study, run_study
from uromt.lines import trace

pytestmark = pytest.mark.slow


def agreement(folder, out):
    study = load_study(folder / "study.toml")
    study = replace(study, solver=replace(study.solver, method="published"))
    lines = trace(run_study(study, out / "run.uromt"), replace(study.pathlines, tracer="published"))
    return lines.seed_count, compare_flux_vectors(lines, folder / "authors" / "flux_vectors.vtk")


def test_spheres(shared_data, tmp_path):
    seeds, found = agreement(shared_data / "spheres", tmp_path)
    assert seeds == found.shared == found.theirs == 7393
    assert found.cosine >= 0.98


def test_rat(shared_data, tmp_path):
    seeds, found = agreement(shared_data / "rat", tmp_path)
    assert seeds == 52613
    assert found.shared >= 0.9 * found.theirs
    assert found.cosine >= 0.99
    assert 0.8 <= found.length_ratio <= 1.25
