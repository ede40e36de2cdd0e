from itertools import permutations, product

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
    nifti,
    write_mat73,
    write_nifti,
)
from uromt import InputError
from uromt.core import Grid
from uromt.series import (
    ImportOptions,
    Series,
    load_labels,
    load_mask,
    load_mask_stack,
    load_series,
    load_volume,
    save_volume,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BYTES = MASK.astype(np.uint8)
STACK = FRAMES[:4] > 125


@pytest.fixture
def series(tmp_path):
    return load_series(write_nifti(tmp_path / "series.nii"))


def finer(factor):
    """The affine of the same field of view in smaller voxels."""
    matrix = np.diag([1 / factor] * 3 + [1.0])
    matrix[:3, 3] = (1 / factor - 1) / 2
    return AFFINE @ matrix


@pytest.mark.parametrize(
    ("inside", "outside"), [(1, 0), (255, 0), (0.9999, 1e-4), (1, np.nan), (1e-3, 0), (1, -1)]
)
def test_ways_of_storing_a_mask(tmp_path, series, inside, outside):
    values = np.where(MASK, inside, outside).astype(np.float32)
    mask = load_mask(write_nifti(tmp_path / "m.nii", values[..., None]), like=series)
    assert mask.dtype == bool
    np.testing.assert_array_equal(mask, MASK)


def test_fractions_are_cut_at_half_and_it_is_said(tmp_path, series):
    path = write_nifti(tmp_path / "m.nii", np.where(MASK, 0.9, 0.3))
    with pytest.warns(UserWarning, match="not binary"):
        np.testing.assert_array_equal(load_mask(path, series), MASK)


def test_every_orientation_is_brought_back_by_the_affines(tmp_path, series):
    for axes, signs in product(permutations(range(3)), product((1, -1), repeat=3)):
        nifti(BYTES).as_reoriented(np.column_stack([axes, signs])).to_filename(tmp_path / "m.nii")
        notes = []
        mask = load_mask(tmp_path / "m.nii", series, on_note=notes.append)
        np.testing.assert_array_equal(mask, MASK)
        unchanged = (axes, signs) == ((0, 1, 2), (1, 1, 1))
        assert ["reoriented" in note for note in notes] == ([] if unchanged else [True])


@pytest.mark.parametrize("factor", [2, 3])
def test_a_finer_mask_is_resampled_and_it_is_said(tmp_path, series, factor):
    fine = np.kron(BYTES, np.ones((factor,) * 3, np.uint8))
    with pytest.warns(UserWarning, match="was resampled"):
        mask = load_mask(write_nifti(tmp_path / "m.nii", fine, finer(factor)), series)
    np.testing.assert_array_equal(mask, MASK)


def test_a_coarser_mask_and_a_cropped_one(tmp_path, series):
    fine = np.kron(FRAMES[:2], np.ones((1, 2, 2, 2), np.float32))
    on_fine = load_series(write_nifti(tmp_path / "f.nii", np.moveaxis(fine, 0, -1), finer(2)))
    mask = load_mask(write_nifti(tmp_path / "m.nii", BYTES), on_fine, on_note=print)
    np.testing.assert_array_equal(mask, np.kron(BYTES, np.ones((2, 2, 2))))
    nifti(BYTES).slicer[1:7, 1:6, 1:5].to_filename(tmp_path / "m.nii")
    np.testing.assert_array_equal(load_mask(tmp_path / "m.nii", series, on_note=print), MASK)


def test_anatomy_is_interpolated_linearly(tmp_path, series):
    def ramp(affine, shape):
        return np.tensordot([1, 2, 3] @ affine[:3, :3], np.indices(shape), 1) + affine[:3, 3] @ [
            1,
            2,
            3,
        ]

    path = write_nifti(tmp_path / "a.nii", ramp(finer(2), np.multiply(SHAPE, 2)), finer(2))
    volume = load_volume(path, series, on_note=print)
    np.testing.assert_allclose(volume, ramp(AFFINE, SHAPE), atol=1e-5)


@pytest.mark.parametrize(
    ("data", "affine"),
    [
        (BYTES, AFFINE + np.outer([1, 0, 0, 0], [0, 0, 0, 50])),
        (BYTES, np.diag([10, 10, 10, 1]) @ AFFINE),
        (BYTES, np.eye(4)),
        (BYTES[:7], AFFINE),
    ],
    ids=["elsewhere", "scaled", "header lost", "header copied"],
)
def test_a_mask_that_does_not_fit_shows_both_geometries(tmp_path, series, data, affine):
    with pytest.raises(InputError, match=r"m\.nii does not fit.*voxels of.*series is 9×7×6 vox"):
        load_mask(write_nifti(tmp_path / "m.nii", data, affine), series)


def test_a_mask_follows_the_corrections_to_its_series(tmp_path):
    scaled = np.diag([10, 10, 10, 1]) @ AFFINE
    path = write_nifti(tmp_path / "s.nii", affine=scaled)
    for options in (ImportOptions(voxel_scale=0.1), ImportOptions(orientation="RPS")):
        series = load_series(path, options)
        for affine in (scaled, series.affine):
            mask = load_mask(write_nifti(tmp_path / "m.nii", BYTES, affine), series)
            np.testing.assert_array_equal(mask, MASK)


@pytest.mark.parametrize("transform", ["sform", "qform"])
def test_a_saved_mask_keeps_both_forms_and_reads_back(tmp_path, transform):
    header = nifti(TIME_LAST, units=("micron", "sec")).header
    header.set_qform(np.diag([-1, 1, 1, 1]) @ AFFINE, 1)
    nibabel.Nifti1Image(TIME_LAST, None, header).to_filename(tmp_path / "s.nii")
    series = load_series(tmp_path / "s.nii", ImportOptions(transform=transform))
    save_volume(tmp_path / "m.nii.gz", MASK, series)
    saved = nibabel.load(tmp_path / "m.nii.gz").header
    assert (saved.get_data_dtype(), saved.get_xyzt_units()[0]) == (np.uint8, "micron")
    for form in ("get_qform", "get_sform"):
        np.testing.assert_equal(getattr(saved, form)(True), getattr(header, form)(True))
    np.testing.assert_array_equal(load_mask(tmp_path / "m.nii.gz", series, on_note=print), MASK)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_2d_mask_is_saved_in_the_plane_of_its_series(tmp_path, axis):
    series = load_series(write_nifti(tmp_path / "s.nii", TIME_LAST.take([0], axis)))
    plane = MASK.take(2, axis)
    for like in (series, series.grid):
        save_volume(tmp_path / "m.nii", plane, like)
        np.testing.assert_array_equal(load_mask(tmp_path / "m.nii", series), plane)


def test_saving_invents_no_geometry(tmp_path):
    frames = FRAMES / np.float64(3)
    save_volume(tmp_path / "s.NII.gz", frames, Series(frames, Grid(SHAPE)))
    series = load_series(tmp_path / "s.NII.gz")
    np.testing.assert_array_equal(series.frames, frames)
    assert (series.voxel_size, series.times, series.grid.oriented) == (None, None, False)
    assert series.notes == ()
    save_volume(tmp_path / "t.nii", frames, series, frame_interval=30)
    assert load_series(tmp_path / "t.nii").frame_interval == 30
    with pytest.raises(InputError, match="cannot be saved on a grid"):
        save_volume(tmp_path / "u.nii", frames[..., :2], series)


def test_every_layout_of_masks_over_time(tmp_path, series):
    flattened = np.stack([mask.ravel(order="F") for mask in STACK], axis=1).astype(float)
    write_nifti(tmp_path / "4d.nii", np.moveaxis(STACK, 0, -1).astype(np.uint8))
    savemat(tmp_path / "flat.mat", {"rho_n": flattened})
    write_mat73(tmp_path / "flat73.mat", chi=flattened, other=flattened * 0)
    np.save(tmp_path / "first.npy", STACK)
    np.save(tmp_path / "last.npy", np.moveaxis(STACK, 0, -1))
    for number, columns in ((9, slice(0, 3)), (10, slice(3, 4))):
        savemat(tmp_path / f"chi{number}.mat", {"rho_n": flattened[:, columns]})
    for name in ("4d.nii", "flat.mat", "flat73.mat", "first.npy", "last.npy", "chi*.mat"):
        np.testing.assert_array_equal(
            load_mask_stack(tmp_path / name, series, on_note=print), STACK
        )
    with pytest.raises(InputError, match=r"One volume is needed here, and there are 4 in 4d\.nii"):
        load_mask(tmp_path / "4d.nii", series)


def test_a_mask_among_other_variables(tmp_path, series):
    savemat(tmp_path / "all.mat", {"dce": TIME_LAST, "brain_mask": MASK, "anat": FRAMES[0]})
    np.testing.assert_array_equal(load_mask(tmp_path / "all.mat", series, on_note=print), MASK)
    np.testing.assert_array_equal(
        load_volume(tmp_path / "all.mat", series, on_note=print), FRAMES[0]
    )
    savemat(tmp_path / "two.mat", {"left": MASK, "right": ~MASK})
    with pytest.raises(InputError, match="several variables"):
        load_mask(tmp_path / "two.mat", series)
    np.testing.assert_array_equal(load_mask(tmp_path / "two.mat", series, variable="right"), ~MASK)
    savemat(tmp_path / "turned.mat", {"mask": MASK.T})
    with pytest.raises(InputError, match="holds 6×7×9, but the series is 9×7×6"):
        load_mask(tmp_path / "turned.mat", series)


def test_labels_of_an_atlas(tmp_path, series):
    atlas = np.where(MASK, 614454277, 3).astype(np.int32)
    path = write_nifti(tmp_path / "atlas.nii", atlas)
    np.testing.assert_array_equal(load_labels(path, series), atlas)
    np.testing.assert_array_equal(load_mask(path, series, labels=[614454277]), MASK)
    with pytest.raises(InputError, match="no label 4"):
        load_mask(path, series, labels=[3, 4])
    with pytest.raises(InputError, match="no atlas"):
        load_labels(write_nifti(tmp_path / "blurred.nii", MASK * 1.5), series)
