"""A header that the user corrected leaves all files of a run in one world frame."""

import nibabel
import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose

from tests.fixtures.blobs import AFFINE, QUICK, SHAPE, blob_frames, save_nifti
from uromt import Study, load_mask, load_series, open_result, run_study
from uromt.cli import main
from uromt.export import export_data
from uromt.masks import load_regions
from uromt.series import ImportOptions

MIRRORED = AFFINE @ [[-1, 0, 0, SHAPE[0] - 1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
LEFT = np.indices(SHAPE)[0] < 4


def with_two_forms(path, array):
    image = nibabel.Nifti1Image(array.astype("f4"), AFFINE)
    image.set_qform(MIRRORED, "scanner", update_affine=False)
    image.header.set_xyzt_units("mm")
    image.to_filename(path)
    return path


def solved(folder, **options):
    frames = blob_frames(2)
    files = with_two_forms(folder / "blob.nii", np.moveaxis(frames, 0, -1))
    anatomy = with_two_forms(folder / "anatomy.nii", frames[0])
    study = Study(files=files, anatomy=anatomy, options=ImportOptions(**options), solver=QUICK)
    return open_result(run_study(study, folder / "r.uromt").path)


@pytest.mark.parametrize(
    ("options", "moved"),
    [
        ({}, False),
        ({"transform": "qform"}, False),
        ({"voxel_scale": 1}, False),
        ({"voxel_scale": 0.1}, True),
        ({"voxel_size": 0.5}, True),
        ({"orientation": "RPS"}, True),
    ],
)
def test_nifti_and_vtk_agree(tmp_path, options, moved):
    result, notes = solved(tmp_path, **options), []
    export_data(result, tmp_path, ["nifti", "vti"], maps=["density"], on_note=notes.append)
    image, mesh = nibabel.load(tmp_path / "density.nii.gz"), pyvista.read(tmp_path / "maps.vti")
    points = nibabel.affines.apply_affine(image.affine, np.indices(SHAPE).reshape(3, -1).T)
    centre = np.average(points, 0, image.get_fdata().ravel())
    assert_allclose(centre, np.average(mesh.points, 0, mesh["density"]), atol=1e-4)
    assert any("was corrected" in note for note in notes) == moved
    if moved:
        assert_allclose(nibabel.load(tmp_path / "anatomy-corrected.nii.gz").affine, image.affine)


def test_an_atlas_given_later_is_read_by_the_form_that_the_run_used(tmp_path):
    result = solved(tmp_path, transform="qform")
    regions = load_regions(with_two_forms(tmp_path / "atlas.nii", LEFT), result.input_series)
    assert np.array_equal(regions.labels, LEFT)


def test_the_commands_tell_of_an_atlas_that_is_reoriented_or_empty(tmp_path, capsys):
    result, atlas = solved(tmp_path), tmp_path / "atlas.nii"
    nibabel.Nifti1Image(LEFT.astype("u1"), MIRRORED).to_filename(atlas)
    rerun = ["run", str(tmp_path / "blob.nii"), "--steps", "1", "--out", str(tmp_path / "2.uromt")]
    for command in (["regions", str(result.path)], rerun):
        assert main([*command, "--regions", str(atlas)]) == 0
        assert "Note: atlas.nii was reoriented" in capsys.readouterr().err
    save_nifti(atlas, np.zeros(SHAPE, bool))
    assert main(["regions", str(result.path), "--regions", str(atlas)]) == 2


@pytest.mark.parametrize("mask_scale", [1000, 1])
def test_a_mask_without_a_unit_fits_a_series_in_micrometres(tmp_path, mask_scale):
    def scaled(factor):
        return np.diag([factor, factor, factor, 1]) @ AFFINE

    image = nibabel.Nifti1Image(np.moveaxis(blob_frames(2), 0, -1), scaled(1000))
    image.header.set_xyzt_units("micron")
    image.to_filename(tmp_path / "blob.nii")
    nibabel.Nifti1Image(LEFT.astype("u1"), scaled(mask_scale)).to_filename(tmp_path / "mask.nii")
    mask = load_mask(tmp_path / "mask.nii", load_series(tmp_path / "blob.nii"))
    assert np.array_equal(mask, LEFT)
