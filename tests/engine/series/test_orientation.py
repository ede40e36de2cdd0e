"""An orientation is used, or its loss is said."""

import nibabel
import numpy as np
import pytest
from scipy.io import savemat

from tests.engine.series.files import (
    AFFINE,
    FRAMES,
    MASK,
    SHAPE,
    TIME_LAST,
    assert_clean,
    patch_header,
    told,
    write_nifti,
)
from uromt.series import ImportOptions, load_mask, load_series, save_volume

BYTES = MASK.astype(np.uint8)
MIRRORED = AFFINE @ [[-1, 0, 0, SHAPE[0] - 1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]


def write_spm(path, data, affine=AFFINE):
    nibabel.Spm2AnalyzeImage(data, affine).to_filename(path)
    return path


@pytest.mark.parametrize("write_mask", [write_spm, write_nifti])
@pytest.mark.parametrize("write_series", [write_spm, write_nifti])
@pytest.mark.parametrize("orientation", [None, "LAS"])
def test_a_mirrored_mask_is_turned_back_by_spms_matrix(
    tmp_path, write_series, write_mask, orientation
):
    ending = {write_spm: "hdr", write_nifti: "nii"}
    path = write_series(tmp_path / f"a.{ending[write_series]}", TIME_LAST)
    series = load_series(path, ImportOptions(orientation=orientation))
    mask = write_mask(tmp_path / f"m.{ending[write_mask]}", BYTES[::-1], MIRRORED)
    with pytest.warns(UserWarning, match="reoriented from RAS to LAS"):
        np.testing.assert_array_equal(load_mask(mask, series), MASK)
    save_volume(tmp_path / "drawn.nii", MASK, series)
    np.testing.assert_array_equal(load_mask(tmp_path / "drawn.nii", series, on_note=print), MASK)


def test_what_becomes_of_spms_matrix_is_said(tmp_path):
    for k in range(3):
        write_spm(tmp_path / f"f{k}.hdr", FRAMES[k])
    assert told(load_series(tmp_path), 'set orientation = "LAS"')
    write_spm(tmp_path / "f1.hdr", FRAMES[1], MIRRORED)
    assert told(load_series(tmp_path), "place them differently")
    savemat(tmp_path / "f1.mat", {"other": 1})
    assert told(load_series(tmp_path), "f1.mat holds no usable SPM matrix")


def test_an_oriented_mask_on_a_series_without_orientation(tmp_path):
    np.save(tmp_path / "a.npy", FRAMES)
    series = load_series(tmp_path / "a.npy", ImportOptions(time_axis=0))
    with pytest.warns(UserWarning, match="says LAS but the series states no orientation"):
        load_mask(write_nifti(tmp_path / "m.nii", BYTES), series)


def test_a_qform_with_impossible_edges(tmp_path):
    path = patch_header(write_nifti(tmp_path / "a.nii"), qform_code=1, sform_code=0)
    series = load_series(patch_header(path, pixdim=[-1, -0.3, 0.4, 0.5, 60, 1, 1, 1]))
    assert_clean(series)
    assert told(series, "negative voxel size")
    lost = load_series(patch_header(path, quatern_b=5))
    assert not lost.grid.oriented and told(lost, "orientation and position are lost")


@pytest.mark.parametrize(
    ("turn", "corner", "shape"),
    [
        (np.eye(3), (10, 12, 8), (6, 6, 6)),
        (np.diag([-1, 1, 1]), (15, 12, 8), (6, 6, 6)),
        (np.eye(3)[[1, 0, 2]], (10, 12, 8), (6, 6, 6)),
        (np.eye(3) / 2, (9.75, 11.75, 7.75), (12, 12, 12)),
    ],
    ids=["cropped", "and mirrored", "and transposed", "and finer"],
)
def test_a_small_region_is_placed_in_a_large_series(tmp_path, turn, corner, shape):
    series = load_series(write_nifti(tmp_path / "a.nii", np.ones((40, 40, 30, 2), np.uint8)))
    affine = AFFINE @ nibabel.affines.from_matvec(turn, corner)
    path = write_nifti(tmp_path / "roi.nii", np.ones(shape, np.uint8), affine)
    mask = load_mask(path, series, on_note=print)
    assert mask[10:16, 12:18, 8:14].all() and mask.sum() == 216
