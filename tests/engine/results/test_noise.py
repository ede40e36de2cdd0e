"""Error bars and the noise floor, from replicates with fresh noise."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from benchmarks import precision
from benchmarks.accuracy import load_known_flow
from tests.engine.flows import blob
from tests.fixtures.blobs import QUICK, blob_study, file_bytes, save_nifti
from uromt import Cancelled, InputError, open_result, run_study
from uromt.cli import main
from uromt.export import export_data, region_plot
from uromt.maps import QUANTITIES, map_at, mean_map, unit_label, why_undefined
from uromt.masks import Chi
from uromt.prepare import Preparation
from uromt.prepare.noise import NoiseMeter
from uromt.regions import region_table
from uromt.report import methods_paragraph
from uromt.results import ResultConflict, diagnose, measure_noise
from uromt.results.noise.noisy_copies import NoiseLevelNeeded
from uromt.scene import KINDS, Composer, View, kept_lines
from uromt.solver import METHODS
from uromt.study import load_inputs

SHAPE = (22, 14, 12)
MOVING, RESTING = np.indices(SHAPE)[0] < 11, np.indices(SHAPE)[0] >= 14
CONVERGED = replace(QUICK, method="converged", alpha=1e4, sigma=0)


def scan(seed, count=4):
    """A blob that moves and, cut off from it by the mask, one that rests."""
    frames = [blob(SHAPE, (5, 5 + k, 6), 2) + blob(SHAPE, (17, 6, 6), 2) for k in range(count)]
    return 100 * np.array(frames) + np.random.default_rng(seed).normal(10, 1, (count, *SHAPE))


def solved(folder, frames, **fields):
    study = blob_study(folder, frames.astype("f4"), **({"solver": CONVERGED} | fields))
    save_nifti(study.mask, MOVING | RESTING)
    return run_study(study, folder / "blob.uromt")


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    return measure_noise(solved(tmp_path_factory.mktemp("noise"), scan(0)))


def test_errors_are_the_spread_over_independent_scans(measured, tmp_path):
    others = [solved(tmp_path / str(seed), scan(seed)) for seed in range(1, 9)]
    tracer = measured.prepared.frames.mean(axis=0) > 30
    for name in ("speed", "source"):
        spread = np.std([mean_map(other, name) for other in others], axis=0, ddof=1)
        ratio = precision.rms(mean_map(measured, f"{name}-error")[tracer]) / precision.rms(
            spread[tracer]
        )
        assert 0.7 < ratio < 1.4
    spread = np.std([region_table(other).values["tracer_speed"] for other in others], 0, ddof=1)
    assert 0.5 < region_table(measured).errors["tracer_speed"].mean() / spread.mean() < 2


def test_the_floor_is_the_speed_of_what_rests_and_the_switch_hides_that(measured):
    tracer = measured.prepared.frames.mean(axis=0) > 30
    speed, floor = (mean_map(measured, name) for name in ("speed", "noise-floor"))
    assert speed[RESTING & tracer].mean() == pytest.approx(floor[RESTING & tracer].mean(), rel=0.3)
    view = replace(View(), above_noise=True)
    shown = np.isfinite(Composer().compose(measured, view).drawing("speed").values)
    assert shown[MOVING & tracer].all() and shown[RESTING & tracer].mean() < 0.25

    eager = open_result(measured.path)
    eager.study = replace(eager.study, pathlines=replace(eager.study.pathlines, min_length=0))
    every, kept = (kept_lines(eager, each).starts[:, 0] for each in (View(), view))
    assert np.sum(kept > 12) < 0.25 * np.sum(every > 12)
    assert np.sum(kept < 12) > 0.9 * np.sum(every < 12)


def test_tables_plots_exports_and_methods_gain_the_errors(measured, tmp_path):
    result = open_result(measured.path)
    table = region_table(result)
    assert {"tracer_speed_error", "noise_floor"} <= {row[6] for row in table.tidy_rows()}
    assert "±" in table.texts(["tracer_speed"])[0][0]
    assert (region_plot(table, "mass").curves[0].error > 0).all()
    assert np.array_equal(
        map_at(result, "speed-error", 4), mean_map(result, "speed-error", range(1, 2))
    )
    assert unit_label(result, "noise-floor") == "mm/min"
    names = {path.name for path in export_data(result, tmp_path, ["nifti"])}
    assert {"speed-error.nii.gz", "source-error.nii.gz", "noise-floor.nii.gz"} <= names
    assert "precision and not accuracy" in methods_paragraph(result)


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_measurement_resumes_to_the_same_files(tmp_path, method):
    solver = replace(QUICK, method=method, steps=2)
    result = solved(
        tmp_path, scan(0), solver=solver, chain=True, prepare=Preparation(frame_range=(1, 4))
    )
    copy = open_result(shutil.copytree(result.path, tmp_path / "copy.uromt"))
    done = []
    with pytest.raises(Cancelled):
        measure_noise(
            result,
            replicates=3,
            on_progress=done.append,
            should_stop=lambda: max(done, default=0) > 0.4,
        )
    assert "uromt noise" in why_undefined(open_result(result.path), "speed-error")
    first = result.path / "noise" / "replicate-001-pair-0001.h5"
    written = first.stat().st_mtime_ns
    for each in (result, copy):
        measure_noise(each, replicates=3)
    assert first.stat().st_mtime_ns == written
    assert np.array_equal(mean_map(result, "speed-error"), mean_map(copy, "speed-error"))
    with pytest.raises(ResultConflict, match="seed 0"):
        measure_noise(result, seed=1)


def test_what_is_lacking_is_asked_for(tmp_path, capsys):
    result = solved(tmp_path, scan(0, count=2))
    before = file_bytes(result.path)
    with pytest.raises(NoiseLevelNeeded, match="takes 4 frames"):
        measure_noise(result)
    assert file_bytes(result.path) == before
    assert main(["noise", str(result.path), "--level", "1", "--replicates", "3"]) == 0
    assert "precision, not accuracy" in capsys.readouterr().out
    save_nifti(tmp_path / "blob.nii", scan(1, count=2).astype("f4"))
    with pytest.raises(InputError, match="differ from those"):
        measure_noise(result, level=1)
    (tmp_path / "blob.nii").unlink()
    with pytest.raises(InputError, match="needs the original images"):
        measure_noise(result, level=1)


def test_a_damaged_replicate_is_named_and_made_again(measured):
    result = open_result(shutil.copytree(measured.path, measured.path.with_name("torn.uromt")))
    (result.path / "noise" / "floor-002-pair-0003.h5").write_bytes(b"torn")
    (warning,) = [w for w in diagnose(result, verify=True).warnings if w.kind == "replicates"]
    assert warning.pairs == (2,) and result.replicates.found_damage
    assert not measure_noise(result).replicates.found_damage
    assert np.array_equal(mean_map(result, "noise-floor"), mean_map(measured, "noise-floor"))


def test_smoothing_over_time_is_not_advised_once_it_is_on(tmp_path):
    still = np.array([scan(seed, 1)[0] for seed in range(4)])
    result = solved(tmp_path, still, prepare=Preparation(temporal_smoothing=120))
    (warning,) = [w for w in diagnose(result).warnings if w.kind == "noise"]
    assert "before the smoothing" in warning.remedy and "set temporal" not in warning.remedy


@pytest.mark.parametrize(("width", "partial"), [(12, False), (13, True)])
def test_tracer_in_partial_voxels_at_the_edge_is_warned_of(tmp_path, width, partial):
    prepare = Preparation(crop=((0, 12), (0, width), (0, 12)), downsample=3)
    result = solved(tmp_path, scan(0), prepare=prepare)
    assert ("edge" in [warning.kind for warning in diagnose(result).warnings]) == partial
    assert (abs(region_table(result).over()["net_flow"][0]) > 0.1) == partial


def test_another_run_in_the_folder_does_not_inherit_the_errors(measured, tmp_path):
    path = shutil.copytree(measured.path, tmp_path / "copy.uromt")
    study = replace(measured.study, solver=replace(CONVERGED, alpha=10))
    assert why_undefined(run_study(study, path, overwrite=True), "noise-floor")


@pytest.mark.parametrize("shared", [0, 0.6, 1.0])
def test_fresh_noise_is_as_uneven_and_as_smooth_as_the_series_own(shared):
    random, shape = np.random.default_rng(3), (40, 40, 32)
    level = np.where(np.indices(shape)[0] < 20, 1.0, 4.0)
    noise = (
        gaussian_filter(random.normal(size=(7, *shape)), (0, *[shared] * 3), mode="wrap") * level
    )
    meter = NoiseMeter(times := [0, 1, 2, 4, 7, 8, 12], np.ones(shape, bool))
    for time, frame in zip(times, noise, strict=True):
        meter.add(frame + (50 + time**2) * blob(shape, (20, 20, 16), 6))
    fresh = meter.model()[0].draw(random)
    for half in (slice(16), slice(24, None)):
        for blur in (0, 1):
            found, true = (gaussian_filter(each, blur)[half].std() for each in (fresh, noise[0]))
            assert found == pytest.approx(true, rel=0.25)


def test_a_layer_is_named_and_signed_as_its_map_is():
    for name, quantity in QUANTITIES.items():
        assert (KINDS[name].title, KINDS[name].signed) == (quantity.label, quantity.signed)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["converged", "stable"])
def test_errors_on_the_known_flow(shared_data, tmp_path, method):
    ratios = precision.reported_over_true(load_known_flow(shared_data), method, 1.0, 5, tmp_path)
    assert all(0.7 <= ratios[name] <= 1.4 for name in ("speed", "source"))


def test_images_that_were_missed_are_not_said_to_be_met_when_they_are_noise(tmp_path, monkeypatch):
    # Noise alone changes the total only a little, and without χ nothing can supply that.
    monkeypatch.setattr("uromt.results.judging.fit_warnings.UNMET_PCTM", 0.01)
    still = np.array([scan(seed, 1)[0] for seed in range(4)], "f4")
    study = blob_study(tmp_path, still, solver=CONVERGED)
    inputs = replace(load_inputs(study), chi=Chi.nowhere())
    fit = diagnose(run_study(study, tmp_path / "blob.uromt", inputs=inputs))
    kinds = {warning.kind for warning in fit.warnings}
    assert "noise" in kinds and "fit" not in kinds
    assert max(row.pctm for row in fit.rows) > 0.01 and not fit.by_construction
