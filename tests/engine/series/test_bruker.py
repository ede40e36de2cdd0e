import numpy as np
import pytest

from tests.engine.series.dicom_files import write_classic
from tests.engine.series.files import FRAMES, MASK, TIME_LAST, told, write_nifti
from tests.engine.series.other_files import BRUKER_AFFINE, write_bruker
from uromt import InputError
from uromt.series import AmbiguousInput, ImportOptions, load_mask, load_series, scan_series

FEW = TIME_LAST[..., :4]


def assert_read(series, times=(0, 60, 120, 180)):
    np.testing.assert_array_equal(series.frames, FRAMES[:4])
    np.testing.assert_allclose(series.affine, BRUKER_AFFINE, atol=1e-9)
    assert series.times.tolist() == list(times)


@pytest.mark.parametrize("groups", [("FG_SLICE", "FG_CYCLE"), ("FG_CYCLE",)], ids=["2D", "3D"])
def test_a_scan_from_every_level_of_its_tree(tmp_path, groups):
    write_bruker(tmp_path / "rat/5", FEW, groups)
    (tmp_path / "rat/5/uxnmr.par").write_text("no Philips file")
    for part in ("", "rat", "rat/5", "rat/5/acqp", "rat/5/pdata", "rat/5/pdata/1/2dseq"):
        assert_read(series := load_series(tmp_path / part))
    assert told(series, 'orientation = "LIP"')
    assert not told(load_series(tmp_path, ImportOptions(orientation="LIP")), "quadruped")


def test_the_choice_of_a_scan(tmp_path):
    write_bruker(tmp_path / "1", FEW, VisuAcquisitionProtocol="( 65 )\n<1_Localizer>")
    write_bruker(tmp_path / "2", MASK, (), VisuAcquisitionProtocol="( 65 )\n<RARE>")
    write_bruker(tmp_path / "10", FEW)
    (write_bruker(tmp_path / "11", FEW) / "pdata/1/2dseq").write_bytes(b"cut")
    write_nifti(tmp_path / "mask.nii", MASK.astype(np.uint8))
    assert_read(series := load_series(tmp_path))
    assert told(series, "scan 10 FLASH, 4 frames") and told(series, "unreadable: scan 11")
    assert list(scan_series(tmp_path).choices["scan"]) == ["1", "2", "10", "11"]
    np.testing.assert_array_equal(load_mask(tmp_path / "2", series), MASK)
    write_bruker(tmp_path / "10", FEW + 1, reconstruction=2)
    with pytest.raises(AmbiguousInput, match='"10/2"'):
        load_series(tmp_path)
    assert_read(load_series(tmp_path, ImportOptions(scan=10)))
    with pytest.raises(InputError, match=r"11.*2dseq is truncated"):
        load_series(tmp_path, ImportOptions(scan=11))


@pytest.mark.parametrize("date", ["23:{}:00  3 Mar 2011", "2019-03-03T23:{}:00,000+0100"])
def test_a_scan_for_each_frame_without_those_taken_otherwise(tmp_path, date):
    def write(number, frame, minute, **details):
        moment = f"( 21 )\n<{date.format(minute)}>"
        write_bruker(tmp_path / str(number), frame, (), VisuAcqDate=moment, **details)

    for number, frame, minute in zip((8, 9, 12, 11), FRAMES, (20, 25, 30, 45), strict=False):
        write(number, frame, minute)
    write(6, FRAMES[5], 10, VisuAcqFlipAngle=2)
    write(7, FRAMES[5], 15, gain=101)
    assert_read(series := load_series(tmp_path), (0, 300, 600, 1500))
    assert told(series, "scan 6 (flip angle 2, not 15); scan 7 (receiver gain 101, not 64)")
    assert len(load_series([tmp_path / "8", tmp_path / "9"]).frames) == 2


def test_echoes_are_a_choice_and_complex_frames_a_magnitude(tmp_path):
    echoes = np.stack([FEW * 0, FEW], axis=3)
    write_bruker(tmp_path / "5", echoes, ("FG_SLICE", "FG_ECHO", "FG_CYCLE"))
    with pytest.raises(AmbiguousInput, match="5 echo 2"):
        load_series(tmp_path)
    assert_read(load_series(tmp_path, ImportOptions(scan="5 echo 2")))
    parts = np.stack([FEW * 3, FEW * 4], axis=4)
    series = load_series(write_bruker(tmp_path / "6", parts, ("FG_CYCLE", "FG_COMPLEX")))
    np.testing.assert_allclose(series.frames, 5 * FRAMES[:4])


def test_a_single_slice_and_a_loop_over_repetition_times(tmp_path):
    series = load_series(write_bruker(tmp_path / "5", FEW[:, :, :1]))
    np.testing.assert_array_equal(series.frames, FRAMES[:4, :, :, 0])
    varied = {"VisuAcqRepetitionTime": "( 4 )\n100 200 400 800"}
    with pytest.raises(AmbiguousInput, match="movie 4, 1 frame"):
        load_series(write_bruker(tmp_path / "6", FEW, ("FG_SLICE", "FG_MOVIE"), **varied))


def test_the_dicom_export_stands_in_and_raw_data_is_named(tmp_path):
    scan = write_bruker(tmp_path / "7", FEW)
    write_classic(scan / "pdata/1/dicom", FRAMES[:3])
    assert_read(load_series(scan))
    (scan / "pdata/1/visu_pars").write_text("##TITLE=placeholder\n")
    assert told(load_series(scan), "The export in pdata/1/dicom is read")
    (scan / "pdata/1/2dseq").unlink()
    assert [len(load_series(path).frames) for path in (scan, tmp_path)] == [3, 3]
    (write_bruker(tmp_path / "8", FEW) / "pdata/1/2dseq").unlink()
    with pytest.raises(InputError, match="without a reconstructed image"):
        load_series(tmp_path / "8")


def test_an_unknown_brukerapi_is_named_as_the_cause(tmp_path, monkeypatch):
    write_bruker(tmp_path / "5", FEW)
    monkeypatch.delattr("brukerapi.schemas.Schema2dseq.deserialize")
    with pytest.raises(InputError, match="Install brukerapi"):
        load_series(tmp_path)
