"""A fluid run, from its files to its maps, tables, exports, error bars and cohorts."""

import csv
import json
import shutil
from dataclasses import replace

import nibabel
import numpy as np
import pytest

from tests.fixtures.blobs import blob_study, file_bytes
from tests.fixtures.channels import DIFFUSIVITY, SPEED, channel, channel_study
from uromt import Cancelled, InputError, batch, open_result, run_study
from uromt.cli import main
from uromt.export import export_data
from uromt.lines import trace
from uromt.maps import map_at, mean_map, unit_label, velocity_at
from uromt.masks import Regions
from uromt.prepare import Preparation
from uromt.regions import region_table
from uromt.report import write_report
from uromt.results import diagnose, estimate_run, measure_noise, run_preview
from uromt.results.judging.fluid_findings import fluid_warnings
from uromt.scene import Composer, View
from uromt.study import load_inputs, save_study, with_settings

CASE = channel(shape=(20, 9, 3), edges=(0.3, 0.3, 0.5))
REGIONS = Regions(CASE.inside + 2 * CASE.tissue, {1: "Channel", 2: "Tissue"})


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder, progress = tmp_path_factory.mktemp("fluid"), []
    study = channel_study(folder, prepare=Preparation(smooth="gaussian", clip=(0, 1e4)))
    return study, run_study(study, folder / "a.uromt", on_progress=progress.append), progress


@pytest.fixture
def result(solved):
    return solved[1]


@pytest.fixture
def copy(solved, tmp_path):
    return shutil.copytree(solved[1].path, tmp_path / "copy.uromt")


def test_the_fields_are_stored_once_and_fitted_to_the_frames_as_measured(solved):
    _, result, progress = solved
    assert {path.name for path in file_bytes(result.path)} == {
        "manifest.json",
        "inputs.h5",
        "fluid.h5",
    }
    np.testing.assert_allclose(result.prepared.frames, CASE.noisy(), atol=1e-4)
    assert any("not smoothed" in note for note in result.notes)
    solving = [each for each in progress if each.solve]
    assert solving[5].solve.iteration == 5 and solving[5].whole_series
    assert np.all(np.diff([each.fraction for each in solving]) >= 0) and solving[-1].fraction > 0.7


def test_maps_are_physical_and_steady(result):
    speed = mean_map(open_result(result.path), "speed")
    assert CASE.mean(speed, CASE.inside) == pytest.approx(SPEED, rel=0.1)
    np.testing.assert_allclose(map_at(result, "speed", 9), speed, rtol=1e-4)
    assert CASE.mean(velocity_at(result, 3)[..., 0], CASE.inside) == pytest.approx(SPEED, rel=0.1)
    assert unit_label(result, "diffusivity") == "mm²/min"
    porosity, outflow = (mean_map(result, name) for name in ("porosity", "outflow"))
    ratio = np.median(porosity[CASE.tissue]) / np.median(porosity[CASE.inside])
    assert ratio == pytest.approx(0.3, abs=0.1)
    assert (outflow * porosity)[-4:].sum() > 0.7 * (outflow * porosity).sum()
    assert mean_map(result, "influx")[:3].sum() > 0.9 * mean_map(result, "influx").sum()
    assert np.isfinite(mean_map(result, "relative-source")).all()


def test_peclet_numbers_rest_on_the_fitted_diffusion_of_the_concentration(result):
    fit, at = result.fluid(), (8, 1, 1)
    logs = np.log(fit.frames[6] / fit.porosity)
    slope = np.linalg.norm([each[at] for each in np.gradient(logs, *CASE.edges)])
    expected = fit.speed[at] / (fit.diffusivity[at] * slope)
    assert map_at(result, "peclet", 6 * 4)[at] == pytest.approx(expected, rel=0.1)
    table = region_table(result, REGIONS)
    peclet, speed = (table.over()[name] for name in ("peclet_median", "tracer_speed"))
    # The tissue is at rest. With the noise, its fitted number lies anywhere from 0.5 to 3.
    assert peclet[0] > max(5, 2 * peclet[1]) and speed[1] < speed[0] / 5
    assert "too high in slow tissue" in table.peclet_basis.caption


def test_regions_have_the_fitted_measures_and_a_budget_that_closes(result):
    table = region_table(result, REGIONS)
    found = table.over()
    assert found["diffusivity"][1] == pytest.approx(DIFFUSIVITY, rel=0.25)
    assert 0 < found["clearance"][1] < 0.02 and table.units["clearance"] == "1/min"
    assert np.abs(table.values["imbalance"]).max() < 1e-4 * table.values["mass"].max()
    assert not found["unexplained"].round(3).any()
    net = (table.values["influx"] - table.values["efflux"]) * np.diff(table.times)
    whole = region_table(result).values["source"]
    assert np.abs(net - table.values["source"]).max() < 0.05 * np.abs(whole).max()


def test_a_channel_full_of_tracer_does_not_set_the_diffusivity_of_the_whole(result):
    assert region_table(result).over()["diffusivity"][0] == pytest.approx(DIFFUSIVITY, rel=0.25)


def test_lines_follow_the_channel_at_its_speed(result):
    lines = trace(result, seeds=[[3, 4, 1]], pairs=range(3, 6))
    assert lines.points[-1, 0] - 3 == pytest.approx(SPEED * 12 / 0.3, rel=0.25)


def test_speeds_are_drawn_on_a_log_scale(result):
    for name in ("speed", "speed-lines"):
        (legend,) = Composer().compose(result, View().showing(name)).legends
        assert legend.log and legend.limits[1] == pytest.approx(100 * legend.limits[0])


def test_the_verdict_is_in_the_report_and_at_the_command_line(result, tmp_path, capsys):
    fit = diagnose(result, verify=True)
    assert fit.findings[0].startswith("Flow is needed") and not fit.warnings
    page = write_report(result, tmp_path / "r.html", figures=False).read_text("utf-8")
    assert fit.findings[0] in page and "Measured and modelled" in page and "Diffusivity" in page
    assert "not part of their paper" in page and "smoothed with" not in page and "α" not in page
    assert main(["info", str(result.path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["flow_needed"] is True
    assert main(["info", str(result.path)]) == 0
    assert fit.findings[0] in " ".join(capsys.readouterr().out.split())


def test_exports_have_the_new_maps_and_the_supply(result, tmp_path):
    notes = []
    names = {path.name for path in export_data(result, tmp_path, on_note=notes.append)}
    assert any("zero there, which is no measurement" in note for note in notes)
    assert {"porosity.nii.gz", "outflow.nii.gz", "pathlines.vtp", "maps.vti"} <= names
    stored = nibabel.load(tmp_path / "diffusivity.nii.gz").get_fdata()
    np.testing.assert_allclose(stored, mean_map(result, "diffusivity"))
    times, supply = np.loadtxt(
        tmp_path / "supply.csv", delimiter=",", skiprows=1, encoding="utf-8"
    ).T
    supplied = 0.3 * 0.3 * 0.5 * result.fluid().supplied.sum()
    assert np.trapezoid(supply, times) == pytest.approx(supplied, rel=0.05)
    assert times[supply.argmax()] == 12


def test_other_methods_have_none_of_this(tmp_path):
    other = run_study(blob_study(tmp_path), tmp_path / "b.uromt")
    assert "diffusivity" not in region_table(other).values
    for ask in (other.fluid, lambda: mean_map(other, "porosity")):
        with pytest.raises(InputError, match="fluid"):
            ask()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"frame_range": [0, 4]}, "at least 5 frames"),
        ({"chi": "nowhere"}, "enter and leave"),
        ({"files": "bare.npy"}, "Give voxel_size"),
    ],
)
def test_what_a_fit_lacks_is_named_before_any_work(solved, change, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("bare.npy", np.moveaxis(CASE.frames, 0, -1))
    study = with_settings(solved[0], change | {"time_axis": 3} if "files" in change else change)
    with pytest.raises(InputError, match=words):
        estimate_run(study, load_inputs(study))
    with pytest.raises(InputError, match=words):
        run_study(study, "out.uromt")
    assert not (tmp_path / "out.uromt").exists()


def test_a_stopped_fit_goes_on_to_the_same_bits(solved, tmp_path):
    study, whole, progress = solved
    out, seen, notes = tmp_path / "b.uromt", [], []
    with pytest.raises(Cancelled):
        run_study(study, out, on_progress=seen.append, should_stop=lambda: len(seen) > 150)
    assert [w.kind for w in diagnose(open_result(out)).warnings] == ["unfinished"]
    seen.clear()
    resumed = run_study(study, out, on_progress=seen.append, on_note=notes.append)
    assert any("goes on" in note for note in notes) and len(seen) < len(progress) - 50
    assert resumed.fluid().flow.tobytes() == whole.fluid().flow.tobytes()
    assert not (out / "fluid-checkpoint.h5").exists()
    solved_again = []
    run_study(study, out, on_pair=solved_again.append)
    assert not solved_again


def test_damage_is_named_and_a_strangers_file_is_kept(solved, copy):
    import h5py

    data = bytearray((copy / "fluid.h5").read_bytes())
    data[len(data) // 2] ^= 0xFF
    (copy / "fluid.h5").write_bytes(data)
    assert [warning.kind for warning in diagnose(open_result(copy)).warnings] == ["damaged"]
    with pytest.raises(InputError, match="Run the study into the same result"):
        mean_map(open_result(copy), "speed")
    with h5py.File(copy / "fluid.h5", "w") as file:
        file["notes"] = [1, 2]
    with pytest.raises(InputError, match="no part of this result"):
        run_study(solved[0], copy, overwrite=True)


def test_another_method_replaces_a_fit_only_when_told(solved, copy):
    study = with_settings(solved[0], {"method": "converged", "frame_range": [2, 4]})
    with pytest.raises(InputError, match="method was fluid"):
        run_study(study, copy)
    assert run_study(study, copy, overwrite=True).complete and not (copy / "fluid.h5").exists()


def test_a_preview_is_the_whole_series_on_coarse_voxels(solved, tmp_path, monkeypatch):
    monkeypatch.setattr("uromt.results.running.preview._MOST_VOXELS", 200)
    preview = run_preview(solved[0], load_inputs(solved[0]), 0, tmp_path / "p.uromt")
    assert preview.complete and preview.pair_count == 15 and preview.prepared.factors == (2, 2, 1)
    assert "preview" in [warning.kind for warning in diagnose(preview).warnings]
    assert mean_map(preview, "speed").max() > SPEED / 2


def test_error_bars_cover_the_truth_and_the_floor_lies_far_below(copy):
    result = measure_noise(open_result(copy), replicates=3)
    table = region_table(result, REGIONS)
    found, errors = table.over(), table.errors_over()
    assert abs(found["tracer_speed"][0] - SPEED) < 3 * errors["tracer_speed"][0] + 0.01
    assert 0 < errors["tracer_speed"][0] < 0.04 and 0 < errors["diffusivity"][1] < DIFFUSIVITY
    assert (
        mean_map(result, "speed-error")[CASE.inside].all()
        and mean_map(result, "source-error").any()
    )
    assert np.isfinite(found["noise_floor"]).all()
    (copy / "noise" / "replicate-002-fluid.h5").write_bytes(b"lost")
    assert "replicates" in [w.kind for w in diagnose(open_result(copy), verify=True).warnings]

    store = result.replicates
    assert store.holds("replicate", 0, 0)
    store.save(replace(store.settings, seed=1))
    assert not store.holds("replicate", 0, 0)


def test_a_flow_that_doubles_halfway_is_warned_of(tmp_path):
    study = channel_study(tmp_path, channel(speed=0.06, later=2.0))
    result = run_study(study, tmp_path / "d.uromt")
    warnings = {warning.kind: warning.message for warning in diagnose(result).warnings}
    assert "second half" in warnings["unsteady"] and result.fluid().record.quickening > 1.5


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("bound", lambda fit: replace(fit, minutes=10 * fit.minutes)),
        ("diffusivity", lambda fit: replace(fit, diffusivity=0.09 * (fit.porosity > 0))),
        ("diffusivity", lambda fit: replace(fit, diffusivity=1e-4 * fit.diffusivity)),
        ("bound", lambda fit: replace(fit, record=replace(fit.record, slack=1.3))),
        ("fit", lambda fit: replace(fit, record=replace(fit.record, miss=3))),
        ("minimum", lambda fit: replace(fit, record=replace(fit.record, settled=False))),
    ],
)
def test_the_other_warnings(result, kind, change):
    assert [w.kind for w in fluid_warnings(result, change(result.fluid()))] == [kind]


def test_a_cohort_tests_the_fitted_measures_too(solved, tmp_path):
    study, result, _ = solved
    for name in ("a", "b"):
        shutil.copytree(result.path, tmp_path / "out" / f"{name}.uromt")
    (tmp_path / "cohort.csv").write_text(
        f"subject,group,files\na,one,{study.files[0]}\nb,two,{study.files[0]}\n", "utf-8"
    )
    summary = batch.run_batch(tmp_path / "cohort.csv", study, tmp_path / "out")
    assert [outcome.solved for outcome in summary.outcomes] == [0, 0]
    with (tmp_path / "out" / "cohort-tests.csv").open(encoding="utf-8-sig") as file:
        rows = {row["measure"]: row for row in csv.DictReader(file)}
    expected = region_table(result).over()
    for name in ("diffusivity", "clearance", "tracer_speed"):
        assert float(rows[name]["mean_a"]) == pytest.approx(expected[name][0], rel=1e-3)
    assert "another flow alone" in rows["diffusivity"]["note"]


@pytest.mark.slow
def test_a_killed_command_resumes(solved, tmp_path):
    import subprocess
    import sys
    import time

    save_study(solved[0], tmp_path / "s.toml")
    out = tmp_path / "k.uromt"
    command = [sys.executable, "-m", "uromt.cli", "run", tmp_path / "s.toml", "--out", out]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not (out / "fluid-checkpoint.h5").exists():
            time.sleep(0.01)
        process.kill()
    assert not open_result(out).complete
    said = subprocess.run(command, capture_output=True, check=True).stderr.decode(errors="replace")
    assert "goes on" in said and "Flow is needed" in said
    assert open_result(out).fluid().flow.tobytes() == solved[1].fluid().flow.tobytes()


def test_a_mask_that_touches_only_at_corners_is_warned_of(result):
    fit = result.fluid()
    chequered = replace(fit, porosity=fit.porosity * (np.indices(fit.porosity.shape).sum(0) % 2))
    assert "corners" in [warning.kind for warning in fluid_warnings(result, chequered)]
