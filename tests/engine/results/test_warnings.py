"""Input that would give a wrong number gets a warning with its cause, and clean input gets none."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from tests.fixtures.blobs import QUICK, blob_frames, blob_study
from tests.fixtures.raw_scans import head, scan
from uromt import InputError, Parameters, Series, Study, run_study, solve_pair
from uromt.cli import main
from uromt.core import Grid
from uromt.prepare import Preparation, prepare_series
from uromt.regions import region_table
from uromt.results import diagnose
from uromt.results.judging.input_warnings import input_warnings
from uromt.solver import METHODS
from uromt.study import Inputs, load_inputs, load_study, save_study, with_settings


def before_solving(frames, **settings):
    series, study = Series(np.asarray(frames, "f4"), Grid(frames[0].shape)), Study()
    study = with_settings(study, settings)
    prepared = prepare_series(series, study.prepare)
    return {w.kind: w for w in input_warnings(study, prepared, len(frames), prepared.raw)}


@pytest.mark.parametrize("shared", [0, 0.7])
@pytest.mark.parametrize("shape", [(24, 22, 20), (60, 50)])
def test_frames_from_before_the_tracer_are_called_noise(shape, shared):
    tracer = 4 * gaussian_filter(blob_frames(6, shape, drift=1), (0, *[1.5] * len(shape)))
    noise = np.random.default_rng(1).normal(size=(9, *shape))
    noise = gaussian_filter(noise, (0, *[shared] * len(shape)))
    frames = np.concatenate([np.zeros((3, *shape)), tracer]) + noise / noise.std()
    warning = before_solving(frames, smooth="gaussian")["noise"]
    assert warning.pairs == (0, 1) and "noise" in warning.message
    assert not before_solving(frames, frame_range=[3, 9]) and not before_solving(tracer)


def test_two_noisy_copies_of_one_frame_are_called_noise_and_its_level_is_found():
    frames = blob_frames(1, (24, 22, 20)) + np.random.default_rng(2).normal(0, 2, (2, 24, 22, 20))
    assert before_solving(frames)["noise"].pairs == (0,)
    prepared = prepare_series(Series(frames, Grid(frames[0].shape)), Preparation())
    assert prepared.noise.level == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("width", [1.3, 2])
def test_noise_that_was_smoothed_before_it_was_read_is_still_called_noise(width):
    noise = np.random.default_rng(4).normal(0, 3, (5, 32, 30, 28))
    frames = blob_frames(1, (32, 30, 28)) + gaussian_filter(noise, (0, *[width] * 3))
    assert before_solving(frames)["noise"].pairs == (0, 1, 2, 3)


def test_clean_tracer_that_rests_for_a_pair_is_not_taken_for_noise():
    assert not before_solving(blob_frames(3, (20, 20, 20), growth=0)[[0, 0, 1, 1, 2]])


def test_tracer_that_leaps_is_not_taken_for_noise():
    assert not before_solving(blob_frames(5, (40, 12, 12), drift=4))


def test_raw_signal_is_recognised_until_it_is_converted():
    frames = scan(head(), shift=0, degrees=0)[0].frames
    warning = before_solving(frames)["raw"]
    assert "raw signal" in warning.message and warning.offer == {"conversion": "percent"}
    assert "raw" not in before_solving(frames, conversion="percent", frame_range=[4, 7])


@pytest.mark.parametrize("peak", [1e-3, 1e6])
def test_the_offered_beta_gives_the_speeds_of_the_usual_scale(tmp_path, peak):
    def run(scale, name, **settings):
        frames, heard = scale * blob_frames(2, growth=0), []
        inputs = Inputs(Series(frames, Grid(frames[0].shape)))
        result = run_study(
            with_settings(Study(), settings),
            tmp_path / f"{name}.uromt",
            inputs=inputs,
            on_warning=heard.append,
            on_pair=lambda _: heard.append("solved"),
        )
        return region_table(result).over()["tracer_speed"][0], heard[:-1], diagnose(result).warnings

    usual, heard, _ = run(6, "usual")
    wrong, (warning,), after = run(peak / 50, "wrong")
    assert not heard and wrong < 0.6 * usual and warning in after
    right, heard, _ = run(peak / 50, "right", **warning.offer)
    assert not heard and right == pytest.approx(usual, rel=0.03)
    assert not run(peak / 50, "converged", method="converged")[1]


def test_a_solve_that_never_gets_going_says_so(tmp_path):
    study = blob_study(
        tmp_path, blob_frames(2, drift=0.1), solver=replace(QUICK, regularisation=1e10)
    )
    assert [w.kind for w in diagnose(run_study(study, tmp_path / "r.uromt")).warnings] == [
        "stalled"
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "setting", [{"beta": 1e38}, {"alpha": 1e38}, {"sigma": 1e38}, {"dt": 1e-38}, {"dt": 1e38}]
)
def test_values_that_overflow_are_refused_before_anything_is_written(tmp_path, method, setting):
    params, (name,) = Parameters(method=method, **setting), setting
    if (method, name) == ("converged", "beta"):
        assert solve_pair(*blob_frames(2), params).nmse < 1e-3
        return
    with pytest.raises(InputError, match=f"{name} = .* to compute with"):
        solve_pair(*blob_frames(2), params)
    with pytest.raises(InputError, match=f"{name} = .* to compute with"):
        run_study(blob_study(tmp_path, solver=params), tmp_path / "r.uromt")
    assert not (tmp_path / "r.uromt").exists()


def test_a_long_run_says_so_first_and_every_command_tells_of_missing_pairs(
    tmp_path, capsys, monkeypatch
):
    study, out = tmp_path / "blob.toml", str(tmp_path / "blob.uromt")
    save_study(blob_study(tmp_path, blob_frames(5)), study)
    monkeypatch.setattr("uromt.results.running.estimate._SECONDS_A_VALUE", 0.1)
    assert main(["run", str(study), "--out", out]) == 0
    assert capsys.readouterr().err.startswith("Warning: This run is estimated to take about 26 min")
    (tmp_path / "blob.uromt" / "pairs" / "pair-0002.h5").unlink()
    for command in (
        ["export", out, "--format", "nifti", "--maps", "speed", "--out", str(tmp_path / "e")],
        ["regions", out],
        ["render", out, "--size", "200", "--out", str(tmp_path / "r.png")],
    ):
        assert main(command) == 0
        assert capsys.readouterr().err.count("1 of 4 pairs") == 1


def test_a_sweep_warns_once_of_each_run_before_it_is_solved(tmp_path, capsys):
    save_study(blob_study(tmp_path, blob_frames(2)), study := tmp_path / "blob.toml")
    assert main(["sweep", str(study), "--beta", "0.01", "50", "--out", str(tmp_path / "s")]) == 0
    said = capsys.readouterr().err
    assert said.startswith("Warning on β = 0.01: β = 0.01 is too low")
    assert said.count("for an intensity scale") == 1


@pytest.mark.parametrize("frames", [(0, 4), (0, 2), (1, 4)])
def test_the_rats_frames_before_the_tracer_are_noise_and_no_reason_to_lower_alpha(
    shared_data, tmp_path, frames
):
    study = Study(shared_data / "rat" / "before_tracer.nii.gz", solver=QUICK)
    study = with_settings(study, {"frame_range": frames, "alpha": 1e4})
    (warning,) = diagnose(result := run_study(study, tmp_path / "a.uromt")).warnings
    assert warning.kind == "noise" and len(warning.pairs) == result.pair_count


def test_the_rats_frames_with_tracer_are_not(shared_data):
    study = load_study(shared_data / "rat" / "study.toml")
    inputs = load_inputs(study, lazy=True)
    prepared = prepare_series(inputs.series, replace(study.prepare, smooth="none"), inputs.mask)
    assert not list(input_warnings(study, prepared, 15, prepared.raw))


def test_noise_is_known_in_images_that_were_masked_before_they_were_read():
    frames = 50 + np.random.default_rng(0).normal(0, 2, (5, 30, 30, 24))
    frames[:, 14:] = 0
    assert before_solving(frames)["noise"].pairs == (0, 1, 2, 3)


@pytest.mark.parametrize("cut", [0, 1])
@pytest.mark.parametrize("count", [3, 6])
@pytest.mark.parametrize("thin_axes", [1, 2, 3])
def test_clean_thin_features_are_not_taken_for_noise(thin_axes, count, cut):
    x, *others = np.indices((28, 20, 20))
    across = sum(np.square(each - 10) for each in others[: thin_axes - 1])
    for width, speed in ((0.5, 1), (0.5, 2), (0.8, 1)):
        squares = [np.square(x - 8 - speed * k) + across for k in range(count)]
        frames = 100 * np.exp(-np.array(squares) / (2 * width**2))
        assert "noise" not in before_solving(frames * (frames > cut))
