import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK
import tifffile
from scipy.spatial.transform import Rotation

from tests.engine.series.files import (
    AFFINE,
    FRAMES,
    MASK,
    SHAPE,
    TIME_LAST,
    assert_clean,
    told,
    write_frames,
    write_nifti,
)
from tests.engine.series.other_files import (
    write_itk,
    write_mgh,
    write_nrrd,
    write_parrec,
    write_tiff,
)
from uromt import InputError
from uromt.core import Grid
from uromt.masks import load_chi, load_regions
from uromt.series import (
    AmbiguousInput,
    ImportOptions,
    load_mask,
    load_series,
    load_volume,
    save_volume,
)

BYTES, FEW = MASK.astype(np.uint8), TIME_LAST[..., :4]
PLACED = {
    "a.nrrd": write_nrrd,
    "a.nhdr": write_nrrd,
    "itk.nrrd": write_itk,
    "a.mha": lambda *given: write_itk(*given, compress=True),
    "a.mhd": write_itk,
    "a.mgh": write_mgh,
    "a.mgz": write_mgh,
}
OBLIQUE = np.eye(4)
OBLIQUE[:3, :3] = Rotation.from_euler("xyz", [20, -65, 10], degrees=True).as_matrix()


@pytest.fixture
def series(tmp_path):
    return load_series(write_nifti(tmp_path / "series.nii"))


@pytest.mark.parametrize("name", PLACED)
def test_a_series_in_one_file_or_a_file_a_frame(tmp_path, name):
    whole = load_series(PLACED[name](tmp_path / name, TIME_LAST, OBLIQUE @ AFFINE))
    assert_clean(whole, geometry=False)
    np.testing.assert_allclose(whole.affine, OBLIQUE @ AFFINE, atol=1e-5)
    assert whole.frame_interval == (None if PLACED[name] is write_nrrd else 60)
    (tmp_path / "each").mkdir()
    for k, frame in enumerate(FRAMES):
        PLACED[name](tmp_path / "each" / f"{k}{name}", frame)
    each = load_series(tmp_path / "each", lazy=True)
    np.testing.assert_array_equal(each.frames[10], FRAMES[10])
    assert each.times is None and each.voxel_size == (0.3, 0.4, 0.5)


@pytest.mark.parametrize("name", PLACED)
def test_mirrored_masks_regions_anatomy_and_chi(tmp_path, series, name):
    mirror = np.diag([-1.0, 1, 1, 1])
    mirror[0, 3] = SHAPE[0] - 1

    def stored(data):
        return PLACED[name](tmp_path / name, np.ascontiguousarray(data[::-1]), AFFINE @ mirror)

    np.testing.assert_array_equal(load_mask(stored(BYTES), series, on_note=print), MASK)
    np.testing.assert_array_equal(
        load_regions(stored(BYTES * 7), series, None, print).mask(7), MASK
    )
    np.testing.assert_array_equal(load_volume(stored(FRAMES[0]), series, on_note=print), FRAMES[0])
    chi = load_chi(stored((TIME_LAST > 125).astype(np.uint8)), series, 3, on_note=print)
    np.testing.assert_array_equal(chi.volumes[0], FRAMES[0] > 125)


@pytest.mark.parametrize("kept", [0, 0.05, 0.5, 0.9])
@pytest.mark.parametrize("name", ["a.nrrd", "a.mha", "a.mgz", "a.mgh", "a.tif", "a.ome.tif"])
def test_a_truncated_file_is_refused_by_name(tmp_path, name, kept):
    path = PLACED.get(name, lambda *given: write_tiff(*given, "ome" in name))(tmp_path / name, FEW)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=name):
        load_series(path)


def test_figures_and_motion_parameters_beside_a_series_are_left_out(tmp_path):
    write_frames(tmp_path)
    for name in ("figure1.tif", "figure2.tif", "frame_mcf.par"):
        (tmp_path / name).write_text("no image")
    for paths in (tmp_path, sorted(tmp_path.iterdir())):
        assert_clean(load_series(paths))


def test_a_sequence_beside_a_nifti_mask_and_anatomy(tmp_path):
    write_nifti(tmp_path / "mask.nii", BYTES)
    write_nifti(tmp_path / "highres.nii", FRAMES[0])
    write_nrrd(tmp_path / "dce.seq.nrrd", TIME_LAST, first=True)
    assert_clean(load_series(tmp_path))


def slicer_index(values, label="time", unit="min"):
    return {
        "axis 0 index values": values,
        "labels": [label, "", "", ""],
        "units": [unit, "", "", ""],
    }


@pytest.mark.parametrize(
    ("fields", "times"),
    [
        (slicer_index("0 1 2.5 10"), [0, 60, 150, 600]),
        (slicer_index("0 1 2 3", unit="s"), None),
        (slicer_index("0 2 4 6", "frame", ""), None),
        (
            {
                "MultiVolume.FrameLabels": "1000.0,3000.0,5000.0,9000.0",
                "MultiVolume.FrameIdentifyingDICOMTagName": "AcquisitionTime",
                "MultiVolume.FrameIdentifyingDICOMTagUnits": "ms",
            },
            [0, 2, 4, 8],
        ),
    ],
)
def test_times_of_a_slicer_sequence(tmp_path, fields, times):
    series = load_series(write_nrrd(tmp_path / "a.seq.nrrd", FEW, first=True, **fields))
    np.testing.assert_array_equal(series.frames, FRAMES[:4])
    assert series.times.tolist() == times if times else told(series, "is not used")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"MultiVolume.FrameIdentifyingDICOMTagName": "FlipAngle"}, "differ in FlipAngle"),
        ({"modality": "DWMRI"}, "diffusion"),
        ({"kinds": ["RGBA-color", "domain", "domain", "domain"]}, "rgba-color"),
    ],
)
def test_an_nrrd_axis_that_is_not_time(tmp_path, fields, cause):
    with pytest.raises(InputError, match=cause):
        load_series(write_nrrd(tmp_path / "a.nrrd", FEW, first=True, **fields))


def test_nrrd_with_spacings_in_other_units(tmp_path):
    fields = {"spacings": [300, 400, 500, 5], "units": ["um", "um", "um", "min"]}
    nrrd.write(str(tmp_path / "a.nrrd"), FEW, fields)
    series = load_series(tmp_path / "a.nrrd")
    assert (series.voxel_size, series.frame_interval) == ((0.3, 0.4, 0.5), 300)
    assert not series.grid.oriented


def segments(*places):
    return {
        f"Segment{n}_{key}": value
        for n, place in enumerate(places)
        for key, value in zip(("Name", "Layer", "LabelValue"), place, strict=True)
    }


def test_a_cropped_segmentation_brings_its_names(tmp_path, series):
    path = write_nrrd(tmp_path / "a.seg.nrrd", BYTES[:7, :6, :5] * 3, **segments(("X", 0, 3)))
    path.write_bytes(path.read_bytes().replace(b"Name:=X", "Name:=Área 海馬".encode()))
    regions = load_regions(path, series, on_note=print)
    assert regions.names == {3: "Área 海馬"}
    np.testing.assert_array_equal(regions.mask(3), MASK)


def test_segments_on_layers(tmp_path, series):
    layers = np.zeros((*SHAPE, 2), np.uint8)
    layers[:4, ..., 0], layers[6:, ..., 0], layers[3:5, ..., 1] = 1, 2, 1
    fields = segments(("left", 0, 1), ("right", 0, 2), ("middle", 1, 1))
    path, notes = write_nrrd(tmp_path / "a.seg.nrrd", layers, first=True, **fields), []
    regions = load_regions(path, series, on_note=notes.append)
    assert regions.names == {1: "left", 2: "right", 3: "middle"}
    assert regions.labels[:, 0, 0].tolist() == [1, 1, 1, 3, 3, 0, 2, 2, 2]
    assert "“middle” overlaps earlier ones in 42 voxels" in notes[0]
    np.testing.assert_array_equal(load_mask(path, series, on_note=print), layers.any(axis=3))


@pytest.mark.parametrize("name", ["a.mha", "a.nrrd"])
def test_frames_as_the_components_of_an_itk_image(tmp_path, name):
    image = SimpleITK.GetImageFromArray(TIME_LAST.transpose(2, 1, 0, 3), isVector=True)
    SimpleITK.WriteImage(image, str(tmp_path / name))
    assert_clean(load_series(tmp_path / name), geometry=False)


def test_headers_without_geometry_are_given_none(tmp_path):
    header = "NDims = 4\nDimSize = 9 7 6 4\nElementType = MET_FLOAT\nElementDataFile = LOCAL\n"
    (tmp_path / "a.mha").write_bytes(header.encode() + FEW.tobytes(order="F"))
    block = write_mgh(tmp_path / "a.mgh", FEW, tr=15).read_bytes()
    (tmp_path / "a.mgh").write_bytes(block[:28] + bytes(2) + block[30:])
    for name in ("a.mha", "a.mgh"):
        series = load_series(tmp_path / name)
        np.testing.assert_array_equal(series.frames, FRAMES[:4])
        assert (series.voxel_size, series.grid.oriented, series.times) == (None, False, None)


@pytest.mark.parametrize("ome", [False, True])
def test_tiff_hyperstacks_and_masks(tmp_path, ome):
    series = load_series(write_tiff(tmp_path / "a.TIF", TIME_LAST, ome))
    assert_clean(series, geometry=False)
    assert (series.voxel_size, series.frame_interval) == ((0.3, 0.4, 0.5), 60)
    np.testing.assert_array_equal(
        load_mask(write_tiff(tmp_path / "m.tif", BYTES, ome), series), MASK
    )


def test_plain_tiff_stacks(tmp_path, series):
    tifffile.imwrite(tmp_path / "a.tif", TIME_LAST.T, resolution=(72, 72))
    plain = load_series(tmp_path / "a.tif")
    assert_clean(plain, geometry=False)
    assert plain.voxel_size is None and told(plain, "12 frames of 6 slices")
    assert load_series(tmp_path / "a.tif", ImportOptions(time_axis=2)).shape == (9, 7, 12)
    for plane in BYTES.T:
        tifffile.imwrite(tmp_path / "pages.tif", plane, append=True)
    with pytest.warns(UserWarning, match="states no orientation"):
        np.testing.assert_array_equal(load_mask(tmp_path / "pages.tif", series), MASK)
    movie = load_series(tmp_path / "pages.tif", ImportOptions(time_axis=2))
    np.testing.assert_array_equal(movie.frames, np.moveaxis(BYTES, 2, 0))


def test_tiff_channels_and_colours_are_not_frames(tmp_path):
    both = np.stack([TIME_LAST.T * 0, TIME_LAST.T], axis=2)
    tifffile.imwrite(tmp_path / "a.tif", both, imagej=True, metadata={"axes": "TZCYX"})
    with pytest.raises(AmbiguousInput, match="channel 2, 12 frames"):
        load_series(tmp_path / "a.tif")
    assert_clean(load_series(tmp_path / "a.tif", ImportOptions(scan="Channel 2")), geometry=False)
    tifffile.imwrite(tmp_path / "b.tif", np.zeros((5, 8, 8, 3), np.uint8), photometric="rgb")
    with pytest.raises(InputError, match="colours"):
        load_series(tmp_path / "b.tif")


def test_parrec_on_one_scale_with_its_own_times(tmp_path):
    path = write_parrec(tmp_path / "a.PAR", FEW, times=(5, 65, 125, 605))
    for given in (path, path.with_suffix(".REC"), tmp_path):
        series = load_series(given)
        np.testing.assert_array_equal(series.frames, FRAMES[:4])
    assert series.times.tolist() == [0, 60, 120, 600]
    np.testing.assert_allclose(
        series.affine, nibabel.parrec.PARRECHeader.from_fileobj(path.open()).get_affine()
    )
    np.testing.assert_array_equal(load_mask(write_parrec(tmp_path / "m.PAR", BYTES), series), MASK)


def test_parrec_echoes_are_a_choice_and_losses_are_refused(tmp_path):
    path = write_parrec(tmp_path / "a.PAR", FEW, echoes=2)
    with pytest.raises(AmbiguousInput, match="echo 2"):
        load_series(path)
    np.testing.assert_array_equal(
        load_series(path, ImportOptions(scan="echo 2")).frames, 2 * FRAMES[:4]
    )
    with pytest.raises(InputError, match="incomplete"):
        load_series(write_parrec(path, FEW, lose=1))
    path.with_suffix(".REC").unlink()
    with pytest.raises(InputError, match=r"needs a\.rec"):
        load_series(write_parrec(tmp_path / "b.PAR", FEW).rename(path))


def test_nrrd_units_of_length_are_followed_or_mentioned(tmp_path):
    def read(*units):
        header = {
            "space": "RAS",
            "space directions": np.vstack([np.eye(3), [np.nan] * 3]),
            "space units": list(units),
        }
        nrrd.write(str(tmp_path / "a.nrrd"), TIME_LAST, header)
        return load_series(tmp_path / "a.nrrd")

    assert read("um", "um", "mm").voxel_size == (0.001, 0.001, 1)
    assert told(read("pixel", "pixel", "pixel"), "“pixel”, is not known")


def test_large_integers_are_saved_as_they_are(tmp_path):
    for value, dtype in ((7, np.int32), (2**31, np.int64)):
        save_volume(tmp_path / "a.nii", np.full(SHAPE, value, np.int64), Grid(SHAPE))
        saved = nibabel.load(tmp_path / "a.nii", mmap=False)
        assert saved.get_data_dtype() == dtype and (saved.get_fdata() == value).all()
