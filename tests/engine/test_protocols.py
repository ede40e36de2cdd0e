"""The cases in ../shared/inputs/protocols.py, each against its right answer."""

import runpy
from dataclasses import replace

import numpy as np
import pytest

from tests.fixtures.visits import SECONDS, mean_changes
from uromt import load_mask, load_series
from uromt.prepare import Preparation, prepare_series
from uromt.prepare.proposal import propose_preparation
from uromt.series import AmbiguousInput, ImportOptions


@pytest.fixture(scope="module")
def makers(shared_data):
    return runpy.run_path(shared_data.parent / "inputs" / "protocols.py")


@pytest.fixture
def read(makers, tmp_path):
    def written_and_read(case, **options):
        if not any(tmp_path.iterdir()):
            makers[case](tmp_path)
        folder = next((each for each in tmp_path.iterdir() if each.is_dir()), tmp_path)
        return load_series(folder, ImportOptions(**options))

    return written_and_read


def set_up(series, **chosen):
    settings = Preparation(**chosen)
    return replace(settings, **propose_preparation(series, settings).settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", ["session_gain", "sessions_with_own_affines", "sessions_far_apart"]
)
def test_visits(read, tmp_path, case):
    series = read(case, frame_times=SECONDS)
    prepared = prepare_series(series, set_up(series))
    found = mean_changes(prepared, load_mask(tmp_path / "brain.nii.gz", series))
    np.testing.assert_allclose(found, [11, 19, 12, 6.5], atol=0.6)
    assert not prepared.cautions


@pytest.mark.slow
def test_t1_maps(read, tmp_path):
    series = read("t1_maps", frame_times=SECONDS)
    with pytest.raises(AmbiguousInput, match="T1 maps"):
        set_up(series)
    brain = load_mask(tmp_path / "brain.nii.gz", series)
    rates = 1000 / series.frames[:, brain]
    found = mean_changes(prepare_series(series, set_up(series, r1=4.5)), brain)
    np.testing.assert_allclose(found, (rates[1:] - rates[0]).mean(axis=1) / 4.5, atol=0.001)


def test_sessions_by_time_of_day(read):
    assert read("sessions_by_time_of_day").times is None


def test_bruker_baseline_in_own_scan(read):
    series = read("bruker_baseline_in_own_scan")
    assert series.times.tolist() == [0, 600, 900, 1200, 1500, 1800]
    centre = series.frames[:, 24, 22, 18]
    np.testing.assert_allclose(centre / centre[0], [1, 1.4, 1.8, 2.2, 2.6, 3], rtol=0.03)


def test_bruker_360_gain(read):
    with pytest.raises(AmbiguousInput, match=r'"3-4".*gain 101.*"5-7".*gain 50\.8'):
        read("bruker_360_gain")


def test_surface_coil_taken_for_tracer(read):
    assert set_up(read("surface_coil_taken_for_tracer")).baseline_frames == (0, 2)


@pytest.mark.parametrize(
    ("case", "options", "times", "note"),
    [
        ("dicom_session_a_study", {"visits": True}, [0, 14400, 87000, 174000, 252000], ""),
        ("nrrd_with_space_twice", {}, range(0, 1500, 300), ""),
        ("nrrd_time_first", {"time_axis": 0}, None, ""),
        ("mgz_repetition_time", {}, range(0, 25, 5), "(TR)"),
        ("imagej_signed", {}, range(0, 1500, 300), ""),
        ("imagej_slices_as_channels", {"time_axis": 0}, None, ""),
        ("par_stopped_in_a_dynamic", {}, [0, 300], "stopped"),
    ],
)
def test_readers(read, makers, case, options, times, note):
    series = read(case, **options)
    np.testing.assert_array_equal(series.frames, makers["_ramp"](len(times or range(5))))
    np.testing.assert_array_equal(series.times, times)
    assert note in " ".join(series.notes)
