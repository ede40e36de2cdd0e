"""Whole runs of `converged`, and all that is made from them."""

from dataclasses import replace

import numpy as np
import pytest

from tests.fixtures.blobs import QUICK, blob_frames, blob_study, pair_bytes, save_nifti
from uromt import Cancelled, InputError, open_result, run_study
from uromt.batch import run_sweep
from uromt.export import FORMATS, export_data
from uromt.lines import trace
from uromt.masks import Regions
from uromt.regions import region_table, regions_of
from uromt.report import methods_paragraph
from uromt.results import diagnose
from uromt.solver import thread_limit

SOLVER = replace(QUICK, method="converged", alpha=1e4)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return blob_study(tmp_path_factory.mktemp("converged"), solver=SOLVER)


@pytest.fixture(scope="module")
def solved(study):
    with thread_limit(1):
        return run_study(study, study.files[0].with_name("one.uromt"))


def test_a_stopped_run_resumes_to_the_same_bits_on_any_number_of_threads(study, solved, tmp_path):
    out, done = tmp_path / "many.uromt", []
    with thread_limit(3):
        with pytest.raises(Cancelled):
            run_study(study, out, on_pair=done.append, should_stop=lambda: bool(done))
        assert len(open_result(out).pairs) == 1
        unused = replace(study, chain=True, solver=replace(SOLVER, beta=1))
        resumed = run_study(unused, out, on_pair=done.append)
    assert done == [0, 1, 2] and pair_bytes(resumed) == pair_bytes(solved)
    with pytest.raises(InputError, match="tolerance was"):
        run_study(replace(study, solver=replace(SOLVER, tolerance=1e-3)), out)


def test_lines_regions_exports_and_methods_work_on_it(solved, tmp_path):
    assert not diagnose(solved).warnings
    lines = trace(solved)
    np.testing.assert_allclose(np.median(lines.displacements, axis=0), (1.5, 0, 0), atol=0.2)
    halves = Regions(1 + (np.indices(solved.grid.shape)[0] > 5), {1: "behind", 2: "ahead"})
    values = region_table(solved, regions_of(solved, halves)).values
    assert (values["advection"][0] < 0).all() and (values["advection"][1] > 0).all()
    assert np.abs(values["imbalance"]).max() < 1e-4 * values["mass"].min()
    assert all(path.stat().st_size for path in export_data(solved, tmp_path, FORMATS))
    text = methods_paragraph(solved)
    assert "fixed-endpoint" in text and "β" not in text and "Gauss" not in text


def test_alpha_can_be_swept_or_set_by_pair_and_beta_cannot(study, tmp_path):
    summary = run_sweep(study, "alpha", [0.1, 1e4], tmp_path)
    cheap, dear = (outcome.measured.speeds for outcome in summary.outcomes)
    assert all(a < 0.5 * b for a, b in zip(cheap, dear, strict=True))
    mixed = run_study(replace(study, alpha_by_pair=(0.1, 1e4, 0.1)), tmp_path / "mixed.uromt")
    assert pair_bytes(mixed)[1] == pair_bytes(open_result(tmp_path / "alpha-10000.uromt"))[1]
    with pytest.raises(InputError, match="plays no part"):
        run_sweep(study, "beta", [1, 2], tmp_path)


def test_a_pair_that_stops_short_of_the_minimum_is_a_warning(study, tmp_path, monkeypatch):
    monkeypatch.setattr("uromt.solver.converged.descent.MOST_ITERATIONS", 1)
    (warning,) = diagnose(run_study(study, tmp_path / "short.uromt")).warnings
    assert (warning.kind, warning.pairs) == ("minimum", (0, 1, 2))


@pytest.mark.parametrize(("alpha", "kinds"), [(1e4, ["detour"]), (1, [])])
def test_tracer_that_goes_to_chi_only_to_multiply_is_a_warning(tmp_path, alpha, kinds):
    frames = blob_frames(2, drift=0, growth=0.3)
    chi = save_nifti(tmp_path / "chi.nii", np.indices(frames[0].shape)[0] < 4)
    study = blob_study(tmp_path, frames, chi=chi, solver=replace(SOLVER, alpha=alpha, steps=10))
    warnings = diagnose(run_study(study, tmp_path / "chi.uromt")).warnings
    assert [warning.kind for warning in warnings] == kinds


def test_a_stored_budget_cannot_be_changed_by_its_reader(solved):
    with pytest.raises(ValueError, match="read-only"):
        solved.pairs[0].changes.source[...] = 0
