import numpy as np
import pytest
from scipy.io import savemat

from tests.engine.series.files import FRAMES, MASK, TIME_LAST, assert_clean, told, write_mat73
from uromt import InputError
from uromt.series import AmbiguousInput, ImportOptions, axis_letters, load_series, scan_series

WRITERS = {
    "v5.mat": lambda path, **arrays: savemat(path, arrays),
    "v7.MAT": lambda path, **arrays: savemat(path, arrays, appendmat=False, do_compression=True),
    "v73.mat": write_mat73,
    "chunked.mat": lambda path, **arrays: write_mat73(path, chunks=True, **arrays),
    "zip.npz": np.savez_compressed,
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_for_each_frame(tmp_path, name):
    for k, frame in enumerate(FRAMES):
        WRITERS[name](tmp_path / f"{k}_{name}", rho_n=frame, scale=np.array([[2.0]]))
    series = load_series(tmp_path)
    assert_clean(series, geometry=False)
    np.testing.assert_array_equal(series.affine, np.eye(4))
    assert (series.voxel_size, series.frame_interval, series.grid.oriented) == (None, None, False)


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "zip.npz"])
def test_matlab_keeps_time_last(tmp_path, name):
    WRITERS[name](tmp_path / name, dce=TIME_LAST, mask=MASK.astype(np.uint8), affine=np.eye(4))
    series = load_series(tmp_path / name)
    assert_clean(series, geometry=False)
    assert told(series, "dce is read, not") and told(series, "last axis is taken as time")


@pytest.mark.parametrize("name", WRITERS)
def test_several_variables_need_a_choice(tmp_path, name):
    WRITERS[name](tmp_path / name, raw=TIME_LAST + 1, signal=TIME_LAST)
    with pytest.raises(AmbiguousInput, match=r"raw \(9×7×6×12\), signal") as caught:
        load_series(tmp_path / name)
    assert (caught.value.option, list(caught.value.choices)) == ("variable", ["raw", "signal"])
    options = ImportOptions(variable="signal", time_axis=3)
    assert_clean(load_series(tmp_path / name, options), geometry=False)
    assert list(scan_series(tmp_path / name, options).choices["variable"]) == ["raw", "signal"]
    with pytest.raises(InputError, match="no array called 'singal'"):
        load_series(tmp_path / name, ImportOptions(variable="singal"))


def test_a_variable_for_each_frame(tmp_path):
    np.savez(tmp_path / "a.npz", *FRAMES)
    assert_clean(load_series(tmp_path / "a.npz", ImportOptions(variable="arr_*")), geometry=False)


@pytest.mark.parametrize("order", ["C", "F"])
def test_numpy_time_axis_is_asked_for_where_it_could_be_either(tmp_path, order):
    path = tmp_path / "a.npy"
    np.save(path, np.asarray(TIME_LAST[..., :4], order=order))
    np.testing.assert_array_equal(load_series(path).frames, FRAMES[:4])
    np.save(path, np.asarray(FRAMES[:4], order=order))
    with pytest.raises(AmbiguousInput, match="first or its last axis"):
        load_series(path)
    np.testing.assert_array_equal(load_series(path, ImportOptions(time_axis=0)).frames, FRAMES[:4])


def test_planes_over_time(tmp_path):
    savemat(tmp_path / "a.mat", {"a": TIME_LAST[:, :, :1]})
    savemat(tmp_path / "b.mat", {"b": TIME_LAST[:, :, 0]})
    options = ImportOptions(time_axis=2, voxel_size=[0.2, 0.4], orientation="LS")
    stated = load_series(tmp_path / "b.mat", options)
    for series in (load_series(tmp_path / "a.mat"), stated):
        np.testing.assert_array_equal(series.frames, FRAMES[..., 0])
    np.testing.assert_allclose(stated.grid.to_world([1, 1]), [-0.2, 0, 0.4])


def test_an_orientation_can_be_stated_without_a_voxel_size(tmp_path):
    savemat(tmp_path / "a.mat", {"a": TIME_LAST})
    series = load_series(tmp_path / "a.mat", ImportOptions(orientation="RPS"))
    assert series.grid.oriented and series.voxel_size is None
    assert axis_letters(series.affine) == "RPS"


def test_double_precision_is_kept(tmp_path):
    savemat(tmp_path / "a.mat", {"a": TIME_LAST / np.float64(3)})
    np.testing.assert_array_equal(load_series(tmp_path / "a.mat").frames, FRAMES / np.float64(3))


def test_what_is_no_real_array_is_refused(tmp_path):
    np.save(tmp_path / "objects.npy", TIME_LAST[..., :3].astype(object), allow_pickle=True)
    savemat(tmp_path / "complex.mat", {"a": TIME_LAST * 1j})
    savemat(tmp_path / "struct.mat", {"a": {"image": TIME_LAST}})
    for name, cause in [
        ("objects.npy", "Python objects"),
        ("complex.mat", "complex numbers"),
        ("struct.mat", "not in a struct"),
    ]:
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            load_series(tmp_path / name)


@pytest.mark.parametrize(
    "options",
    [
        {"voxel_size": 0},
        {"voxel_size": [1, 2, 3, 4]},
        {"voxel_size": "0.3"},
        {"voxel_size": 1, "voxel_scale": 0.1},
        {"frame_interval": -1},
        {"frame_interval": 1, "frame_times": [0, 1]},
        {"frame_times": [0, 5, 5]},
        {"orientation": "RLS"},
        {"orientation": "XYZ"},
        {"orientation": 5},
        {"frame_order": "random"},
        {"time_axis": 1.5},
        {"variable": []},
    ],
)
def test_bad_options_name_their_key(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ImportOptions(**options)


@pytest.mark.parametrize("shape", [(20, 8, 8, 4), (11, 14, 12, 9), (4, 9, 7, 6)])
def test_frames_saved_with_time_first_are_not_read_with_time_last(tmp_path, shape):
    np.save(tmp_path / "frames.npy", np.ones(shape, "f4"))
    with pytest.raises(AmbiguousInput, match="first or its last"):
        load_series(tmp_path / "frames.npy")
