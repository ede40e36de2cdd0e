import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget
from scipy.io import savemat

from tests.engine.series.dicom_files import write_classic
from tests.engine.series.files import AFFINE, FRAMES, TIME_LAST, write_frames, write_nifti
from tests.engine.series.other_files import write_bruker
from tests.gui.support import click, settle, type_into
from uromt.series import IMAGE_SUFFIXES, axis_letters
from uromt.study import load_inputs, load_study, save_study
from uromt_gui.data import open_series
from uromt_gui.documents.documents import OPENABLE
from uromt_gui.widgets.ask import IMAGES


@pytest.fixture
def opened(session, qtbot):
    parent = QWidget()
    qtbot.addWidget(parent)

    def show(*paths):
        dialog = open_series(session, paths, parent)
        settle(session)
        return dialog

    return show


def imported(session, dialog):
    click(dialog, "Import")
    settle(session)
    return session.study.series


def choose_next(choice):
    QTest.keyClick(choice, Qt.Key.Key_Down)


def test_it_shows_what_was_understood_before_reading(session, opened, tmp_path):
    write_frames(tmp_path)
    dialog = opened(tmp_path)
    fields = dialog.corrections
    assert fields.shape.text() == "12 frames of 9×7×6"
    assert [edge.placeholderText() for edge in fields.edges] == ["0.3", "0.4", "0.5"]
    assert fields.orientation.placeholderText() == "LAS"
    assert dialog.frames.list.item(9).text().split() == ["9", "frame10.nii"]
    assert "Without the frame interval" in dialog.message.text()
    assert session.study.series is None
    np.testing.assert_array_equal(imported(session, dialog).frames, FRAMES)


def test_corrections_reach_the_series_and_the_study_file(session, opened, tmp_path):
    savemat(tmp_path / "a.mat", {"a": TIME_LAST})
    dialog = opened(tmp_path / "a.mat")
    fields = dialog.corrections
    type_into(fields.edges[0], "0,3")
    type_into(fields.edges[2], "0.6")
    type_into(fields.orientation, "rps")
    type_into(fields.interval, "600")
    series = imported(session, dialog)  # without waiting for the last correction to be checked
    save_study(session.study.study, tmp_path / "study.toml")
    for each in (series, load_inputs(load_study(tmp_path / "study.toml")).series):
        assert (each.voxel_size, each.frame_interval) == ((0.3, 0.3, 0.6), 600)
        assert axis_letters(each.affine) == "RPS"


@pytest.mark.parametrize("typed", ["0,30.5,90", "0, 30.5, 90", "0 30,5 90", "0; 30,5; 90"])
def test_uneven_times_as_people_type_them(session, opened, tmp_path, typed):
    dialog = opened(*write_frames(tmp_path)[:3])
    type_into(dialog.corrections.times, typed)
    assert imported(session, dialog).times.tolist() == [0, 30.5, 90]


def test_a_bad_correction_blocks_the_import_until_it_is_mended(session, opened, tmp_path):
    dialog = opened(write_nifti(tmp_path / "a.nii"))
    type_into(dialog.corrections.orientation, "RLS")
    assert "one letter from each" in dialog.message.text()
    assert not dialog.import_button.isEnabled()
    type_into(dialog.corrections.orientation, "")
    assert axis_letters(imported(session, dialog).affine) == "LAS"


def test_a_scaled_header_is_corrected_only_when_ticked(session, opened, tmp_path):
    dialog = opened(write_nifti(tmp_path / "a.nii", affine=np.diag([10, 10, 10, 1]) @ AFFINE))
    assert dialog.scan.series.voxel_size == (3, 4, 5)
    assert dialog.corrections.scale.isVisible()
    QTest.keyClick(dialog.corrections.scale, Qt.Key.Key_Space)
    assert imported(session, dialog).voxel_size == (0.3, 0.4, 0.5)


def test_frames_can_be_moved_and_left_out(session, opened, tmp_path):
    dialog = opened(*write_frames(tmp_path)[:4])
    dialog.frames.list.setCurrentRow(0)
    click(dialog, "Move down")
    settle(session)
    dialog.frames.list.setCurrentRow(2)
    click(dialog, "Leave out")
    np.testing.assert_array_equal(imported(session, dialog).frames, FRAMES[[1, 0, 3]])


def test_a_variable_and_a_time_axis_are_asked_for(session, opened, tmp_path):
    np.savez(tmp_path / "a.npz", signal=FRAMES[:4], raw=FRAMES[4:8])
    dialog = opened(tmp_path / "a.npz")
    assert "several variables" in dialog.message.text()
    choose_next(dialog.corrections.questions["variable"])
    settle(session)
    assert "first or its last axis" in dialog.message.text()
    choose_next(dialog.corrections.time_axis)
    np.testing.assert_array_equal(imported(session, dialog).frames, FRAMES[:4])


def test_a_dicom_series_is_chosen_from_a_list(session, opened, tmp_path):
    write_classic(tmp_path, FRAMES[:2])
    write_classic(tmp_path, FRAMES[:3], name="B{}", SeriesInstanceUID="1.2.5", SeriesNumber=7)
    dialog = opened(tmp_path)
    for count in (2, 3):
        choose_next(dialog.corrections.questions["dicom_series"])
        settle(session)
        assert dialog.frames.list.count() == count
    assert len(imported(session, dialog).frames) == 3


def test_a_bruker_scan_is_chosen_from_a_list_and_saved(session, opened, tmp_path):
    write_bruker(tmp_path / "rat/5", TIME_LAST[..., :2])
    write_bruker(tmp_path / "rat/6", TIME_LAST[..., :3])
    dialog = opened(tmp_path / "rat")
    assert dialog.message.text().splitlines()[::2] == [
        "Choose the images to read under Scan:",
        "scan 5 FLASH, 2 frames",
    ]
    assert not dialog.import_button.isEnabled()
    for count in (2, 3):
        choose_next(dialog.corrections.questions["scan"])
        settle(session)
        assert dialog.frames.list.count() == count
    assert "6/pdata/1/2dseq" in dialog.frames.list.item(0).text()
    np.testing.assert_array_equal(imported(session, dialog).frames, FRAMES[:3])
    save_study(session.current_study(), tmp_path / "a.toml")
    assert len(load_inputs(load_study(tmp_path / "a.toml")).series.frames) == 3


def test_uneven_times_are_called_uneven(session, opened, tmp_path):
    write_classic(tmp_path, FRAMES[:3], times=[0, 60, 300])
    assert opened(tmp_path).corrections.interval.placeholderText() == "uneven, 60 to 240"


def test_the_file_filters_offer_every_format():
    for ending in (*IMAGE_SUFFIXES, ".PAR", "2dseq", "DICOMDIR"):
        assert all(ending in filters for filters in (IMAGES, OPENABLE))


def test_a_bad_file_or_a_refusal_leaves_the_open_study(loaded_session, opened, tmp_path, answers):
    series = loaded_session.study.series
    (tmp_path / "bad.nii").write_bytes(b"nothing")
    dialog = opened(tmp_path / "bad.nii")
    assert "bad.nii is truncated or corrupt" in dialog.message.text()
    click(dialog, "Cancel")
    loaded_session.masks.set_mask(None)
    answers.give("Cancel")
    assert imported(loaded_session, opened(write_nifti(tmp_path / "a.nii"))) is series
