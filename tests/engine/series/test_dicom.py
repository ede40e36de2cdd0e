import shutil

import numpy as np
import pytest
from pydicom import dcmread, uid
from scipy.spatial.transform import Rotation

from tests.engine.series.dicom_files import TIMES, acquisition_time, write_classic, write_enhanced
from tests.engine.series.files import AFFINE, FRAMES, MASK, told, write_nifti
from uromt import InputError, Parameters, Study, run_study
from uromt.prepare import Preparation, prepare_series
from uromt.series import AmbiguousInput, ImportOptions, load_mask, load_series, load_volume


def assert_same_in_the_world(series, affine=AFFINE):
    """Slices run along the normal, so against a left-handed affine they are reversed."""
    flip = np.diag([1.0, 1, -1, 1])
    flip[2, 3] = FRAMES.shape[3] - 1
    assert np.linalg.det(affine) < 0
    np.testing.assert_array_equal(series.frames, FRAMES[:4, :, :, ::-1])
    np.testing.assert_allclose(series.affine, affine @ flip, atol=1e-5)
    assert series.voxel_size == pytest.approx((0.3, 0.4, 0.5), rel=1e-5)


@pytest.mark.parametrize(
    "syntax",
    [
        uid.ExplicitVRLittleEndian,
        uid.ImplicitVRLittleEndian,
        uid.DeflatedExplicitVRLittleEndian,
        uid.RLELossless,
    ],
)
def test_classic_files_in_any_order_and_scaled_by_slice(tmp_path, syntax):
    write_classic(tmp_path, syntax=syntax)
    series = load_series(tmp_path)
    assert_same_in_the_world(series)
    assert (series.frame_interval, series.notes) == (60, ())


def test_an_oblique_series_in_subfolders_takes_a_nifti_mask(tmp_path):
    turn = np.eye(4)
    turn[:3, :3] = Rotation.from_euler("xyz", [20, -65, 10], degrees=True).as_matrix()
    write_classic(tmp_path / "cd/study/5", affine=turn @ AFFINE, name="{}.DCM")
    series = load_series(tmp_path / "cd")
    assert_same_in_the_world(series, turn @ AFFINE)
    path = write_nifti(tmp_path / "mask.nii", MASK.astype(np.uint8), turn @ AFFINE)
    np.testing.assert_array_equal(load_mask(path, series, on_note=print), MASK[:, :, ::-1])


def test_a_mask_above_the_folder_of_images(tmp_path):
    write_classic(tmp_path / "dicom")
    write_nifti(tmp_path / "mask.nii", MASK.astype(np.uint8))
    assert_same_in_the_world(load_series(tmp_path))


def test_emptied_files_without_an_extension_are_not_passed_over(tmp_path):
    for path in write_classic(tmp_path)[-1]:
        path.write_bytes(b"")
    for paths in (tmp_path, tmp_path / "IM*"):
        with pytest.raises(InputError, match=r"IM\d+ is truncated or corrupt"):
            load_series(paths)


def test_a_series_for_each_frame_with_its_time_in_its_name(tmp_path):
    for t in range(4):
        tags = {"SeriesInstanceUID": f"1.2.{t}", "SeriesDescription": f"twist_TT={TIMES[t]}s"}
        write_classic(tmp_path / str(t), FRAMES[t : t + 1], TIMES[t:], **tags)
    assert_same_in_the_world(load_series(tmp_path))


def test_enhanced_multi_frame(tmp_path):
    series = load_series(write_enhanced(tmp_path / "a.dcm"))
    assert_same_in_the_world(series)
    np.testing.assert_array_equal(series.times, TIMES[:4])


def test_an_enhanced_file_for_each_frame(tmp_path):
    for t, name in enumerate("cadb"):
        write_enhanced(tmp_path / f"{name}.dcm", FRAMES[t : t + 1], TIMES[t:])
    series = load_series(tmp_path)
    assert_same_in_the_world(series)
    assert not series.one_file_a_frame


@pytest.mark.parametrize(
    "clock",
    [
        lambda time: {"AcquisitionTime": "105830", "TriggerTime": time * 1000},
        lambda time: acquisition_time(time + 13 * 3600),
        lambda time: {"AcquisitionTime": acquisition_time(time + 13 * 3600)["AcquisitionTime"]},
        lambda time: acquisition_time(time) | {"SeriesInstanceUID": f"1.2.{900 - int(time)}"},
    ],
    ids=["trigger times", "past midnight", "past midnight without dates", "a series a frame"],
)
def test_uneven_times_on_each_kind_of_clock_reach_the_prepared_series(tmp_path, clock):
    write_classic(tmp_path, times=[0, 45.5, 120, 600], clock=clock)
    series = load_series(tmp_path)
    assert_same_in_the_world(series)
    assert series.times.tolist() == [0, 45.5, 120, 600]
    assert told(series, "unevenly spaced, 45.5 to 480 s")
    assert prepare_series(series, Preparation(exclude_frames=[1])).times.tolist() == [0, 120, 600]


def test_temporal_positions_give_an_order_but_no_times(tmp_path):
    write_classic(tmp_path, clock=lambda time: {"TemporalPositionIdentifier": int(time / 60) + 1})
    series = load_series(tmp_path)
    assert_same_in_the_world(series)
    assert series.times is None and told(series, "Set frame_interval")


def test_without_times_the_order_is_a_stated_guess_or_refused(tmp_path):
    write_classic(tmp_path, clock=lambda time: {"InstanceNumber": int(time) + 1})
    assert told(load_series(tmp_path), "ordered by instance number. Check")
    write_classic(tmp_path, clock=lambda time: {"InstanceNumber": None})
    with pytest.raises(InputError, match="Nothing in the headers tells the time order"):
        load_series(tmp_path)


def test_several_series_in_a_folder(tmp_path):
    write_classic(tmp_path, SeriesDescription="DCE")
    other = {"SeriesInstanceUID": "1.2.4", "SeriesNumber": 2, "SeriesDescription": "T2"}
    anatomy = write_classic(tmp_path, FRAMES[5:6], name="AN{}", **other)
    write_nifti(tmp_path / "mask.nii", MASK.astype(np.uint8))
    series = load_series(tmp_path)
    assert_same_in_the_world(series)
    assert told(series, "the dynamic one is read: series 5 DCE, 4 frames")
    np.testing.assert_array_equal(load_volume(anatomy[0], series), FRAMES[5, :, :, ::-1])

    write_classic(tmp_path, FRAMES[5:8], name="B{}", SeriesInstanceUID="1.2.5", SeriesNumber=7)
    with pytest.raises(AmbiguousInput, match="several DICOM series") as caught:
        load_series(tmp_path)
    assert list(caught.value.choices) == ["2", "5", "7"]
    for wanted in (5, "DCE", "1.2.3"):
        assert_same_in_the_world(load_series(tmp_path, ImportOptions(dicom_series=wanted)))


def test_echoes_are_not_taken_for_frames(tmp_path):
    write_classic(tmp_path, EchoTime=2)
    write_classic(tmp_path, FRAMES[4:8], name="B{}", EchoTime=4)
    with pytest.raises(AmbiguousInput, match="TE 2 ms"):
        load_series(tmp_path)
    assert_same_in_the_world(load_series(tmp_path, ImportOptions(dicom_series="5 TE 2 ms")))


def test_a_single_slice_is_2d(tmp_path):
    write_classic(tmp_path, FRAMES[..., :1])
    series = load_series(tmp_path)
    np.testing.assert_array_equal(series.frames, FRAMES[..., 0])
    assert series.voxel_size == (0.3, 0.4)


def test_copies_are_ignored_and_losses_refused(tmp_path):
    paths = write_classic(tmp_path)
    shutil.copy(paths[0][0], tmp_path / "copy")
    assert_same_in_the_world(load_series(tmp_path))
    paths[1][2].write_bytes(paths[1][2].read_bytes()[:-20])
    with pytest.raises(InputError, match=f"{paths[1][2].name} is truncated"):
        load_series(tmp_path)
    paths[1][2].unlink()
    with pytest.raises(InputError, match="has 3 frames where others have 4"):
        load_series(tmp_path)
    for frame in paths:
        frame[2].unlink(missing_ok=True)
    with pytest.raises(InputError, match="a slice is missing"):
        load_series(tmp_path)


@pytest.mark.parametrize("kind", ["MOSAIC", "VFRAME"])
def test_a_mosaic_is_not_read_as_one_large_slice(tmp_path, kind):
    write_classic(tmp_path, FRAMES[:3, :, :, :1], ImageType=["ORIGINAL", "PRIMARY", "M", kind])
    with pytest.raises(InputError, match=r"mosaic.*dcm2niix"):
        load_series(tmp_path)


def test_repeated_localisers_are_no_dynamic_series(tmp_path):
    write_classic(tmp_path)
    for number in (1, 2):
        tags = {"SeriesInstanceUID": f"1.3.{number}", "SeriesDescription": "Localizer"}
        write_classic(tmp_path, FRAMES[:1], TIMES[number:], name=f"L{number}-{{}}", **tags)
    assert_same_in_the_world(load_series(tmp_path))


def test_pixels_that_cannot_be_decoded_come_with_a_remedy(tmp_path):
    path = write_enhanced(tmp_path / "a.dcm", syntax=uid.RLELossless)
    data = dcmread(path)
    data.file_meta.TransferSyntaxUID = uid.JPEGLosslessSV1
    data.save_as(path)
    with pytest.raises(InputError, match=r"a\.dcm cannot be decoded.*export the series"):
        load_series(path)


def test_uneven_times_carry_into_physical_units(tmp_path):
    write_classic(tmp_path / "scan", FRAMES[:3], times=[0, 60, 300])
    study = Study(files=tmp_path / "scan", solver=Parameters(steps=2, dt=0.5, max_iterations=1))
    units = run_study(study, tmp_path / "a.uromt").units
    assert units.speed_label == "mm/min"
    assert [units.speed(pair) for pair in (0, 1)] == pytest.approx([0.3 / 1, 0.3 / 4])
