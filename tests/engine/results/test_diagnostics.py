from dataclasses import replace

import numpy as np
import pytest

from tests.fixtures.blobs import QUICK, blob_frames, blob_study, save_nifti
from uromt import Study, run_study
from uromt.results import create_result, describe_pairs, diagnose

THOROUGH = replace(QUICK, alpha=1, max_iterations=6, max_cg_iterations=40)


def warnings_of(study, folder):
    return {w.kind: w for w in diagnose(run_study(study, folder / "r.uromt")).warnings}


def test_a_good_fit_has_its_figures_and_no_warning(tmp_path):
    study = blob_study(tmp_path, solver=THOROUGH, alpha_by_pair=(1, 2, 3))
    result = run_study(study, tmp_path / "r.uromt")
    fit = diagnose(result)
    assert fit.warnings == ()
    assert fit.input_totals == pytest.approx(result.prepared.frames.sum(axis=(1, 2, 3)))
    assert fit.interpolated_times[3:6] == pytest.approx([1, 1, 4 / 3])
    for row, pair in zip(fit.rows, result.pairs, strict=True):
        assert row.kinetic_share + row.source_share + row.fit_share == pytest.approx(100)
        assert row.interpolated_total == pytest.approx(pair.density[-1].sum())
        missed = abs(row.interpolated_total / row.input_total - 1)
        assert row.pctm == pytest.approx(100 * missed, abs=1e-4)


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [({"solver": replace(QUICK, alpha=1e9)}, "Lower α"), ({"chi": "nowhere"}, "Give χ a region")],
)
def test_growth_that_is_not_allowed_is_a_poor_fit(tmp_path, fields, remedy):
    study = blob_study(tmp_path, blob_frames(2, growth=0.5), **fields)
    warning = warnings_of(study, tmp_path)["fit"]
    assert "off by up to 33 %" in warning.message
    assert remedy in warning.remedy


@pytest.mark.parametrize(("boundary", "leaks"), [("drop", True), ("wall", False)])
def test_mass_that_leaves_the_grid_is_reported(tmp_path, boundary, leaks):
    files = save_nifti(tmp_path / "full.nii", blob_frames(2) + np.float32(5))
    study = Study(files=files, solver=replace(THOROUGH, boundary=boundary))
    assert ("boundary" in warnings_of(study, tmp_path)) == leaks


def test_long_steps_and_missing_pairs_are_reported(tmp_path):
    study = blob_study(tmp_path, solver=THOROUGH)
    solved = run_study(study, tmp_path / "r.uromt")
    pair, writer = solved.pairs[0], create_result(tmp_path / "fast.uromt", study, solved.prepared)
    writer.add(replace(pair, report=replace(pair.report, max_displacement=4.2)))
    unfinished, step = diagnose(writer.result).warnings
    assert (unfinished.kind, unfinished.pairs) == ("unfinished", (1, 2))
    assert "4.2 voxels in pair 1" in step.message
    assert "Raise steps" in step.remedy


def test_pairs_are_named_from_one_in_runs():
    assert describe_pairs((0, 1, 2, 6, 8, 9)) == "pairs 1–3, 7, 9–10"
