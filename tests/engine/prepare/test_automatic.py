import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

from tests.fixtures.blobs import blob_frames
from tests.fixtures.raw_scans import (
    head,
    mask_scores,
    rat,
    rat_cases,
    scan,
    worst_error,
    write_scan,
)
from uromt import InputError, open_result
from uromt.cli import main
from uromt.core import Grid
from uromt.prepare import Preparation, is_raw_signal, prepare_series
from uromt.prepare.motion import motion_warning
from uromt.prepare.proposal import propose_preparation
from uromt.series import Series, spheres

BRAIN = Preparation(conversion="percent", baseline_frames=(0, 3), auto_mask="brain")
STILL = {"shift": 0, "degrees": 0}


def series_of(frames):
    return Series(frames, Grid(frames.shape[1:]))


@pytest.mark.parametrize(("baseline", "scale"), [(1, 1), (2, 1e-5), (5, 1e5)])
def test_a_raw_scan_gets_its_baseline_and_its_brain(baseline, scale):
    series, _ = scan(head(), baseline, baseline=baseline, scale=scale)
    proposal = propose_preparation(series, Preparation())
    assert proposal.settings["baseline_frames"] == (0, baseline)
    assert proposal.settings["frame_range"] == (baseline, baseline + 4)
    dice, held = mask_scores(proposal.mask, head())
    assert dice > 0.85 and held > 0.9
    assert len(proposal.warnings) == (baseline == 1)
    prepared = prepare_series(series, Preparation(**proposal.settings))
    np.testing.assert_array_equal(prepared.to_input_grid(prepared.mask), proposal.mask)


def test_what_was_chosen_is_kept():
    chosen = Preparation(smooth="gaussian", baseline_frames=(1, 3))
    proposal = propose_preparation(scan(head())[0], chosen, head().brain)
    assert proposal.settings.keys() == {"frame_range", "conversion", "motion_correction", "crop"}


def test_a_chosen_baseline_still_gets_the_first_frame_with_tracer():
    series, chosen = scan(head())[0], Preparation(baseline_frames=(0, 2))
    assert propose_preparation(series, chosen, head().brain).settings["frame_range"] == (3, 7)


def test_a_scan_without_tracer_is_refused():
    series, _ = scan(replace(head(), percent=0 * head().percent))
    with pytest.raises(InputError, match="No tracer is seen"):
        propose_preparation(series, Preparation())


@pytest.mark.parametrize("auto_mask", [True, "Brain"])
def test_a_second_large_object_is_said_to_be_dropped(auto_mask):
    one, settings = scan(head(), **STILL)[0], replace(BRAIN, auto_mask=auto_mask, crop="MASK")
    two = series_of(
        np.concatenate([np.pad(one.frames, [(0, 0), (0, 3), (0, 0), (0, 0)]), one.frames], 1)
    )
    for series, said in ((one, False), (two, True)):
        assert ("second large object" in " ".join(prepare_series(series, settings).notes)) == said


def test_the_brain_of_a_converted_series_is_found_in_its_anatomy():
    series, settings = series_of(head().percent), Preparation(auto_mask="brain")
    assert (
        min(mask_scores(prepare_series(series, settings, anatomy=head().anatomy).mask, head()))
        > 0.9
    )
    assert "no skull to strip" in " ".join(prepare_series(series, settings).notes)


def test_raw_signal_is_told_from_tracer():
    assert is_raw_signal(scan(head())[0]) and is_raw_signal(scan(head().plane(16))[0])
    for frames in (spheres().series.frames, blob_frames(), head().percent, np.zeros((3, 8, 8))):
        assert propose_preparation(series_of(frames), Preparation()).settings == {}


def test_the_command_line_sets_up_and_flags_win(tmp_path, capsys):
    path = write_scan(tmp_path / "scan.nii", scan(head(count=2))[0])
    command = ["run", str(path), "--out", str(tmp_path / "r.uromt"), "--auto", "--steps", "2"]
    assert main(command) == 0
    assert "baseline_frames = [0, 3]" in capsys.readouterr().err
    assert open_result(tmp_path / "r.uromt").motion.corrected
    assert main([*command, "--overwrite", "--set", "motion_correction=none"]) == 0
    assert "Warning: The subject moves" in capsys.readouterr().err


@pytest.mark.slow
def test_real_series_are_told_apart(shared_data):
    subject, rng = rat(shared_data), np.random.default_rng(0)
    breast = series_of(loadmat(shared_data / "public/breast-dce/invivo.mat")["dcedata"])
    assert propose_preparation(breast, Preparation()).settings["baseline_frames"] == (0, 4)
    for case, options in rat_cases(subject).values():
        assert is_raw_signal(scan(case, every=7, **options)[0])
    prepared = prepare_series(
        series_of(subject.percent), Preparation(smooth="affine"), subject.brain
    )
    assert prepared.motion is None
    tracers = [subject.percent[6:8], prepared.frames, prepared.frames[-2:], prepared.frames[:, 50]]
    known_flow = runpy.run_path(shared_data.parent / "known_flow.py")["known_flow"]
    for seed, speed in enumerate([0.1, 0.3, 0.3, 0.6, 1, 2]):
        clean = known_flow(speed, range(2 + seed), seed)[0]
        noisy = clean + rng.normal(0, 3, clean.shape)
        tracers += [clean, noisy, np.maximum(noisy, 0), np.abs(noisy)]
    assert [k for k, frames in enumerate(tracers) if is_raw_signal(series_of(frames))] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "plain",
        "scaled 1e-4",
        "scaled 1e4",
        "noise 8 %",
        "volume coil",
        "thick slices",
        "other axes",
        "2D, smooth tracer",
    ],
)
def test_the_raw_rat_is_set_up(shared_data, name):
    subject, options = rat_cases(rat(shared_data))[name]
    series, truth = scan(subject, 10 + len(name), every=2, **options)
    settings = propose_preparation(series, Preparation()).settings
    assert settings["baseline_frames"] == (0, options.get("baseline", 3))
    prepared = prepare_series(series, Preparation(**settings))
    assert worst_error(prepared.motion, truth, subject.brain) <= 0.15
    dice, held = mask_scores(prepared.to_input_grid(prepared.mask), subject)
    assert dice >= 0.85 and held >= 0.9


@pytest.mark.slow
def test_the_still_raw_rat_raises_no_warning(shared_data):
    series, _ = scan(rat(shared_data), **STILL)
    assert motion_warning(prepare_series(series, BRAIN).motion) is None
