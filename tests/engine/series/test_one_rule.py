"""Options, scales, time steps and lists of files follow one rule in every format."""

from dataclasses import replace

import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
from scipy.io import savemat

from tests.engine.series import other_files as other
from tests.engine.series.dicom_files import write_classic
from tests.engine.series.files import AFFINE, FRAMES, TIME_LAST, patch_header, told, write_nifti
from uromt import InputError
from uromt.series import AmbiguousInput, ImportOptions, load_series
from uromt.series.formats import FORMATS

FEW = TIME_LAST[..., :4]


def analyze(folder, step):
    image = nibabel.Spm2AnalyzeImage(FEW, AFFINE)
    image.header["pixdim"][4] = step
    image.to_filename(folder / "a.img")


def imagej(folder, step, pages=FEW.T, **facts):
    facts |= {"axes": "TZYX", "finterval": step}
    tifffile.imwrite(folder / "a.tif", pages, imagej=True, metadata=facts)


# For each format: what writes the four frames into a folder, with a time step in seconds.
WRITERS = {
    "nifti": lambda folder, step: write_nifti(folder / "a.nii", FEW, step=step),
    "analyze": analyze,
    "matlab": lambda folder, _: savemat(folder / "a.mat", {"dce": FEW}),
    "numpy": lambda folder, _: np.save(folder / "a.npy", FEW),
    "dicom": lambda folder, _: write_classic(folder, affine=np.abs(AFFINE)),
    "bruker": lambda folder, _: other.write_bruker(folder / "5", FEW),
    "parrec": lambda folder, _: other.write_parrec(folder / "a.PAR", FEW),
    "nrrd": lambda folder, step: other.write_itk(folder / "a.nhdr", FEW, step=step),
    "metaimage": lambda folder, step: other.write_itk(folder / "a.mhd", FEW, step=step),
    "mgh": lambda folder, step: other.write_mgh(folder / "a.mgz", FEW, tr=1000 * step),
    "tiff": imagej,
}
WITH_A_STEP = ["nifti", "analyze", "nrrd", "metaimage", "mgh", "tiff"]


@pytest.fixture(params=FORMATS)
def folder(request, tmp_path):
    WRITERS[request.param](tmp_path, 60.0)
    return tmp_path


def test_an_option_that_cannot_be_followed_is_refused(folder):
    plain = ImportOptions(time_axis=3)
    np.testing.assert_array_equal(load_series(folder, plain).frames, FRAMES[:4])
    for name in ("variable", "dicom_series", "scan"):
        with pytest.raises(InputError, match=name):
            load_series(folder, replace(plain, **{name: "absent"}))
    with pytest.raises(InputError, match="visits"):
        load_series(folder, replace(plain, visits=True))
    with pytest.raises(InputError, match="time_axis"):
        load_series(folder, ImportOptions(time_axis=7))
    if not (folder / "a.nii").exists():
        with pytest.raises(InputError, match="transform"):
            load_series(folder, replace(plain, transform="qform"))


def test_the_other_options_are_followed(folder):
    options = ImportOptions(2.0, 7.0, orientation="PIL", frame_order="reversed", time_axis=3)
    series = load_series(folder, options)
    np.testing.assert_array_equal(series.frames, FRAMES[3::-1])
    assert (series.voxel_size, series.frame_interval) == ((2, 2, 2), 7)
    assert nibabel.aff2axcodes(series.affine) == tuple("PIL")
    try:
        assert len(load_series(folder, ImportOptions(time_axis=0)).frames) == len(FEW)
    except InputError as error:
        assert "time_axis" in str(error)


def test_every_file_with_voxels_is_listed(folder):
    series = load_series(folder, ImportOptions(time_axis=3))
    parameters = {"acqp", "visu_pars"}
    written = {file for file in folder.rglob("*") if file.is_file() and file.name not in parameters}
    assert {*series.files, *series.voxel_files} == written - {folder / "a.mat"} | {*series.files}


def test_a_file_that_is_cut_short_is_called_so(folder):
    largest = max(folder.rglob("[a2I]*"), key=lambda file: file.stat().st_size)
    if largest.name != "a.PAR":
        largest.write_bytes(largest.read_bytes()[:-90])
    else:
        (folder / "a.REC").write_bytes(bytes(90))
    with pytest.raises(InputError, match="truncated or corrupt"):
        load_series(folder, ImportOptions(time_axis=3))


@pytest.mark.parametrize("kind", WITH_A_STEP)
def test_a_time_step_that_may_be_the_repetition_time(tmp_path, kind):
    for step, interval in ((0.015, None), (5.0, 5.0), (8.25, 8.25)):
        WRITERS[kind](tmp_path, step)
        series = load_series(tmp_path)
        assert series.frame_interval == interval and told(series, "repetition time (TR)")


def scaled_nifti(folder):
    patch_header(write_nifti(folder / "a.nii", (FEW + 10) * 2), scl_slope=0.5, scl_inter=-10)


def scaled_metaimage(folder):
    header = other.write_itk(folder / "a.mhd", (FEW + 10) * 2)
    scale = "ElementToIntensityFunctionSlope = 0.5\nElementToIntensityFunctionOffset = -10\n"
    header.write_text(header.read_text().replace("ElementType", scale + "ElementType"))


def signed_imagej(folder):
    imagej(folder, 60, (FEW.T + 2**15).astype("u2"), cf=0, c0=-(2.0**15), c1=1.0)


def squared_imagej(folder):
    imagej(folder, 60, np.sqrt(FEW.T), cf=1, c0=0.0, c1=0.0, c2=1.0)


# The writers of DICOM, Bruker and PAR/REC above scale each image by itself already.
@pytest.mark.parametrize("write", [scaled_nifti, scaled_metaimage, signed_imagej, squared_imagej])
def test_a_stored_scale_is_applied(tmp_path, write):
    write(tmp_path)
    np.testing.assert_allclose(load_series(tmp_path).frames, FRAMES[:4], rtol=1e-6)


def edit_par_row(path, column, value):
    lines = path.read_text().splitlines()
    cells = lines[-2].split()
    cells[column] = value
    path.write_text("\n".join([*lines[:-2], " ".join(cells), lines[-1], ""]))


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: edit_par_row(other.write_parrec(folder / "a.PAR", FEW), 13, "0"),
        lambda folder: edit_par_row(other.write_parrec(folder / "a.PAR", FEW), 12, "0"),
        lambda folder: write_classic(folder, clock=lambda t: {"RescaleSlope": t, "TriggerTime": t}),
        lambda folder: other.write_bruker(
            folder / "5", FEW, ("FG_CYCLE",), VisuCoreDataSlope="( 4 )\n1 1 0 1"
        ),
        lambda folder: imagej(folder, 60, cf=4, c0=1.0, c1=0.1),
    ],
)
def test_a_scale_that_cannot_be_applied_is_refused(tmp_path, write):
    write(tmp_path)
    with pytest.raises(InputError, match=r"slope|calibration"):
        load_series(tmp_path)


def test_compressed_tiff_opens(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", FEW.T.astype("u2"), compression="lzw")
    np.testing.assert_array_equal(load_series(tmp_path).frames, FRAMES[:4])


def test_a_multivolume_with_a_key_that_is_named_like_a_field(tmp_path):
    path = other.write_nrrd(tmp_path / "a.nrrd", FEW, first=True)
    keys = (
        b"\nspace:=left-posterior-superior\nMultiVolume.FrameLabels:=0,1000,3000,9000"
        b"\nMultiVolume.FrameIdentifyingDICOMTagUnits:=ms\n\n"
    )
    path.write_bytes(path.read_bytes().replace(b"\n\n", keys, 1))
    series = load_series(path)
    np.testing.assert_array_equal(series.frames, FRAMES[:4])
    assert series.times.tolist() == [0, 1, 3, 9]


def test_a_sound_file_that_cannot_be_read_is_not_called_corrupt(tmp_path):
    path = other.write_nrrd(tmp_path / "a.nrrd", FEW)
    path.write_bytes(path.read_bytes().replace(b"encoding: gzip", b"encoding: zrl"))
    with pytest.raises(InputError, match="cannot be read") as refusal:
        load_series(path)
    assert "corrupt" not in str(refusal.value)


def test_nrrd_without_named_axes_follows_the_time_axis(tmp_path):
    nrrd.write(str(tmp_path / "a.nrrd"), FRAMES[:4])
    series = load_series(tmp_path, ImportOptions(time_axis=0))
    np.testing.assert_array_equal(series.frames, FRAMES[:4])
    assert told(load_series(tmp_path), "Set time_axis")


def test_slices_that_were_saved_as_channels(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", FEW.T, imagej=True)
    with pytest.raises(AmbiguousInput, match="4 frames of 6 slices"):
        load_series(tmp_path)
    for given in ({"time_axis": 0}, {"time_axis": 3}, {"scan": "channels as slices"}):
        series = load_series(tmp_path, ImportOptions(**given))
        np.testing.assert_array_equal(series.frames, FRAMES[:4])


def test_a_par_scan_that_was_stopped_keeps_its_whole_frames(tmp_path):
    path = other.write_parrec(tmp_path / "a.PAR", FEW)
    lines = path.read_text().splitlines()
    path.write_text("\n".join(line for line in lines if not line.startswith(("5 1 4", "6 1 4"))))
    series = load_series(path)
    np.testing.assert_array_equal(series.frames, FRAMES[:3])
    assert told(series, "after 4 of 6 slices")
