"""Vendors' habits, and whatever else lies in a scanner's export."""

import struct

import numpy as np
import pytest
import SimpleITK
from pydicom import dcmread, uid
from pydicom.data import get_testdata_file
from pydicom.encaps import encapsulate, generate_frames
from pydicom.fileset import FileSet

from tests.engine.series.dicom_files import (
    TIMES,
    acquisition_time,
    dataset,
    write_classic,
    write_enhanced,
)
from tests.engine.series.files import FRAMES, assert_clean, told, write_nifti
from uromt import InputError
from uromt.series import AmbiguousInput, ImportOptions, load_mask, load_series

pytestmark = pytest.mark.filterwarnings("ignore:Invalid value")
# Two slices are enough, and keep the files few.
THIN = FRAMES[..., :2]
STORED = THIN[:4, :, :, ::-1]


def write(folder, frames=THIN[:4], times=TIMES, **values):
    return write_classic(folder, frames, times, **values)


def edit(paths, change):
    for path in np.ravel(paths):
        data = dcmread(path)
        change(data)
        data.save_as(path)


def assert_read(series, times=TIMES[:4]):
    np.testing.assert_array_equal(series.frames, STORED)
    np.testing.assert_array_equal(series.times, times)


@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
@pytest.mark.parametrize("gains", [(1, 1, 0.5, 0.25), (3, 3, 3, 3)])
def test_philips_frames_are_on_one_scale(tmp_path, syntax, gains):
    shown = THIN[:4] * 4 * np.reshape(gains, (4, 1, 1, 1))
    for frame, gain in zip(write(tmp_path, shown, syntax=syntax), gains, strict=True):

        def add_scale(data, gain=gain):
            block = data.private_block(0x2005, "Philips MR Imaging DD 001", create=True)
            block.add_new(0x0E, "FL", gain / data.RescaleSlope)

        edit(frame, add_scale)
    series, constant = load_series(tmp_path), len(set(gains)) == 1
    np.testing.assert_allclose(series.frames, STORED * (12 if constant else 4), rtol=1e-6)
    assert told(series, "scale slopes") != constant


@pytest.mark.parametrize(
    ("tag", "usual", "other", "words"),
    [
        ("FlipAngle", 15, 2, "flip angle 2"),
        ("RepetitionTime", 15, 500, "repetition time 500"),
        ("InversionTime", 100, 900, "inversion time 900"),
        ("DiffusionBValue", 0.0, 800.0, "b value 800"),
        ("ImageType", ["ORIGINAL", "PRIMARY", "M"], ["DERIVED", "PRIMARY", "SUB"], "SUB"),
    ],
)
@pytest.mark.parametrize("series_a_frame", [False, True])
def test_an_image_taken_otherwise_is_no_frame(tmp_path, tag, usual, other, words, series_a_frame):
    def clock(time):
        own = {"SeriesInstanceUID": f"1.2.{int(time) + 100}"} if series_a_frame else {}
        return acquisition_time(time) | own

    write(tmp_path, clock=clock, **{tag: usual})
    write(tmp_path, THIN[5:6], [-60], clock=clock, name="T{}", **{tag: other})
    assert_read(series := load_series(tmp_path))
    assert told(series, words)


@pytest.mark.parametrize("kinds", [("M", "R"), ("W", "F"), ("IP", "OP")])
def test_kinds_of_image_in_one_series_are_a_choice(tmp_path, kinds):
    for kind, frames in zip(kinds, (THIN[:4], THIN[4:8]), strict=True):
        write(tmp_path, frames, name=kind + "{}", ImageType=["ORIGINAL", "PRIMARY", kind])
    with pytest.raises(AmbiguousInput, match="several DICOM series"):
        load_series(tmp_path)
    assert_read(load_series(tmp_path, ImportOptions(dicom_series=f"5 image type {kinds[0]}")))


def test_images_that_share_their_times_are_not_ordered_by_a_counter(tmp_path):
    for first in (1, 2):

        def clock(time, first=first):
            return acquisition_time(time) | {"InstanceNumber": int(time) + first}

        write(tmp_path, clock=clock, name=f"{first}-{{}}")
    with pytest.raises(InputError, match="same slice at the same time"):
        load_series(tmp_path)


def test_a_wavering_or_missing_setting_loses_no_frame(tmp_path):
    def clock(time):
        return acquisition_time(time) | {
            "RepetitionTime": 1000 + time / 60,
            "EchoTime": (time and 4) or None,
        }

    write(tmp_path, clock=clock)
    assert_read(load_series(tmp_path))


def counted(time):
    return {"AcquisitionTime": "105830", "TemporalPositionIdentifier": int(time / 60) + 1}


@pytest.mark.parametrize(
    "clock",
    [
        lambda time: counted(time) | {"TriggerTime": time * 1000 or None},
        lambda time: counted(time) | {"FrameReferenceTime": time * 1000},
        lambda time: counted(time) | {"TemporalResolution": 60_000},
        lambda time: acquisition_time(time) | {"ContentDate": "***", "ContentTime": "noon"},
        lambda time: acquisition_time(time) | ({"AcquisitionDate": "***"} if time == 60 else {}),
    ],
    ids=["no trigger at zero", "reference", "resolution", "bad content time", "one bad date"],
)
def test_times_wherever_they_are(tmp_path, clock):
    write(tmp_path, clock=clock)
    assert_read(load_series(tmp_path))


@pytest.mark.parametrize("triggers", [(300, 100, 400, 200), (100, 200, 300, None)])
def test_triggers_that_contradict_the_order_are_no_times(tmp_path, triggers):
    write(tmp_path, clock=lambda time: counted(time) | {"TriggerTime": triggers[int(time / 60)]})
    assert_read(load_series(tmp_path), None)


def test_a_quadruped_is_told_its_letters(tmp_path):
    write(tmp_path, AnatomicalOrientationType="QUADRUPED")
    assert told(load_series(tmp_path), "LAI, are those of a human and not of a quadruped")
    assert told(load_series(tmp_path), 'orientation = "LIP"')
    assert load_series(tmp_path, ImportOptions(orientation="LIP")).notes == ()


def without_pixels(data):
    del data.PixelData
    data.SOPClassUID = data.file_meta.MediaStorageSOPClassUID = "1.3.46.670589.11.0.0.12.2"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: edit(path, without_pixels),
        lambda path: edit(path, lambda data: setattr(data, "ImageType", ["ORIGINAL", "MOSAIC"])),
        lambda path: edit(path, lambda data: setattr(data, "ImageOrientationPatient", [1, 0])),
        lambda path: path.write_bytes(path.read_bytes()[:-20]),
        lambda path: path.write_bytes(b""),
    ],
    ids=["private object", "mosaic", "bad tag", "truncated", "empty"],
)
def test_a_file_of_another_series_never_blocks(tmp_path, spoil):
    write(tmp_path)
    other = {"SeriesInstanceUID": "1.2.9", "SeriesNumber": 9, "SeriesDescription": "bold"}
    spoil(write(tmp_path, THIN[:1, :, :, :1], name="IM9{}", **other)[0][0])
    for wanted in (None, 5):
        assert_read(load_series(tmp_path, ImportOptions(dicom_series=wanted)))


def test_a_damaged_frame_that_is_a_whole_file_blocks(tmp_path):
    paths = [write_enhanced(tmp_path / f"{t}.dcm", THIN[t : t + 1], TIMES[t:]) for t in range(3)]
    paths[2].write_bytes(paths[2].read_bytes()[:200])
    with pytest.raises(InputError, match=r"2\.dcm is truncated"):
        load_series(tmp_path)


def test_a_stray_dicom_file_does_not_hide_a_series(tmp_path):
    write(tmp_path, THIN[:1])
    write_nifti(tmp_path / "dce.nii")
    assert_clean(load_series(tmp_path))


def test_dicomdir(tmp_path):
    study = {"PatientID": "1", "StudyID": "1", "StudyInstanceUID": "1.2", "StudyDate": "20240305"}
    disc = FileSet()
    for path in np.ravel(write(tmp_path / "loose", StudyTime="1000", **study)):
        disc.add(path)
    disc.write(tmp_path / "disc")
    for given in ("disc", "disc/DICOMDIR"):
        assert_read(load_series(tmp_path / given))
    for instance in disc.find(AcquisitionTime=acquisition_time(180)["AcquisitionTime"], load=True):
        (tmp_path / instance.path).unlink()
    assert told(load_series(tmp_path / "disc/DICOMDIR"), "lists files that are not there")


def siemens_header(normal):
    def entry(name, values):
        texts = [f"{value}\0".encode().ljust(8, b"\0") for value in values]
        items = b"".join(struct.pack("<4i", 8, 8, 77, 8) + text for text in texts)
        kind = b"US" if len(values) == 1 else b"FD"
        return struct.pack("<64si4s3i", name, len(values), kind, 0, len(values), 77) + items

    tags = entry(b"NumberOfImagesInMosaic", [6]) + entry(b"SliceNormalVector", normal)
    return b"SV10\4\3\2\1" + struct.pack("<2I", 2, 77) + tags


@pytest.mark.parametrize("vendor", ["Siemens", "Siemens, descending", "United Imaging"])
def test_mosaics(tmp_path, vendor):
    sign, rows = -1 if "descending" in vendor else 1, 2 if vendor == "United Imaging" else 3
    tiles = np.zeros((4, 27, 7 * rows, 1))
    for k in range(6):
        tiles[:, k % 3 * 9 :, k // 3 * 7 :][:, :9, :7, 0] = FRAMES[:4, :, :, k]

    def describe(data):
        if vendor == "United Imaging":
            data.ImageType = ["ORIGINAL", "VFRAME"]
            slices = [dataset(ImagePositionPatient=[9, 7, 2 * k]) for k in range(6)]
            data.private_block(0x65, "Image Private Header", create=True).add_new(
                0x51, "SQ", slices
            )
        else:
            data.ImageType, data.SpacingBetweenSlices = ["ORIGINAL", "MOSAIC"], 2
            block = data.private_block(0x29, "SIEMENS CSA HEADER", create=True)
            block.add_new(0x10, "OB", siemens_header([0, 0, sign]))

    edit(write(tmp_path, tiles, affine=np.diag([-1, -1, 1, 1])), describe)
    series = load_series(tmp_path)
    np.testing.assert_array_equal(series.frames, FRAMES[:4, :, :, ::sign])
    np.testing.assert_allclose(series.grid.to_world([0, 0, 5]), [-9, -7, 10 if sign > 0 else 0])
    assert (series.frame_interval, series.notes) == (60, ())


def as_lossless_jpeg(path):
    data, frames, scratch = dcmread(path), [], path.with_suffix(".tmp.dcm")
    for picture in data.pixel_array.reshape(-1, data.Rows, data.Columns):
        SimpleITK.WriteImage(SimpleITK.GetImageFromArray(picture), scratch, True, compressor="JPEG")
        packed = dcmread(scratch)
        frames += generate_frames(packed.PixelData, number_of_frames=1)
    scratch.unlink()
    assert packed.file_meta.TransferSyntaxUID == uid.JPEGLosslessSV1
    data.PixelData, data.file_meta.TransferSyntaxUID = encapsulate(frames), uid.JPEGLosslessSV1
    data["PixelData"].is_undefined_length, data["PixelData"].VR = True, "OB"
    data.save_as(path)


@pytest.mark.parametrize("enhanced", [False, True])
def test_lossless_jpeg(tmp_path, enhanced):
    for path in np.ravel(
        write_enhanced(tmp_path / "a.dcm", THIN[:4]) if enhanced else write(tmp_path)
    ):
        as_lossless_jpeg(path)
    assert_read(load_series(tmp_path))


def test_jpeg_ls_as_a_series_and_as_a_mask(tmp_path):
    packed = dcmread(get_testdata_file("MR_small_jpeg_ls_lossless.dcm", download=False))
    plain = dcmread(get_testdata_file("MR_small.dcm", download=False)).pixel_array.T
    for t in range(2):
        packed.update(acquisition_time(t))
        packed.save_as(tmp_path / f"{t}.dcm")
    series = load_series(tmp_path)
    np.testing.assert_array_equal(series.frames, [plain, plain])
    np.testing.assert_array_equal(load_mask(tmp_path / "0.dcm", series), plain > 0)
