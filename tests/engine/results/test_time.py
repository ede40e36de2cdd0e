"""Pairs of unequal length, the diffusivity, and the clock."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.engine.flows import blob
from tests.fixtures.blobs import QUICK, blob_study, pair_bytes
from uromt import InputError, Parameters, Series, Study, load_study, open_result, run_study
from uromt.cli import main
from uromt.core import Grid
from uromt.export import export_data
from uromt.lines import trace
from uromt.maps import diffusion_coefficient, mean_map, pair_mean, unit_label
from uromt.prepare import Preparation
from uromt.regions import region_table
from uromt.report import methods_paragraph
from uromt.results import ResultConflict, diagnose, run_preview
from uromt.scene import Composer, Moment, SceneData, View
from uromt.solver import METHODS
from uromt.study import Inputs, save_study, with_settings

SHAPE, EDGE, DIFFUSIVITY = (44, 44), 0.2, 0.004
GRID = Grid(SHAPE, np.diag([EDGE, EDGE, 1, 1]), (EDGE, EDGE))
UNEVEN_1 = Path(__file__).parents[2] / "fixtures" / "version-1-uneven"


def diffusing(minutes, *, timed=True):
    widths = np.sqrt(9 + 2 * DIFFUSIVITY * np.array(minutes) / EDGE**2)
    frames = np.array([2000 / w**2 * blob(SHAPE, (21.5, 21.5), w) for w in widths], "f4")
    return Inputs(Series(frames, GRID, times=60.0 * np.array(minutes) if timed else None))


def peclet_numbers(result):
    tracer = result.prepared.frames[0] > 15
    return [np.median(pair_mean(result, "peclet", k)[tracer]) for k in range(result.pair_count)]


@pytest.mark.parametrize("method", METHODS)
def test_pure_diffusion_is_no_flow_after_any_gap(tmp_path, method):
    study = Study(solver=Parameters(method=method), diffusivity=DIFFUSIVITY)
    result = run_study(study, tmp_path / "gaps.uromt", inputs=diffusing([0, 1, 6, 66]))
    assert max(peclet_numbers(result)) < 0.1
    sigmas = [diffusion_coefficient(result, pair) for pair in range(3)]
    np.testing.assert_allclose(sigmas, DIFFUSIVITY * np.array([1, 5, 60]) / (4 * EDGE**2))
    assert result.study.solver.sigma == pytest.approx(sigmas[1])
    table = region_table(result).values
    assert np.abs(table["imbalance"]).max() < 1e-3 * table["mass"].min()
    assert "0.004 mm²/min" in methods_paragraph(result)


@pytest.mark.parametrize("timed", [True, False])
def test_excluded_frames_lengthen_a_pair_also_for_a_map_and_a_preview(tmp_path, timed):
    inputs = replace(diffusing(5 * np.arange(7), timed=timed), sigma_map=np.full(SHAPE, 0.125))
    study = Study(prepare=Preparation(exclude_frames=(3, 4, 5)))
    result = run_study(study, tmp_path / "gap.uromt", inputs=inputs)
    assert max(peclet_numbers(result)) < 0.1
    assert result.units.speed(2) == pytest.approx(result.units.speed(0) / 4)
    preview = run_preview(study, inputs, 2, tmp_path / "one.uromt")
    assert peclet_numbers(preview)[0] < 0.1
    assert any("lasts 4 times" in note for note in preview.notes) != timed


def test_a_clock_that_only_wavers_changes_no_bit(tmp_path):
    study = blob_study(tmp_path)
    wavering = with_settings(study, {"frame_times": [0, 60.1, 120, 180.2]})
    even, other = (run_study(s, tmp_path / f"{n}.uromt") for n, s in enumerate((study, wavering)))
    assert pair_bytes(even) == pair_bytes(other)


def test_an_uneven_result_of_format_1_opens_as_solved_and_is_never_resumed(tmp_path):
    folder = shutil.copytree(UNEVEN_1, tmp_path / "old")
    result = open_result(folder / "blob.uromt")
    assert [diffusion_coefficient(result, pair) for pair in range(2)] == [0.05, 0.05]
    assert np.abs(region_table(result).values["imbalance"]).max() < 1e-3
    assert "sigma" in [warning.kind for warning in diagnose(result).warnings]
    (folder / "blob.uromt" / "pairs" / "pair-0002.h5").unlink()
    with pytest.raises(ResultConflict, match="scales σ by each pair's duration"):
        run_study(load_study(folder / "blob.toml"), folder / "blob.uromt")


def test_a_diffusivity_needs_units_and_takes_the_place_of_sigma(tmp_path):
    study = Study(solver=QUICK, diffusivity=1e-4)
    with pytest.raises(InputError, match="Give frame_interval"):
        run_study(study, tmp_path / "a.uromt", inputs=diffusing([0, 1], timed=False))
    assert with_settings(study, {"sigma": 1}).diffusivity is None
    with pytest.raises(InputError, match="Give one of them"):
        with_settings(study, {"sigma": 1, "diffusivity": 1})
    save_study(study, path := tmp_path / "a.toml")
    assert load_study(path).diffusivity == 1e-4
    path.write_text(path.read_text("utf-8").replace("[solver]", "[solver]\nsigma = 1"), "utf-8")
    with pytest.raises(InputError, match="Give one of them"):
        load_study(path)
    run_study(study, tmp_path / "a.uromt", inputs=diffusing([0, 1]))
    with pytest.raises(ResultConflict, match="diffusivity was"):
        run_study(replace(study, diffusivity=None), tmp_path / "a.uromt", inputs=diffusing([0, 1]))


def test_time_counts_from_the_injection_whichever_frames_are_solved(tmp_path):
    study = blob_study(tmp_path, prepare=Preparation(frame_range=(1, 4)))
    plain = run_study(study, tmp_path / "blob.uromt")
    assert plain.units.frame_times == (0, 1, 2)
    solved = []
    result = run_study(replace(study, injection_time=30), plain.path, on_pair=solved.append)
    assert not solved and result.units.frame_times == (0.5, 1.5, 2.5)
    assert (
        region_table(result).time_axis == diagnose(result).time_axis == "Time since injection (min)"
    )
    assert trace(result, replace(study.pathlines, min_length=0)).time.min() == 0.5
    assert Composer().compose(result, View()).panels[0].caption == "0.5–2.5 min since injection"


def test_two_runs_are_compared_at_the_same_time_since_injection(tmp_path):
    result = run_study(replace(blob_study(tmp_path), injection_time=0), tmp_path / "blob.uromt")

    def panels(comparison, moment):
        data = SceneData(result, result.with_units(injection_time=60), names=("a", "b"))
        return Composer().compose(data, View(comparison=comparison), moment).panels

    captions = [panel.caption for panel in panels("side-by-side", Moment(step=3))]
    assert captions == ["a, 1 min since injection", "b, 1 min since injection"]
    assert not panels("difference", Moment(pairs=range(2)))[0].notes
    assert panels("difference", Moment())[0].notes, "b ends a minute sooner"


def test_speeds_come_in_micrometres_a_second_on_request(tmp_path):
    result = run_study(blob_study(tmp_path), tmp_path / "blob.uromt")
    slow, other = mean_map(result, "speed"), result.with_units(speed_unit="um/s")
    np.testing.assert_allclose(mean_map(other, "speed"), slow * 1000 / 60, rtol=1e-5)
    assert (unit_label(other, "speed"), unit_label(result, "speed")) == ("µm/s", "mm/min")
    view = View().with_layer("speed", limits=(0, 0.06)).in_speed_unit("µm/s")
    legend = Composer().compose(result, view).legends[0]
    assert (legend.title, legend.limits) == ("Speed (µm/s)", (0, 1))
    notes = []
    export_data(other, tmp_path / "out", ["trk"], on_note=notes.append)
    assert any("speeds are in µm/s" in note for note in notes)


def test_the_commands_take_these_units_and_show_uneven_times(tmp_path, capsys):
    study, out = tmp_path / "blob.toml", str(tmp_path / "blob.uromt")
    save_study(with_settings(blob_study(tmp_path), {"frame_times": [0, 60, 120, 600]}), study)
    assert main(["run", str(study), "--out", out, "--diffusivity", "1e-4"]) == 0
    assert main(["info", out]) == 0
    said = capsys.readouterr().out
    assert "uneven, 60 to 480 s" in said and "(0.0001 mm²/min) times 1 to 8" in said
    assert main(["info", out, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["sigma_factors"] == [1, 1, 8]
    flags = ["--speed-unit", "um/s", "--injection-time", "-120", "--out", str(tmp_path / "t")]
    assert main(["regions", out, *flags]) == 0
    with (tmp_path / "t" / "regions.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert (first["measure"], first["unit"], first["start"]) == ("tracer_speed", "µm/s", "2")
