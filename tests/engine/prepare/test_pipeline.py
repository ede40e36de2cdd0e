import tracemalloc

import numpy as np
import pytest

from tests.engine.series.files import FRAMES, MASK, SHAPE, write_nifti
from uromt import Cancelled, InputError
from uromt.core import Grid
from uromt.prepare import Preparation, automatic_mask, prepare_series, total_intensity
from uromt.series import Series, load_mask, load_series

SERIES = Series(FRAMES, Grid(SHAPE), frame_interval=60)


def prepare(frames=FRAMES, mask=None, **settings):
    series = Series(np.asarray(frames), Grid(np.shape(frames)[1:]), frame_interval=60)
    return prepare_series(series, Preparation(**settings), mask)


def test_the_rat_is_prepared_as_the_authors_did(shared_data):
    series = load_series(shared_data / "rat" / "C1217_psnrv*.mat", lazy=True)
    mask = load_mask(shared_data / "rat" / "mask1.mat", series)
    settings = Preparation(
        frame_range=[0, 3],
        crop=[[23, 79], [0, 106], [30, 81]],
        clip=[0, 10000],
        smooth="affine",
        fill_mask=True,
    )
    prepared = prepare_series(series, settings, mask)
    assert (mask.sum(), prepared.mask.sum()) == (74_164, 74_228)
    sums = prepared.frames.sum(axis=(1, 2, 3), dtype=float)
    np.testing.assert_allclose(sums, [657_196, 1_113_214, 1_491_668], atol=1)


def test_range_stride_and_exclusion():
    prepared = prepare(frame_range=[1, 10], frame_stride=2, exclude_frames=[5])
    assert prepared.frame_indices == (1, 3, 7, 9)
    assert prepared.times.tolist() == [60, 180, 420, 540]
    np.testing.assert_array_equal(prepared.frames, FRAMES[[1, 3, 7, 9]])


def test_crop_clip_and_mask():
    prepared = prepare(mask=MASK, crop=[[1, 6], [0, 7], [0, 4]], clip=[20, 200])
    expected = (np.clip(FRAMES, 20, 200) * MASK)[:, 1:6, :, :4]
    np.testing.assert_array_equal(prepared.frames, expected)
    assert prepared.notes == ("Voxels of the mask that lie outside the crop: 1.",)


def test_negative_values_become_zero_and_are_counted():
    frames = FRAMES - 10
    prepared = prepare(frames, MASK)
    np.testing.assert_array_equal(prepared.frames, np.maximum(frames, 0) * MASK)
    assert prepared.notes[0].endswith(f": {np.count_nonzero((frames < 0) & MASK)}.")
    assert frames.min() < 0


def test_percent_change_starts_after_the_baseline_and_is_safe_near_zero():
    baseline = np.full(SHAPE, 200.0)
    baseline[0, 0, :4] = 0, 1e-9, -3, 2
    frames = [baseline * 0.9, baseline * 1.1, baseline + 50, baseline + 300]
    prepared = prepare(frames, conversion="percent", baseline_frames=[0, 2])
    assert prepared.frame_indices == (2, 3)
    np.testing.assert_allclose(prepared.frames, np.multiply.outer([25, 150], baseline == 200))
    assert "baseline is below the floor (baseline_floor): 4." in prepared.notes[0]


def test_an_excluded_frame_stays_out_of_the_baseline():
    frames = np.multiply.outer([100.0, 900, 100, 150, 200], np.ones(SHAPE))
    prepared = prepare(frames, conversion="percent", baseline_frames=[0, 3], exclude_frames=[1])
    np.testing.assert_allclose(prepared.frames[:, 0, 0, 0], [50, 100])


def test_concentration_inverts_the_spgr_equation():
    rng = np.random.default_rng(0)
    concentration = np.concatenate([np.zeros((1, *SHAPE)), rng.uniform(0, 3, (3, *SHAPE))])
    decay = np.exp(-0.016 * (1 / 1.9 + 3.2 * concentration))
    angle = np.radians(15)
    signal = (
        rng.uniform(500, 900, SHAPE) * np.sin(angle) * (1 - decay) / (1 - decay * np.cos(angle))
    )
    scan = {"conversion": "concentration", "t10": 1900, "r1": 3.2, "tr": 16, "flip_angle": 15}
    np.testing.assert_allclose(prepare(signal, **scan).frames, concentration[1:], atol=1e-9)
    signal[2, 0, 0, 0] *= 1000
    too_bright = prepare(signal, **scan)
    assert np.isfinite(too_bright.frames).all()
    assert "brighter than any concentration" in too_bright.notes[0]


@pytest.mark.parametrize("shape", [(5, 5), (5, 5, 5)])
def test_fill_mask_sets_only_voxels_enclosed_on_every_face(shape):
    mask = np.ones(shape, bool)
    mask[(2,) * len(shape)] = mask[(0,) * len(shape)] = False
    filled = prepare(np.ones((2, *shape)), mask, fill_mask=True).mask
    assert np.argwhere(~filled).tolist() == [[0] * len(shape)]


@pytest.mark.parametrize("shape", [(40, 36), (30, 28, 26)])
def test_the_automatic_mask_finds_the_head_and_not_only_the_tracer(shape):
    radius = np.linalg.norm(np.indices(shape).T - np.array(shape) / 2, axis=-1).T
    head = radius < 10
    noise = np.random.default_rng(0).rayleigh(4, (3, *shape))
    frames = noise + 100 * (head & (radius > 2)) + 2000 * ((radius > 4) & (radius < 5))
    frames[(slice(None), *[slice(0, 3)] * len(shape))] = 100
    mask = automatic_mask(Series(frames, Grid(shape)))
    assert 2 * (mask & head).sum() / (mask.sum() + head.sum()) > 0.95
    assert mask[radius < 8].all() and not mask[radius > 12].any()
    prepared = prepare(frames, auto_mask=True, crop="mask", crop_margin=1)
    assert prepared.mask.sum() == mask.sum()
    assert prepared.grid.shape == tuple(np.ptp(np.argwhere(mask), axis=0) + 3)


def test_total_intensity_covers_unused_frames_too():
    totals = total_intensity(SERIES, Preparation(frame_range=[2, 5]), MASK)
    np.testing.assert_allclose(totals, FRAMES[:, MASK].sum(axis=1))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"frame_range": [3, 4]}, "needs at least two"),
        ({"frame_range": [0, 13]}, "frame_range reaches frame 12"),
        ({"frame_range": [4, 2]}, "empty range"),
        ({"frame_stride": 0}, "frame_stride"),
        ({"frame_stride": None}, "frame_stride"),
        ({"exclude_frames": [40]}, "exclude_frames reaches frame 40"),
        ({"exclude_frames": "3"}, "exclude_frames must be a list"),
        ({"conversion": "percent", "frame_range": [0, 5]}, "Frame 0 is empty after preparation"),
        ({"conversion": "percent", "exclude_frames": [0]}, "Every baseline frame is excluded"),
        ({"conversion": "concentration", "tr": 15}, "needs t10, r1, flip_angle"),
        ({"flip_angle": 120}, "flip_angle must be at most 90"),
        ({"crop": [[0, 10], [0, 7], [0, 6]]}, "does not fit the 9×7×6"),
        ({"crop": [[0, 5], [0, 5]]}, "does not fit"),
        ({"crop": "brain"}, 'crop must be "mask"'),
        ({"crop": "mask"}, "there is no mask"),
        ({"clip": [5, 1]}, "clip"),
        ({"clip": [0, float("nan")]}, "clip"),
        ({"smooth": "median"}, "smooth must be one of"),
        ({"smooth_time": 1e9}, "smooth_time must be at most"),
        ({"fill_mask": "yes"}, "true or false"),
        ({"downsample": 6}, "fewer than two voxels"),
        ({"downsample": [2, 2]}, "2 factors"),
        ({"mask": MASK[:4]}, "The mask is 4×7×6"),
        ({"mask": MASK & False}, "The mask is empty"),
        ({"frames": FRAMES * 0}, "Frame 0 is empty"),
        ({"frames": FRAMES * np.nan}, "NaN or infinite"),
    ],
)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        prepare(**settings)


def test_progress_and_cancelling():
    seen = []
    with pytest.raises(Cancelled):
        prepare_series(SERIES, Preparation(), on_progress=seen.append, should_stop=lambda: seen)
    assert seen == [1 / 12]


@pytest.mark.parametrize("lazy", [False, True])
def test_more_frames_cost_only_what_is_kept_of_them(tmp_path, lazy):
    frame_bytes = 32**3 * 4

    def peak(count):
        data = np.ones((32, 32, 32, 1), np.float32) + np.arange(count, dtype=np.float32)
        path = write_nifti(tmp_path / f"{count}.nii.gz", data)
        tracemalloc.start()
        try:
            series = load_series(path, lazy=lazy)
            settings = Preparation(conversion="percent", crop=[[0, 16], [0, 32], [0, 32]])
            assert prepare_series(series, settings).frames[-1].min() == 100 * (count - 1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(40)  # loads the libraries, and leaves the motion of every frame known
    frames_held = (peak(40) - peak(10)) / 30 / frame_bytes
    assert frames_held == pytest.approx(0.5 if lazy else 1.5, abs=0.05)


def test_a_blank_part_of_a_frame_is_no_tracer_and_takes_none_from_its_neighbours():
    frames = np.stack([np.full((4, 4), value, np.float32) for value in (100, 140, 140)])
    frames[2, 3] = 0
    np.testing.assert_allclose(
        prepare(frames, conversion="percent", downsample=2).frames[1], [[40, 40], [20, 20]]
    )
    series, settings = Series(frames, Grid((4, 4))), Preparation(conversion="percent")
    assert not prepare_series(series, settings, as_measured=True).frames[1, 3].any()
