"""Real files, against what dcm2niix and brukerapi make of them."""

import json
import shutil
from pathlib import Path

import nibabel
import numpy as np
import pytest
from brukerapi.dataset import Dataset
from PIL import Image

from tests.engine.series.files import told
from uromt import open_result
from uromt.cli import main
from uromt.core import Grid
from uromt.series import ImportOptions, Series, load_series, load_volume, scan_series


@pytest.fixture
def public(shared_data):
    return shared_data / "public"


def converted(source, folder):
    """dcm2niix's images, by series number and echo."""
    dcm2niix = pytest.importorskip("dcm2niix")
    dcm2niix.main(["-o", str(folder), "-f", "%s_%e", str(source)], capture_output=True, check=True)
    return sorted(folder.glob("*.nii"))


def assert_same(frames, affine, reference, mm=2e-3):
    """Equal in the world, whatever the order of the voxels."""
    ours = nibabel.as_closest_canonical(nibabel.Nifti1Image(np.moveaxis(frames, 0, -1), affine))
    theirs = nibabel.as_closest_canonical(nibabel.load(reference))
    np.testing.assert_allclose(ours.affine, theirs.affine, atol=mm)
    values = theirs.get_fdata().reshape(ours.shape)
    np.testing.assert_allclose(ours.get_fdata(), values, rtol=1e-5, atol=1e-3)


def like(reference):
    image = nibabel.load(reference)
    grid = Grid(image.shape, image.affine, image.header.get_zooms(), True)
    return Series(np.zeros((2, *grid.shape)), grid), image.get_fdata()


@pytest.mark.parametrize(
    ("name", "interval"),
    # The last scan's volumes are two repetition times apart, by the times of their slices.
    [("philips-classic", 0.25), ("siemens-enhanced", 0.5), ("siemens-mosaic", 3), ("uih", 11.73)],
)
def test_dynamic_dicom(public, tmp_path, name, interval):
    (reference,) = converted(public / name, tmp_path)
    series = load_series(public / name)
    scale = json.loads(reference.with_suffix(".json").read_text()).get("PhilipsScaleSlope", 1)
    assert_same(series.frames / scale, series.affine, reference)
    np.testing.assert_allclose(np.diff(series.times), interval, rtol=0.005)
    step = nibabel.load(reference).header.get_zooms()[3]
    assert interval == pytest.approx(step * (2 if name == "uih" else 1))
    assert told(series, "diffusion scan") == (name == "uih")


def test_every_compression(public, tmp_path):
    references = converted(public / "siemens-compressed", tmp_path)
    assert len(references) == 9
    for number, reference in enumerate(references, 1):
        series, expected = like(reference)
        path = public / "siemens-compressed" / f"{number}.dcm"
        np.testing.assert_array_equal(load_volume(path, series, on_note=print), expected)


def test_philips_enhanced(public, tmp_path):
    folder = public / "philips-enhanced"
    keys = ("801 TE 1.52 ms magnitude", "801 real")
    for key, reference in zip(keys, converted(folder, tmp_path), strict=True):
        series, expected = like(reference)
        facts = json.loads(reference.with_suffix(".json").read_text())
        scale = facts["PhilipsRescaleSlope"] * facts["PhilipsScaleSlope"]
        volume = load_volume(folder, series, variable=key, on_note=print)
        np.testing.assert_allclose(volume / scale, expected, rtol=1e-4, atol=1e-2)


def test_a_philips_phantom_as_parrec(tmp_path):
    source = Path(nibabel.__file__).parent / "tests/data/phantom_EPI_asc_CLEAR_2_1.PAR"
    if not source.is_file():
        pytest.skip("nibabel is installed without its test data")
    series = load_series(source)
    # dcm2niix takes the slices' own positions and angles, which the file rounds to 0.01.
    assert_same(series.frames, series.affine, *converted(source, tmp_path), mm=0.02)
    assert series.times.tolist() == [0, 2, 4]


@pytest.mark.parametrize("scan", ["1", "2", "3"])
def test_bruker(public, tmp_path, scan):
    """Each scan has one volume, so it is given again five minutes later."""
    for copy in ("1", "2"):
        shutil.copytree(public / "bruker" / scan, tmp_path / copy, copy_function=shutil.copyfile)
    later = tmp_path / "2/pdata/1/visu_pars"
    later.write_text(later.read_text().replace("<12:20:46", "<12:25:46"))
    series, reference = load_series(tmp_path), Dataset(public / "bruker" / scan / "pdata/1/2dseq")
    np.testing.assert_allclose(series.frames[1], reference.data, rtol=1e-6)
    assert (series.voxel_size, series.frame_interval) == ((0.55, 0.6875, 2.0), 300)
    # The orientations of scans 2 and 3 were edited, which left brukerapi's affines singular.
    columns = [0, 1, 2, 3] if scan == "1" else [0, 1, 3]
    expected = np.diag([-1, -1, 1, 1]) @ reference.affine
    np.testing.assert_allclose(series.affine[:, columns], expected[:, columns])
    assert told(series, "contradict their orientation") == (scan != "1")


@pytest.mark.slow
def test_the_breast_series_from_file_to_figure(public, tmp_path):
    path, result = public / "breast-dce/invivo.mat", str(tmp_path / "breast.uromt")
    series = scan_series(path, ImportOptions(variable="dcedata", time_axis=0)).series
    assert series.frames.shape == (25, 192, 192) and told(series, "The variable t ")
    reading = ["--variable", "dcedata", "--time-axis", "0", "--frame-interval", "16.43"]
    assert main(["run", str(path), *reading, "--auto", "--out", result]) == 0
    solved = open_result(result)
    assert solved.study.prepare.baseline_frames == (0, 4) and solved.pair_count == 20
    # The patient moves as the injection begins. The mask holds the tumour, and no air.
    assert solved.motion.jumps == (3, 4, 5)
    mask = solved.prepared.to_input_grid(solved.prepared.mask)
    assert mask[100:118, 90:108].all() and not mask[:30, :100].any()
    assert main(["render", result, "--out", str(tmp_path / "speed.png")]) == 0
    assert len(Image.open(tmp_path / "speed.png").convert("RGB").getcolors(1 << 24)) > 200
