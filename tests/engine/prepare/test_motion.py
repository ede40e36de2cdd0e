from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.fixtures.blobs import QUICK
from tests.fixtures.raw_scans import head, scan, worst_error
from uromt import InputError, open_result, run_study
from uromt.core import Grid
from uromt.prepare import Preparation, prepare_series
from uromt.prepare.registration import Registration
from uromt.report import methods_paragraph
from uromt.results import diagnose, run_preview
from uromt.series import Series, spheres
from uromt.study import Inputs, Study

PERCENT = Preparation(conversion="percent", baseline_frames=(0, 3))
RIGID = replace(PERCENT, motion_correction="rigid")


def shifted(shifts):
    """A still scan whose frames are then moved along the second axis."""
    series, _ = scan(head(), shift=0, degrees=0)
    frames = [
        ndimage.shift(f, (0, s, 0), mode="nearest")
        for f, s in zip(series.frames, shifts, strict=True)
    ]
    return replace(series, frames=np.array(frames))


@pytest.mark.parametrize(
    ("subject", "options"),
    [
        (head(), {}),
        (head(), {"scale": 1e-6, "seed": 1}),
        (head().thick(), {"scale": 1e6, "shift": 1}),
        (head().plane(16), {}),
    ],
)
def test_known_motion_is_undone(subject, options):
    series, truth = scan(subject, **options)
    prepared = prepare_series(series, RIGID, subject.brain)
    assert worst_error(prepared.motion, truth, subject.brain) < 0.15
    tracer = subject.percent * subject.brain
    assert np.linalg.norm(prepared.frames - tracer) < 0.3 * np.linalg.norm(tracer)


def test_a_far_move_is_found():
    image = np.pad(head().anatomy, 8, "edge")
    found = Registration(image, (1, 1, 1)).transform(np.roll(image, (7, -5), (0, 1)), search=False)
    np.testing.assert_allclose(found, np.column_stack([np.eye(3), (7, -5, 0)]), atol=0.05)


def test_noise_does_not_turn_a_ball():
    ball = 50 + 50 * np.tanh(10 - np.linalg.norm(np.indices((30,) * 3) - 14.5, axis=0))
    frames = np.abs(ball + np.random.default_rng(0).normal(0, 5, (5, *ball.shape)))
    assert prepare_series(Series(frames, Grid(ball.shape)), Preparation()).motion.largest < 0.1


def test_only_the_frames_that_jump_are_flagged():
    motion = prepare_series(shifted([0, 0, 0, 1, 0.1, 0.9, 1.1]), PERCENT).motion
    assert motion.jumps == (3, 5)
    np.testing.assert_allclose(motion.steps, [0, 0, 0, 1, 0.9, 0.8, 0.2], atol=0.06)


@pytest.mark.parametrize(
    ("shift", "settings", "warned"),
    [
        (0.3, PERCENT, True),
        (0.3, Preparation(frame_range=(4, 7)), True),
        (0.3, RIGID, False),
        (0.3, replace(PERCENT, exclude_frames=(5,)), False),
        (0, PERCENT, False),
    ],
)
def test_a_result_warns_of_motion_that_is_not_corrected(tmp_path, shift, settings, warned):
    inputs = Inputs(shifted([0, 0, 0, 0, 0, shift, 0]), head().brain)
    study = Study(prepare=replace(settings, downsample=3), solver=QUICK)
    solved = run_study(study, tmp_path / "r.uromt", inputs=inputs)
    result = open_result(solved.path)
    np.testing.assert_array_equal(result.motion.distances, solved.motion.distances)
    messages = [w.message for w in diagnose(result).warnings if w.kind == "motion"]
    assert ["0.3 voxels, and this is not corrected" in m for m in messages] == [True] * warned
    assert ("rigid registration" in methods_paragraph(result)) == (settings is RIGID)
    assert (result.anatomy is None) == (settings.conversion == "none")


def test_a_preview_gets_the_aligned_and_masked_frames_of_the_full_run(tmp_path):
    series, settings = scan(head())[0], replace(RIGID, auto_mask="brain", temporal_smoothing=400)
    study = Study(prepare=settings, solver=QUICK)
    preview = run_preview(study, Inputs(series), 1, tmp_path / "p.uromt")
    np.testing.assert_array_equal(
        preview.prepared.frames, prepare_series(series, settings).frames[1:3]
    )


def test_a_given_motion_is_used_without_registering(monkeypatch):
    series, settings = scan(head())[0], replace(RIGID, auto_mask="brain")
    first = prepare_series(series, settings)
    monkeypatch.setattr(Registration, "transform", None)
    again = prepare_series(replace(series, frames=2 * series.frames), settings, motion=first.motion)
    np.testing.assert_allclose(again.frames, first.frames, atol=1e-3)
    with pytest.raises(InputError, match="lacks frame 3"):
        prepare_series(series, settings, motion=first.motion.among([0, 1, 2]))


def test_travelling_tracer_is_not_taken_for_motion():
    series = spheres(2).series
    assert prepare_series(series, Preparation()).motion is None
    notes = prepare_series(series, Preparation(motion_correction="rigid")).notes
    assert "taken for motion" in notes[-1]
