"""A run goes on where preparation gives other bits, as on another processor."""

import shutil
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
import pytest

from tests.fixtures.blobs import QUICK, pair_bytes
from tests.fixtures.raw_scans import head, scan
from uromt import load_study, open_result, run_study
from uromt.prepare import Preparation, Preparer, alignment, prepare_series
from uromt.prepare.cache import SharedCache
from uromt.prepare.registration import Registration
from uromt.results import ResultConflict
from uromt.study import Inputs, Study, load_inputs

SETTINGS = Preparation(
    conversion="percent",
    baseline_frames=(0, 3),
    motion_correction="rigid",
    auto_mask="brain",
    crop="mask",
    downsample=2,
)


def round_otherwise(monkeypatch):
    prepare = Preparer.prepare
    monkeypatch.setattr(Preparer, "prepare", lambda *given: prepare(*given) * (1 + 2e-7))


@pytest.fixture
def version_1(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "fixtures" / "version-1", tmp_path / "old")
    (folder / "blob.uromt" / "pairs" / "pair-0002.h5").unlink()
    return load_study(folder / "blob.toml"), folder / "blob.uromt"


def test_resuming_does_not_depend_on_registration(tmp_path, monkeypatch):
    study, inputs = Study(prepare=SETTINGS, solver=QUICK), Inputs(scan(head(count=3))[0])
    first = run_study(study, tmp_path / "r.uromt", inputs=inputs)
    sound, transform = pair_bytes(first), Registration.transform
    (first.path / "pairs" / "pair-0002.h5").unlink()
    monkeypatch.setattr(alignment, "_transforms", SharedCache(99))
    monkeypatch.setattr(Registration, "transform", lambda *a, **k: transform(*a, **k) + 1e-3)
    assert not np.array_equal(prepare_series(inputs.series, SETTINGS).frames, first.prepared.frames)
    solved = []
    run_study(study, first.path, inputs=inputs, on_pair=solved.append)
    again = open_result(first.path)
    assert (solved, pair_bytes(again)) == ([1], sound)
    np.testing.assert_array_equal(again.motion.transforms, first.motion.transforms)
    np.testing.assert_array_equal(again.anatomy, first.anatomy)

    smoothed = replace(study, prepare=replace(SETTINGS, smooth="gaussian"))
    with pytest.raises(ResultConflict, match="smooth was none and is now gaussian"):
        run_study(smoothed, first.path, inputs=inputs)
    inputs.series.frames[4, 16, 19, 15] += 1
    with pytest.raises(ResultConflict, match="the images changed"):
        run_study(study, first.path, inputs=inputs)


@pytest.mark.parametrize("with_files", [True, False])
def test_a_version_1_result_goes_on_from_its_own_frames(version_1, monkeypatch, with_files):
    study, out = version_1
    inputs, frames = load_inputs(study), open_result(out).prepared.frames
    series = replace(inputs.series, files=inputs.series.files if with_files else ())
    stored = (out / "inputs.h5").read_bytes()
    round_otherwise(monkeypatch)
    assert not np.array_equal(prepare_series(series, study.prepare, inputs.mask).frames, frames)
    solved = []
    result = run_study(study, out, inputs=replace(inputs, series=series), on_pair=solved.append)
    assert solved == [1] and np.array_equal(result.prepared.frames, frames)
    assert open_result(out).damaged_pairs() == [] and (out / "inputs.h5").read_bytes() == stored


def test_a_version_1_result_refuses_even_a_slight_change(version_1):
    study, out = version_1
    with pytest.raises(ResultConflict, match="smooth was none"):
        run_study(
            replace(study, prepare=replace(study.prepare, smooth="affine", smooth_time=1e-5)), out
        )
    image = nibabel.load(study.files[0])
    values = np.asarray(image.dataobj).copy()
    values[4, 3, 3, 1] *= 1.00001
    nibabel.Nifti1Image(values, image.affine, image.header).to_filename(study.files[0])
    with pytest.raises(ResultConflict, match="frames changed"):
        run_study(study, out)
