"""Curves whose arrival, peak, area and half-life are known, alone and in a solved series."""

import csv
from dataclasses import replace

import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fixtures.blobs import QUICK
from uromt import Parameters, Study, run_study
from uromt.batch import Analysis, run_batch
from uromt.cli import main
from uromt.core import Grid
from uromt.export import export_data
from uromt.export.region_files import curves_plot
from uromt.maps import map_at, mean_map, unit_label
from uromt.maps.time_curves import TimeCurves
from uromt.masks import Regions
from uromt.prepare import Preparation
from uromt.regions import region_table
from uromt.regions.table import CURVE_MEASURES
from uromt.scene import Composer, Moment, SceneData, View, overlay_of
from uromt.series import save_volume

MINUTES = np.array([0, 5, 10, 15, 20, 30, 40, 60, 80.0])


def bolus(minutes, half_life=25.0):
    """It rises evenly from 5 to 20 minutes, and then decays."""
    return 40 * np.minimum(((minutes - 5) / 15).clip(0), 0.5 ** ((minutes - 20) / half_life))


def measures(values, noise=0.0, minutes=MINUTES):
    curves = TimeCurves(minutes, np.reshape(values, (len(minutes), -1)), noise)
    return {name: curves.measure(name).squeeze() for name in CURVE_MEASURES}


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.floats(8, 200), st.floats(1e-3, 1e3), st.floats(-30, 30))
def test_a_bolus_gives_its_own_numbers_at_any_scale_and_on_any_clock(half_life, gain, shift):
    found = measures(gain * bolus(MINUTES, half_life), minutes=MINUTES + shift)
    area = gain * np.trapezoid(bolus(MINUTES, half_life), MINUTES)
    expected = 6.5 + shift, 20 + shift, 40 * gain, area, half_life
    np.testing.assert_allclose(list(found.values()), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("values", "unknown"),
    [
        (MINUTES, {"time_to_peak", "half_life"}),
        (np.minimum(MINUTES, 20), {"time_to_peak", "half_life"}),
        (0.5 ** (MINUTES / 25), {"arrival_time", "time_to_peak"}),
        (np.r_[MINUTES[:-1], 30], {"time_to_peak", "half_life"}),
        (0 * MINUTES, {"arrival_time", "time_to_peak", "half_life"}),
    ],
    ids=["rising", "level", "falling", "one frame after the peak", "empty"],
)
def test_what_the_frames_only_bound_is_not_given(values, unknown):
    assert {name for name, value in measures(values).items() if np.isnan(value)} == unknown


def test_noise_makes_neither_a_peak_nor_tracer_and_leaves_the_half_life_true():
    noise = 2 * np.random.default_rng(0).normal(size=(len(MINUTES), 2000))
    level = measures(2 * np.minimum(MINUTES, 20)[:, None] + noise, 2.0)
    assert np.isfinite(level["half_life"]).mean() < 0.01
    assert np.isfinite(measures(noise, 2.0)["arrival_time"]).mean() < 0.01
    found = measures(bolus(MINUTES)[:, None] + noise, 2.0)
    assert np.median(found["half_life"]) == pytest.approx(25, rel=0.05)


def test_a_curve_shows_its_own_noise_at_uneven_times_and_a_smooth_one_none():
    minutes = np.cumsum(np.random.default_rng(0).uniform(5, 15, 15))
    smooth = minutes[:, None] * np.exp(-minutes[:, None] / 40)
    noisy = smooth + 0.5 * np.random.default_rng(1).normal(size=(15, 500))
    assert np.median(TimeCurves(minutes, noisy).scatter()) == pytest.approx(0.5, rel=0.1)
    assert TimeCurves(minutes, smooth).scatter() < 1e-3 * smooth.max()


def test_a_wobble_that_a_regions_voxels_share_is_no_peak(tmp_path):
    wobble = 0.4 * np.random.default_rng(0).normal(size=12)
    wobble[-3:] = 0.6, 0, -0.8
    frames = (10 + 0.2 * np.arange(12) + wobble)[:, None, None] * np.ones((12, 8, 8), "f4")
    save_volume(tmp_path / "dce.nii", frames, Grid((8, 8)), frame_interval=600)
    study = Study(tmp_path / "dce.nii", solver=Parameters(method="converged", steps=2))
    found = region_table(run_study(study, tmp_path / "out.uromt")).curves
    assert np.isnan([found.time_to_peak(), found.half_life()]).all()
    assert np.isfinite(TimeCurves(found.times, found.values).time_to_peak()).all()


def study_of(folder, half_life=25.0):
    """Raw signal whose first half gets the bolus, while its second half keeps rising."""
    folder.mkdir(exist_ok=True)
    minutes, grid = np.arange(-5, 65, 5.0), Grid((8, 6), np.eye(4), (1, 1))
    first = np.indices(grid.shape)[0] < 4
    percent = [np.where(first, bolus(t, half_life), max(t, 0)) + (t >= 0) * 1e-3 for t in minutes]
    save_volume(folder / "dce.nii", 500 + 5 * np.array(percent), grid, frame_interval=300)
    save_volume(folder / "regions.nii", (2 - first).astype("u1"), grid)
    return Study(
        folder / "dce.nii",
        regions=folder / "regions.nii",
        prepare=Preparation(conversion="percent"),
        solver=QUICK,
    )


def test_maps_regions_pictures_and_files_agree_in_the_unit_of_the_input(tmp_path, capsys):
    result = run_study(study_of(tmp_path), tmp_path / "r.uromt")
    table = region_table(result)
    assert (table.units["peak"], unit_label(result, "auc")) == ("% change", "% change·min")
    np.testing.assert_allclose(table.curve_measures()["half_life"], [25, np.nan], rtol=1e-3)
    for name, values in table.curve_measures().items():
        volume = mean_map(result, name.replace("_", "-"))
        np.testing.assert_allclose(volume[[0, -1], 0], values, rtol=1e-4)
    assert np.isnan(table.curve_measures(range(4))["time_to_peak"]).all()
    assert map_at(result, "time-to-peak", 0)[0, 0] == 20
    picture = Composer().compose(result, View().showing("half-life"), Moment(step=1))
    shown = picture.drawing("half-life").values
    assert np.isfinite(shown[:4]).all() and np.isnan(shown[4:]).all()
    assert picture.panels[0].caption == "0–60 min" and "slowest" in " ".join(picture.remarks)

    assert main(["regions", str(result.path), "--out", str(tmp_path / "tables")]) == 0
    assert "has not yet peaked" in "".join(capsys.readouterr())
    with (tmp_path / "tables" / "curves.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["label"] == "1"]
    np.testing.assert_allclose([float(r["value"]) for r in rows], bolus(table.times), atol=0.01)
    flags = ["--format", "nifti", "--maps", "half-life", "--out", str(tmp_path / "maps")]
    assert main(["export", str(result.path), *flags]) == 0
    assert np.isnan(nibabel.load(tmp_path / "maps" / "half-life.nii.gz").get_fdata()[4:]).all()


def test_groups_differ_in_half_life_and_a_missing_one_is_explained(tmp_path):
    lives = {"a1": 24, "a2": 25, "a3": 26, "b1": 39, "b2": 40, "b3": 41, "b4": 1e4}
    for name, half_life in lives.items():
        study = study_of(tmp_path / name, half_life)
    rows = (f"{name},{name[0]},{name}/dce.nii\n" for name in lives)
    (tmp_path / "cohort.csv").write_text("subject,group,files\n" + "".join(rows))
    analysis = Analysis(window=(0, 52), measures=["half_life"])
    found = run_batch(
        tmp_path / "cohort.csv", study, tmp_path / "out", analysis=analysis
    ).comparison
    test = next(each for each in found.tests if each.label == 1)
    assert (test.n_b, test.ratio) == (3, pytest.approx(1.6, rel=0.01)) and test.p < 0.001
    assert "the slowest animals are missing" in test.note
    with (tmp_path / "out" / "cohort-plots" / "curves.csv").open(encoding="utf-8-sig") as file:
        band = [r for r in csv.DictReader(file) if (r["label"], r["group"]) == ("1", "a")][-1]
    assert float(band["ci_low"]) < bolus(np.float64(60)) < float(band["ci_high"])


def solved(folder, half_life=25.0, **prepare):
    study = study_of(folder, half_life)
    return run_study(replace(study, prepare=replace(study.prepare, **prepare)), folder / "r.uromt")


def difference_of(first, second, name, moment=None):
    view = View(comparison="difference").showing(name)
    return Composer().compose(SceneData(first, second), view, moment)


def test_an_exported_time_is_unknown_beyond_the_crop_and_an_empty_map_is_told(tmp_path):
    result, notes = solved(tmp_path, crop=((1, 7), (0, 4))), []
    (path,) = export_data(result, tmp_path / "all", ["nifti"], maps=["time-to-peak"])
    expected = np.full((8, 6), np.nan)
    expected[1:4, :4] = 20
    np.testing.assert_array_equal(nibabel.load(path).get_fdata().squeeze(), expected)
    early = {"maps": ["half-life"], "pairs": range(3), "on_note": notes.append}
    export_data(result, tmp_path / "early", ["nifti"], **early)
    assert "The half-life map has no value anywhere." in notes


def test_equal_times_differ_by_zero_and_an_unknown_one_by_nothing(tmp_path):
    first, study = solved(tmp_path / "a"), study_of(tmp_path / "b")
    image = nibabel.load(study.files[0])
    frames = np.moveaxis(image.get_fdata().squeeze(), -1, 0).copy()
    frames[1:, 0] = frames[:-1, 0].copy()  # a frame late
    frames[:, 1] = frames[:, -1]  # never peaks
    save_volume(tmp_path / "late.nii", frames, first.prepared.input_grid, frame_interval=300)
    prepare = replace(study.prepare, baseline_frames=first.study.prepare.baseline_frames)
    second = run_study(
        replace(study, files=tmp_path / "late.nii", prepare=prepare), tmp_path / "r.uromt"
    )
    drawing = difference_of(first, second, "time-to-peak").drawing("time-to-peak")
    for values in (drawing.values, overlay_of(drawing, first.prepared).values):
        np.testing.assert_array_equal(values[:5, 0], [-5, np.nan, 0, 0, np.nan])


def test_curves_are_subtracted_only_over_one_stretch_and_on_one_clock(tmp_path):
    whole, late = solved(tmp_path / "a"), solved(tmp_path / "b", 40, frame_range=(2, 13))
    at_a_step = Moment(step=3 * QUICK.steps)
    assert "not cover the same time" in difference_of(whole, late, "auc", at_a_step).notes[0]
    assert "different moments" in difference_of(late, whole, "time-to-peak").notes[0]
    assert difference_of(late, whole, "half-life").drawing("half-life").values[
        0, 0
    ] == pytest.approx(15, rel=0.01)


def test_a_plot_of_curves_says_if_it_leaves_regions_out(tmp_path):
    regions = Regions(np.arange(48).reshape(8, 6) // 4 + 1)
    plot = curves_plot(region_table(solved(tmp_path), regions))
    assert (plot.title, len(plot.curves)) == ("Time curves in the 8 largest regions", 8)
