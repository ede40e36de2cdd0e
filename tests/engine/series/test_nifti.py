import gzip

import nibabel
import numpy as np
import pytest

from tests.engine.series.files import (
    AFFINE,
    FRAMES,
    SHAPE,
    TIME_LAST,
    assert_clean,
    nifti,
    patch_header,
    told,
    write_nifti,
)
from uromt import Cancelled, InputError
from uromt.series import ImportOptions, VoxelCounts, axis_letters, load_series, scan_series


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("a.nii", nibabel.Nifti1Image),
        ("a.nii.gz", nibabel.Nifti1Image),
        ("a.nii", nibabel.Nifti2Image),
        ("a.img", nibabel.Nifti1Pair),
        ("a.hdr", nibabel.Nifti2Pair),
    ],
)
def test_a_clean_4d_file_needs_no_note(tmp_path, name, kind):
    series = load_series(write_nifti(tmp_path / name, kind=kind))
    assert_clean(series)
    assert series.frame_interval == 60
    np.testing.assert_array_equal(series.times, 60 * np.arange(12))
    assert series.notes == ()


def test_analyze_has_a_voxel_size_but_no_orientation(tmp_path):
    for k, frame in enumerate(FRAMES):
        nibabel.Spm2AnalyzeImage(frame, AFFINE).to_filename(tmp_path / f"f{k}.img")
    assert (tmp_path / "f0.mat").exists()
    series = load_series(tmp_path)
    assert_clean(series, geometry=False)
    assert series.voxel_size == (0.3, 0.4, 0.5)
    assert not series.grid.oriented


def test_analyze_without_its_other_half_is_named(tmp_path):
    nibabel.AnalyzeImage(TIME_LAST, AFFINE).to_filename(tmp_path / "a.img")
    assert_clean(load_series(tmp_path / "a.hdr"), geometry=False)
    (tmp_path / "a.img").unlink()
    with pytest.raises(InputError, match=r"a\.hdr needs a\.img"):
        load_series(tmp_path / "a.hdr")


def test_compression_is_told_by_content_not_by_name(tmp_path):
    raw = write_nifti(tmp_path / "a.nii").read_bytes()
    two_members = gzip.compress(raw[:999]) + gzip.compress(raw[999:])
    for name, data in {
        "b.nii.gz": raw,
        "c.nii": gzip.compress(raw),
        "d.NII.GZ": two_members,
    }.items():
        (tmp_path / name).write_bytes(data)
        assert_clean(load_series(tmp_path / name))


def test_integers_are_scaled_by_slope_and_intercept(tmp_path):
    path = write_nifti(tmp_path / "a.nii", ((TIME_LAST - 100) * 4).astype(np.int16))
    series = load_series(patch_header(path, scl_slope=0.25, scl_inter=100))
    assert_clean(series)
    assert series.frames.dtype == np.float32


@pytest.mark.parametrize("slope", [0, np.nan])
def test_an_unset_slope_means_no_scaling(tmp_path, slope):
    path = write_nifti(tmp_path / "a.nii", TIME_LAST.astype(np.uint8))
    assert_clean(load_series(patch_header(path, scl_slope=slope, scl_inter=5)))


@pytest.mark.parametrize("dtype", [">i2", ">f4", ">f8"])
def test_big_endian(tmp_path, dtype):
    header = nibabel.Nifti1Header(endianness=">")
    header.set_data_dtype(dtype)
    nibabel.Nifti1Image(TIME_LAST.astype(dtype), AFFINE, header).to_filename(tmp_path / "a.nii")
    assert (tmp_path / "a.nii").read_bytes()[:4] == (348).to_bytes(4, "big")
    series = load_series(tmp_path / "a.nii")
    assert_clean(series)
    assert series.frames.dtype.isnative


def test_axes_of_length_one(tmp_path):
    assert_clean(load_series(write_nifti(tmp_path / "a.nii", TIME_LAST[:, :, :, None, :])))
    paths = [write_nifti(tmp_path / f"f{k}.nii", f[..., None]) for k, f in enumerate(FRAMES)]
    assert_clean(load_series(paths))


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_single_slice_over_time_is_2d_and_keeps_its_place(tmp_path, axis):
    series = load_series(write_nifti(tmp_path / "a.nii", TIME_LAST.take([0], axis)))
    np.testing.assert_array_equal(series.frames, FRAMES.take(0, axis + 1))
    assert series.voxel_size == tuple(np.delete([0.3, 0.4, 0.5], axis))
    world = AFFINE @ [*np.insert([2, 3], axis, 0), 1]
    np.testing.assert_allclose(series.grid.to_world([2, 3]), world[:3], atol=1e-6)


def test_one_volume_is_refused_unless_an_axis_is_time(tmp_path):
    path = write_nifti(tmp_path / "a.nii", TIME_LAST[:, :, 0])
    with pytest.raises(InputError, match=r"a\.nii gives only one frame.*time_axis"):
        load_series(path)
    series = load_series(path, ImportOptions(time_axis=2))
    np.testing.assert_array_equal(series.frames, FRAMES[..., 0])


@pytest.mark.parametrize(("unit", "step"), [("msec", 60e3), ("usec", 60e6)])
def test_time_units(tmp_path, unit, step):
    path = write_nifti(tmp_path / "a.nii", units=("mm", unit), step=step)
    assert load_series(path).frame_interval == 60


@pytest.mark.parametrize(("unit", "factor"), [("micron", 1000), ("meter", 0.001)])
def test_space_units(tmp_path, unit, factor):
    affine = np.diag([factor] * 3 + [1]) @ AFFINE
    assert_clean(load_series(write_nifti(tmp_path / "a.nii", affine=affine, units=(unit, "sec"))))


def test_unset_units_are_assumed_aloud(tmp_path):
    series = load_series(write_nifti(tmp_path / "a.nii", units=("unknown", "unknown")))
    assert_clean(series)
    assert series.frame_interval == 60
    assert told(series, "millimetres are assumed") and told(series, "seconds are assumed")


def test_placeholders_are_not_taken_for_geometry_or_timing(tmp_path):
    path = write_nifti(tmp_path / "a.nii", affine=None, units=("unknown", "unknown"), step=1)
    series = load_series(path)
    assert (series.voxel_size, series.frame_interval, series.grid.oriented) == (None, None, False)
    np.testing.assert_array_equal(series.affine, np.eye(4))


@pytest.mark.parametrize(("unit", "step"), [("sec", 0.015), ("msec", 15)])
def test_a_repetition_time_is_not_taken_for_the_interval(tmp_path, unit, step):
    path = write_nifti(tmp_path / "a.nii", units=("mm", unit), step=step)
    series = load_series(path)
    assert series.frame_interval is None and told(series, "15 ms, looks like the repetition time")
    corrected = load_series(path, ImportOptions(frame_interval=300))
    assert corrected.frame_interval == 300 and corrected.notes == ()


@pytest.mark.parametrize("step", [2, 2000])
def test_a_step_that_may_be_either_is_used_and_questioned(tmp_path, step):
    series = load_series(write_nifti(tmp_path / "a.nii", step=step))
    assert series.frame_interval == step and told(series, "repetition time")


@pytest.mark.parametrize("factor", [10, 1000, 0.001])
def test_a_scaled_header_gets_an_offer_and_is_never_corrected_unasked(tmp_path, factor):
    path = write_nifti(tmp_path / "a.nii", affine=np.diag([factor] * 3 + [1]) @ AFFINE)
    series = load_series(path)
    assert series.voxel_size == pytest.approx([0.3 * factor, 0.4 * factor, 0.5 * factor])
    assert told(series, f"voxel_scale = {1 / factor:g}")
    assert scan_series(path).suggested_scale == 1 / factor
    assert_clean(load_series(path, ImportOptions(voxel_scale=1 / factor)))
    assert load_series(path, ImportOptions(voxel_scale=1)).notes == ()


def test_qform_and_sform_that_disagree(tmp_path):
    image, mirrored = nifti(TIME_LAST), np.diag([-1, 1, 1, 1]) @ AFFINE
    image.set_qform(mirrored, 1, update_affine=False)
    nibabel.Nifti1Image(TIME_LAST, None, image.header).to_filename(tmp_path / "a.nii")
    series = load_series(tmp_path / "a.nii")
    assert_clean(series)
    assert told(series, "sform (LAS) and qform (RAS) disagree") and told(series, "mirrors")
    chosen = load_series(tmp_path / "a.nii", ImportOptions(transform="qform"))
    np.testing.assert_allclose(chosen.affine, mirrored, atol=1e-6)
    assert chosen.notes == ()


def test_an_empty_sform_gives_way_to_the_qform(tmp_path):
    path = write_nifti(tmp_path / "a.nii")
    assert_clean(load_series(patch_header(path, qform_code=1, srow_x=0, srow_y=0, srow_z=0)))


@pytest.mark.parametrize("lazy", [False, True])
def test_nan_infinite_and_negative_voxels_are_counted(tmp_path, lazy):
    data = TIME_LAST.copy()
    data[0, 0, :3, 1], data[1, 0, :2, 2], data[2, 0, 0, 3] = np.nan, (np.inf, -np.inf), -4
    series = load_series(write_nifti(tmp_path / "a.nii.gz", data), lazy=lazy)
    assert series.counts == VoxelCounts(nan=3, infinite=2, negative=1)
    assert told(series, "NaN voxels, set to zero: 3")
    expected = np.moveaxis(np.nan_to_num(data, posinf=0, neginf=0), -1, 0)
    np.testing.assert_array_equal(list(series.frames), expected)
    np.testing.assert_array_equal(series.frames[-10], expected[2])


def test_the_user_overrides_size_orientation_and_times(tmp_path):
    times = np.arange(12) ** 2
    options = ImportOptions(voxel_size=[1, 2, 3], orientation="rsp", frame_times=times)
    series = load_series(write_nifti(tmp_path / "a.nii"), options)
    np.testing.assert_allclose(series.affine[:3, :3], [[1, 0, 0], [0, 0, -3], [0, 2, 0]], atol=1e-6)
    assert (axis_letters(series.affine), series.voxel_size) == ("RSP", (1, 2, 3))
    np.testing.assert_array_equal(series.times, times)
    assert series.frame_interval == 11
    with pytest.raises(InputError, match="2 entries, but the series has 12"):
        load_series(tmp_path / "a.nii", ImportOptions(frame_times=[0, 1]))


def test_progress_and_cancelling(tmp_path):
    seen = []
    with pytest.raises(Cancelled):
        load_series(
            write_nifti(tmp_path / "a.nii"),
            on_progress=seen.append,
            should_stop=lambda: len(seen) == 3,
        )
    assert seen == [1 / 12, 2 / 12, 3 / 12]
    assert scan_series(tmp_path / "a.nii").series.frames.shape == (12, *SHAPE)
