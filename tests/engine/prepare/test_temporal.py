import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from tests.fixtures.blobs import blob_frames, blob_study
from uromt import InputError, run_study
from uromt.core import Grid
from uromt.prepare import Preparation, prepare_series
from uromt.report import methods_paragraph
from uromt.results import run_preview
from uromt.series import ImportOptions, Series
from uromt.study import load_inputs

TIMES = np.cumsum([0, 60, 45, 200, 30, 60, 90, 60, 10, 300, 60, 60.0])
FRAMES = np.random.default_rng(0).uniform(0, 4, (12, 5, 6)) ** 3


def smoothed(frames=FRAMES, times=TIMES, **settings):
    series = Series(frames, Grid(frames.shape[1:]), times=times)
    return prepare_series(series, Preparation(**{"temporal_smoothing": 120} | settings))


def test_each_frame_is_a_weighted_quadratic_fit_clipped_at_zero():
    fits = [
        np.polyfit(lags, FRAMES.reshape(12, -1), 2, w=np.exp(-((lags / 120) ** 2) / 4))[-1]
        for lags in TIMES - TIMES[:, None]
    ]
    assert np.min(fits) < 0
    np.testing.assert_allclose(smoothed().frames.reshape(12, -1), np.maximum(fits, 0), atol=1e-3)


@pytest.mark.parametrize(
    "settings",
    [{"exclude_frames": (3, 7)}, {"frame_stride": 2}, {"frame_stride": 2, "frame_range": (1, 12)}],
)
def test_frames_that_are_not_in_use_never_leak_in(settings):
    sound = smoothed(**settings)
    spoilt = np.full_like(FRAMES, 1e9)
    spoilt[list(sound.frame_indices)] = FRAMES[list(sound.frame_indices)]
    np.testing.assert_array_equal(smoothed(spoilt, **settings).frames, sound.frames)


def test_unknown_times_are_refused_and_a_width_without_effect_is_said():
    with pytest.raises(InputError, match="times of the frames are unknown"):
        smoothed(times=None)
    assert not smoothed().notes
    assert "in seconds" in smoothed(temporal_smoothing=2).notes[0]
    assert "four frames" in smoothed(frame_range=(0, 3)).notes[0]


def test_a_preview_gets_the_frames_of_the_full_run(tmp_path):
    settings = Preparation(temporal_smoothing=70, frame_stride=2, exclude_frames=(4,))
    study = blob_study(tmp_path, blob_frames(16, drift=0.2), prepare=settings)
    study = replace(study, options=ImportOptions(frame_interval=40))
    full = run_study(study, tmp_path / "full.uromt")
    for pair in (0, 1, 5):
        preview = run_preview(study, load_inputs(study), pair, tmp_path / "preview.uromt")
        np.testing.assert_array_equal(preview.prepared.frames, full.prepared.frames[pair:][:2])
    assert "in time (SD 70 s)" in methods_paragraph(full)


def test_no_second_copy_of_the_frames_is_made():
    def peak(count):
        frames = np.ones((count, 48, 48, 48), np.float32)
        tracemalloc.start()
        smoothed(frames, 60.0 * np.arange(count))
        held = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return held / frames[0].nbytes

    assert peak(40) - peak(10) < 1.4 * 30
