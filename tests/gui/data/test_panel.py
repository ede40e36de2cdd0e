import numpy as np
import pytest

from tests.engine.series.files import nifti, write_nifti
from tests.gui.support import AFFINE, SHAPE, click, settle, type_into
from uromt.study import Study, load_inputs
from uromt_gui.data import DataPanel
from uromt_gui.data.import_dialog import ImportDialog

FLIP_X = np.array([[0, -1], [1, 1], [2, 1]])
CORNER = np.zeros(SHAPE, np.uint8)
CORNER[:3, :4, :5] = 1


@pytest.fixture
def panel(loaded_session, qtbot):
    made = DataPanel(loaded_session)
    qtbot.addWidget(made)
    made.show()
    return made


def test_it_sums_up_the_series(panel):
    texts = [label.text() for label in panel.facts.values()]
    assert texts == ["4 frames of 14×12×10", "0.5 × 0.5 × 0.6 mm", "RAS", "120 s"]
    assert (panel.mask_text.text(), panel.notes.text()) == ("960 voxels", "")


def test_counts_and_notes_of_a_study_opened_earlier(session, tmp_path, qtbot):
    data = np.ones((*SHAPE, 2), np.float32)
    data[0, 0, :2, 0], data[1, 0, :3, 0] = np.nan, -1
    nifti(CORNER, AFFINE).as_reoriented(FLIP_X).to_filename(tmp_path / "m.nii")
    study = Study(files=write_nifti(tmp_path / "a.nii", data, AFFINE), mask=tmp_path / "m.nii")
    session.study.set_data(study, load_inputs(study))
    panel = DataPanel(session)
    qtbot.addWidget(panel)
    for words in ("NaN voxels, set to zero: 2.", "sets to zero: 3.", "m.nii was reoriented"):
        assert words in panel.notes.text()


def test_a_mask_is_imported_reoriented_and_undone(panel, loaded_session, answers, tmp_path):
    before = loaded_session.masks.mask
    nifti(CORNER, AFFINE).as_reoriented(FLIP_X).to_filename(tmp_path / "m.nii")
    answers.give(tmp_path / "m.nii")
    click(panel, "Import brain mask")
    settle(loaded_session)
    np.testing.assert_array_equal(loaded_session.masks.mask, CORNER)
    assert panel.mask_text.text() == "60 voxels" and "reoriented" in panel.notes.text()
    loaded_session.masks.undo()
    np.testing.assert_array_equal(loaded_session.masks.mask, before)
    click(panel, "Remove the brain mask")
    assert loaded_session.masks.mask is None


@pytest.mark.parametrize(("data", "cause"), [(CORNER[:5], "does not fit"), (0 * CORNER, "empty")])
def test_a_bad_mask_leaves_the_drawing(
    panel, loaded_session, answers, errors, tmp_path, data, cause
):
    before = loaded_session.masks.mask
    answers.give(write_nifti(tmp_path / "m.nii", data, AFFINE))
    click(panel, "Import brain mask")
    settle(loaded_session)
    assert cause in errors.pop()
    assert loaded_session.masks.mask is before


def test_anatomy_comes_and_goes(panel, loaded_session, answers, tmp_path):
    answers.give(write_nifti(tmp_path / "t2.nii", 7.5 * CORNER, AFFINE))
    click(panel, "Import anatomy")
    settle(loaded_session)
    np.testing.assert_array_equal(loaded_session.study.anatomy, 7.5 * CORNER)
    assert loaded_session.study.study.anatomy == tmp_path / "t2.nii"
    click(panel, "Remove the anatomy")
    assert (loaded_session.study.anatomy, panel.anatomy_text.text()) == (None, "none")


def test_correcting_the_series_keeps_drawings_and_settings(panel, loaded_session):
    loaded_session.masks.set_mask(CORNER > 0)
    click(panel, "Correct…")
    dialog = panel.findChild(ImportDialog)
    type_into(dialog.corrections.interval, "300")
    click(dialog, "Import")
    settle(loaded_session)
    assert panel.facts["Interval"].text() == "300 s"
    np.testing.assert_array_equal(loaded_session.masks.mask, CORNER)
    assert loaded_session.study.study.solver.steps == 3 and loaded_session.study.dirty
