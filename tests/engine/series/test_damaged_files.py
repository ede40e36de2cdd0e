import gzip
import tracemalloc

import h5py
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.io import savemat

from tests.engine.series.dicom_files import write_enhanced
from tests.engine.series.files import (
    AFFINE,
    FRAMES,
    TIME_LAST,
    patch_header,
    told,
    write_frames,
    write_mat73,
    write_nifti,
)
from uromt import InputError
from uromt.series import load_series, scan_series

FEW = TIME_LAST[..., :4]
WRITERS = {
    "a.nii": lambda path: write_nifti(path, FEW),
    "a.nii.gz": lambda path: write_nifti(path, FEW),
    "v5.mat": lambda path: savemat(path, {"a": FEW}),
    "v7.mat": lambda path: savemat(path, {"a": FEW}, do_compression=True),
    "v73.mat": lambda path: write_mat73(path, a=FEW),
    "a.npy": lambda path: np.save(path, FEW),
    "a.npz": lambda path: np.savez_compressed(path, a=FEW),
    "a.dcm": lambda path: write_enhanced(path, FRAMES[:4]),
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    for name, write in WRITERS.items():
        write(folder / name)
        assert load_series(folder / name).frames.sum() == FEW.sum()
    (folder / "damaged").mkdir()
    return folder


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", WRITERS)
@given(kept=st.floats(0, 0.99))
def test_a_truncated_file_is_refused_by_name_before_any_frame_is_read(whole, name, kept):
    data, path = (whole / name).read_bytes(), whole / "damaged" / name
    path.write_bytes(data[: int(kept * len(data))])
    with pytest.raises(InputError, match=name):
        scan_series(path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["a.nii", "v5.mat", "a.npy", "a.dcm"])
@example(changes={184: 249})  # the type of a .mat file's values
@given(changes=st.dictionaries(st.integers(0, 351), st.integers(0, 255), min_size=1, max_size=6))
def test_a_damaged_header_raises_nothing_but_input_errors(whole, name, changes):
    data, path = bytearray((whole / name).read_bytes()), whole / "damaged" / name
    for place, value in changes.items():
        data[place] = value
    path.write_bytes(data)
    try:
        series = load_series(path)
    except InputError as error:
        assert name in str(error)
    else:
        assert np.isfinite(series.frames).all() and np.isfinite(series.affine).all()


@pytest.mark.parametrize("name", ["a.nii.gz", "v7.mat", "a.npz"])
def test_damage_within_compressed_voxels_is_caught(whole, tmp_path, name):
    data = bytearray((whole / name).read_bytes())
    data[len(data) * 3 // 4] ^= 1
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"{name} is truncated or corrupt"):
        load_series(tmp_path / name)


def claims(tmp_path):
    for name, dim in {
        "huge.nii": [4, 30000, 30000, 30000, 5],
        "large.nii": [4, 900, 900, 900, 4],
        "negative.nii": [4, -9, 7, 6, 4],
    }.items():
        path = patch_header(write_nifti(tmp_path / name), dim=[*dim, 1, 1, 1])
        yield path
        path.with_suffix(".nii.gz").write_bytes(gzip.compress(path.read_bytes()))
        yield path.with_suffix(".nii.gz")
    with (tmp_path / "large.npy").open("wb") as stream:
        header = {"descr": "<f4", "fortran_order": False, "shape": (900, 900, 900, 4)}
        np.lib.format.write_array_header_1_0(stream, header)
    yield tmp_path / "large.npy"
    with h5py.File(tmp_path / "large.mat", "w") as file:
        file.create_dataset("a", (4, 900, 900, 900), "f4", chunks=True)
    yield tmp_path / "large.mat"
    yield write_enhanced(tmp_path / "large.dcm", Rows=30000, Columns=30000)


def test_absurd_sizes_are_refused_without_allocating(whole, tmp_path):
    for path in claims(tmp_path):
        tracemalloc.start()
        try:
            with pytest.raises(InputError, match=f"{path.name}.*claims"):
                load_series(path)
            assert tracemalloc.get_traced_memory()[1] < 5e6
        finally:
            tracemalloc.stop()


@pytest.mark.parametrize("odd", [0, 6])
def test_the_frame_of_another_shape_is_named(tmp_path, odd):
    paths = write_frames(tmp_path)
    write_nifti(paths[odd], FRAMES[0, :5])
    with pytest.raises(InputError, match=rf"^{paths[odd].name} is 5×7×6 but .* is 9×7×6"):
        scan_series(tmp_path)


def test_a_frame_that_lies_elsewhere(tmp_path):
    paths = write_frames(tmp_path)
    nudged = AFFINE.copy()
    nudged[0, 3] += 0.05
    write_nifti(paths[3], FRAMES[3], nudged)
    assert told(load_series(tmp_path), "headers differ")
    write_nifti(paths[3], FRAMES[3], np.diag([-1, 1, 1, 1]) @ AFFINE)
    with pytest.raises(InputError, match=r"frame4\.nii \(.*RAS.*does not lie where"):
        load_series(tmp_path)


def test_a_fifth_axis_is_refused(tmp_path):
    with pytest.raises(InputError, match="more than one axis besides space"):
        load_series(write_nifti(tmp_path / "a.nii", TIME_LAST.reshape(9, 7, 6, 6, 2)))
