"""Gain, maps of T1 and R1, and the doubts that preparation voices."""

from dataclasses import replace
from functools import cache

import nibabel
import numpy as np
import pytest

from tests.fixtures import visits
from tests.fixtures.raw_scans import head, scan, worst_error
from uromt import InputError, load_series
from uromt.core import Grid
from uromt.prepare import Preparation, Preparer, is_raw_signal, prepare_series
from uromt.prepare.proposal import propose_preparation
from uromt.prepare.raw_signal import judge_signal
from uromt.prepare.reference_region import gains_in_region
from uromt.series import AmbiguousInput, Series
from uromt.study.simulated_head import scan_images

SHAPE = (40, 46, 38)
AFFINE = visits.field_of_view(SHAPE, 4.5)
GRID = Grid(SHAPE, AFFINE, (4.5,) * 3, True)
PERCENT = Preparation(conversion="percent")
USED = (0, 2, 3)


@cache
def still(kind="T1w", gains=(1, 1, 1)):
    images = [visits.image(SHAPE, AFFINE, k, kind, g) for k, g in zip(USED, gains, strict=True)]
    return Series(np.float32(images), GRID, times=np.take(visits.SECONDS, USED))


def kinds(prepared):
    return [caution.kind for caution in prepared.cautions]


def test_a_change_of_gain_is_warned_of_until_it_is_corrected():
    series, truth = still(gains=(1, 1.15, 0.9)), prepare_series(still(), PERCENT)
    (caution,) = prepare_series(series, PERCENT).cautions
    assert "1.00, 1.15, 0.90" in caution.message and not truth.cautions
    brain = visits.tissue(SHAPE, AFFINE, 0)[3]
    for gains in ("auto", (1, 1.15, 0.9)):
        prepared = prepare_series(series, replace(PERCENT, gain_correction=gains))
        found, true = (visits.mean_changes(each, brain) for each in (prepared, truth))
        np.testing.assert_allclose(found, true, atol=0.7)
        assert not prepared.cautions and "1.00, 1.15, 0.90" in " ".join(prepared.notes)
    steps = Preparer(series, replace(PERCENT, gain_correction=gains))
    np.testing.assert_allclose(steps.prepare(series.frames[2]), prepared.frames[1], rtol=1e-5)
    assert kinds(prepare_series(series, replace(PERCENT, gain_correction=(1, 1, 1.2)))) == ["gain"]
    with pytest.raises(InputError, match="lists 2 gains"):
        prepare_series(series, replace(PERCENT, gain_correction=(1, 1)))


def test_gains_from_a_region():
    series, scalp = still(gains=(1, 1.15, 0.9)), visits.tissue(SHAPE, AFFINE, 0)[0] > 1.6
    assert gains_in_region(series, PERCENT, scalp) == pytest.approx((1, 1.15, 0.9), abs=0.003)
    with pytest.raises(InputError, match="empty"):
        gains_in_region(series, PERCENT, np.zeros(SHAPE, bool))


def test_the_gain_of_a_stripped_brain_is_doubted():
    series = replace(still(), frames=still().frames * visits.tissue(SHAPE, AFFINE, 0)[3])
    (caution,) = prepare_series(series, replace(PERCENT, gain_correction="auto")).cautions
    assert "scalp" in caution.message


def test_a_steady_rise_within_one_scan_is_not_removed_unasked():
    # Scaled to about 1, which must not pass for R1 either.
    series = Series(still(gains=(1, 1.05, 1.08)).frames / 500, GRID, frame_interval=60)
    settings = propose_preparation(series, Preparation()).settings
    assert "gain_correction" not in settings and settings["conversion"] == "percent"


@pytest.mark.parametrize(
    ("kind", "conversion", "unit"), [("T1map", "t1", "ms"), ("R1map", "r1", "1/s")]
)
def test_maps_are_recognised_and_give_millimolar(kind, conversion, unit):
    series = still(kind)
    with pytest.raises(AmbiguousInput, match=f"{conversion.upper()} maps in {unit}.*relaxivity"):
        propose_preparation(series, Preparation())
    chosen = Preparation(r1=visits.RELAXIVITY)
    settings = replace(chosen, **propose_preparation(series, chosen).settings)
    prepared = prepare_series(series, settings)
    assert settings.conversion == conversion and not prepared.cautions
    for frame, visit in zip(prepared.to_input_grid(prepared.frames), USED[1:], strict=True):
        _, tracer, _, brain = visits.tissue(SHAPE, AFFINE, visit)
        assert frame[brain].mean() == pytest.approx(tracer[brain].mean(), rel=0.03)


@pytest.mark.parametrize(("kind", "conversion"), [("T1map", "t1"), ("R1map", "r1")])
def test_the_unit_of_maps_changes_nothing(kind, conversion):
    settings, other = Preparation(conversion=conversion, r1=4), still(kind).frames / 1000
    frames = prepare_series(replace(still(kind), frames=other), settings).frames
    np.testing.assert_allclose(frames, prepare_series(still(kind), settings).frames, atol=1e-6)


def test_the_brain_is_found_in_maps_whose_air_is_fitted_noise():
    maps, (_, tracer, _, brain) = still("T1map").frames, visits.tissue(SHAPE, AFFINE, USED[1])
    noisy = np.where(maps == 0, np.random.default_rng(0).uniform(0, 5000, maps.shape), maps)
    settings = Preparation(conversion="t1", r1=visits.RELAXIVITY, auto_mask="brain")
    series = replace(still("T1map"), frames=noisy)
    with pytest.raises(AmbiguousInput, match="T1 maps in ms"):
        propose_preparation(series, Preparation())
    prepared = prepare_series(series, settings)
    assert visits.mean_changes(prepared, brain)[0] == pytest.approx(tracer[brain].mean(), rel=0.15)


def test_the_wrong_conversion_for_maps_is_warned_of_or_refused():
    assert kinds(prepare_series(still("T1map"), PERCENT)) == ["falls"]
    assert kinds(prepare_series(still("R1map"), Preparation(conversion="t1", r1=4))) == ["falls"]
    with pytest.raises(InputError, match="relaxivity"):
        Preparation(conversion="t1")
    with pytest.raises(InputError, match="no tissue's T1"):
        series = replace(still("T1map"), frames=still("T1map").frames * 100)
        prepare_series(series, Preparation(conversion="t1", r1=4))


def under_a_coil(anatomy, first, noise=0.02):
    """A series from the ``first`` frame on, in which tracer adds 8 % a frame to the middle."""
    places = np.indices(anatomy.shape).T / anatomy.shape - 0.5
    shaded, cloud = anatomy * np.exp(2.5 * places[..., 2].T), np.exp(-(places**2).sum(-1).T / 0.08)
    images = [shaded * (1 + 0.08 * max(k, 0) * cloud) for k in range(first, first + 5)]
    sigma = noise * shaded[shaded > shaded.mean()].mean()
    frames, _ = scan_images(images, (1, 1, 1), 0, shift=0, degrees=0, noise=sigma)
    return Series(frames, Grid(anatomy.shape))


def test_raw_signal_under_a_surface_coil_is_not_taken_for_tracer():
    anatomy = head().anatomy * (head().brain + 0.1)
    proposal = propose_preparation(under_a_coil(anatomy, -1), Preparation())
    assert proposal.settings["baseline_frames"] == (0, 2)
    late = under_a_coil(anatomy, 3)
    assert is_raw_signal(late) and is_raw_signal(Series(late.frames[:, 15:18], Grid((3, 38, 30))))


def test_a_series_that_could_be_either_is_asked_about():
    series = under_a_coil(head().anatomy * head().brain, 3, noise=0)
    assert kinds(prepare_series(series, Preparation())) == ["raw"]
    with pytest.raises(AmbiguousInput, match="not clear") as question:
        propose_preparation(series, Preparation())
    assert list(question.value.choices) == ["percent", "none"]
    assert not propose_preparation(series, Preparation(), keep=["conversion"]).settings


def test_a_frame_that_cannot_be_aligned_is_named():
    series, _ = scan(head(count=2), baseline=1)
    rigid = replace(PERCENT, motion_correction="rigid")
    assert not prepare_series(series, rigid).cautions
    # The head moved while the frame was taken.
    series.frames[2, 16:] = np.roll(series.frames[2, 16:], 3, axis=1)
    caution = prepare_series(series, rigid).cautions[0]
    assert "poor in frame 2:" in caution.message


@pytest.mark.parametrize("name", ["two-rats/C294_anatomy", "two-rats/C371_anatomy", "mice/mouse1"])
def test_real_heads_under_a_coil_are_not_taken_for_tracer(shared_data, name):
    anatomy = nibabel.load(shared_data / f"{name}.nii.gz").get_fdata()[::2, ::2, ::2]
    assert is_raw_signal(under_a_coil(anatomy, 3))
    assert judge_signal(under_a_coil(anatomy, 3, noise=0)) != "tracer"


@pytest.mark.slow
def test_a_real_head_is_found_from_afar_and_a_torn_frame_is_named(shared_data):
    real = load_series(shared_data / "public/siemens-sagittal-mosaic.nii.gz")
    first, edges = real.frames[0], real.grid.edges
    frames, truth = scan_images([first, first, 1.1 * first], edges, 2, shift=6, degrees=15, noise=9)
    settings = Preparation(motion_correction="rigid", gain_correction="auto")
    prepared = prepare_series(Series(frames, real.grid), settings)
    assert worst_error(prepared.motion, truth, first > first.mean()) < 0.1
    assert not prepared.cautions and "1.00, 1.00, 1.10" in " ".join(prepared.notes)
    # This person moved during the second volume.
    assert kinds(prepare_series(real, settings)) == ["motion"]
