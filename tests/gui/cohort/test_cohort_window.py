"""A cohort in the app, from dropped folders to the p-value."""

import csv
import shlex

import numpy as np
import pytest

from tests.fixtures.blobs import QUICK, SHAPE, blob_frames, pair_bytes, save_nifti
from tests.gui.cohort import hands
from tests.gui.support import Gate, click, settle, type_into, wait_until
from uromt import Study, open_result
from uromt.batch import read_cohort
from uromt.cli import main
from uromt.masks import Chi
from uromt.study import save_study
from uromt_gui.widgets.saving import save


@pytest.fixture
def folders(tmp_path):
    for k in range(6):
        frames = blob_frames(3, drift=0.6 - 0.3 * (k >= 3) + 0.02 * k, growth=0)
        save_nifti(tmp_path / f"m{k}" / f"m{k}_dce.nii", frames)
        save_nifti(tmp_path / f"m{k}" / "brain.nii", np.ones(SHAPE, bool))
    return [tmp_path / f"m{k}" for k in range(6)]


@pytest.fixture
def cohort(window, errors):
    made = hands.open_cohort_window(window)
    made.messages.error_raised.connect(lambda problem: errors.append(problem.sentence))
    return made


def test_from_folders_to_tests_and_back_to_a_mask(
    window, cohort, session, folders, answers, errors, tmp_path, monkeypatch
):
    own = Study(files=folders[0] / "m0_dce.nii", mask=folders[0] / "brain.nii", solver=QUICK)
    save_study(own, tmp_path / "m0.toml")
    window.documents.open([tmp_path / "m0.toml"])
    hands.drop(cohort, folders[::-1])
    hands.assign(cohort, 0, 2, "young")
    hands.assign(cohort, 3, 4, "old")
    answers.give("Call them all “old”")
    hands.edit_cell(cohort, 5, "group", "Old")
    settle(session)
    click(cohort, "Use the open study")
    settle(session)
    assert hands.column_texts(cohort, "group") == ["young"] * 3 + ["old"] * 3
    assert hands.column_texts(cohort, "state") == ["Ready"] * 6

    cohort.groups.family.setCurrentIndex(1)
    gate, results = Gate(monkeypatch, pair=3), tmp_path / "c-results"
    answers.give(tmp_path / "c.csv")
    click(cohort, "Solve all")
    gate.wait()
    assert hands.column_texts(cohort, "state")[:3] == ["Solved", "Solving pair 2 of 2", "Ready"]
    click(cohort, "Cancel")
    settle(session)
    assert hands.column_texts(cohort, "state")[:3] == ["Solved", "1 of 2 pairs", "Ready"]
    click(cohort, "Solve all")
    settle(session)
    assert gate.calls == 13
    with (results / "cohort-tests.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    shown = cohort.groups.table.model()
    assert cohort.groups.table.isVisible() and shown.index(0, 0).data() == "young, old"
    assert float(shown.index(0, 7).data()) == pytest.approx(float(row["p"]), rel=0.01)
    assert all(plot.renderer().isValid() for plot in cohort.groups.plots)
    assert cohort.quality.table.model().rowCount() == 6

    hands.show_page(cohort, 0)
    hands.click_cell(cohort, 4, "state")
    click(cohort, "Open subject")
    settle(session)
    assert session.runs.current.path == (results / "m4.uromt").resolve()
    mask, untouched = blob_frames()[0] > 0.2, pair_bytes(open_result(results / "m3.uromt"))
    session.masks.set_mask(mask)
    session.masks.set_chi(Chi.fixed(mask))
    save(session, window)
    settle(session)
    assert read_cohort(tmp_path / "c.csv").subjects[4].settings == {
        "mask": "c-subjects/m4.drawings/mask.nii.gz",
        "chi": "c-subjects/m4.drawings/chi.npz",
    }
    assert hands.column_texts(cohort, "state")[3:5] == ["Solved", "Changed since it was solved"]
    assert "a region in m4" in cohort.subjects.findings.toPlainText()
    hands.show_page(cohort, 1)
    assert not cohort.groups.table.isVisible()  # no p-value outlives its data
    click(cohort, "Compare")
    assert "Changed since solving: m4" in errors.pop()
    answers.give("Solve again")
    click(cohort, "Solve all")
    settle(session)
    assert gate.calls == 15 and pair_bytes(open_result(results / "m3.uromt")) == untouched
    assert np.array_equal(open_result(results / "m4.uromt").input_mask, mask)
    runs = session.runs
    wait_until(lambda: runs.current and np.array_equal(runs.current.input_mask, mask), seconds=20)

    hands.show_page(cohort, 0)
    hands.toggle_subject(cohort, 0)
    hands.show_page(cohort, 1)
    type_into(cohort.groups.start, "0.5")
    type_into(cohort.groups.end, "2")
    click(cohort, "Compare")
    settle(session)
    assert "Too few subjects" in cohort.groups.findings.toPlainText()
    from_the_app = (results / "cohort-summary.csv").read_bytes()
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(cohort.model.command)[1:]) == 0
    assert (results / "cohort-summary.csv").read_bytes() == from_the_app and gate.calls == 15


def test_a_users_own_table_is_read_but_never_rewritten(
    window, cohort, session, folders, answers, errors, tmp_path
):
    text = "My rats\nSubject;Group;Files;Sex\nm0;B;m0/m0_dce.nii;f\nm1;b;m1/none.nii;m\n"
    (tmp_path / "mine.csv").write_text(text)
    answers.give("Keep them apart")
    hands.drop(cohort, [tmp_path / "mine.csv"])
    settle(session)
    assert "none.nii does not exist" in hands.column_texts(cohort, "state")[1]
    hands.drop(cohort, folders[:1])
    assert "m0 is in the cohort already" in errors.pop()
    hands.edit_cell(cohort, 0, "injection_time", "soon")
    assert "injection_time" in errors.pop() and not cohort.model.dirty
    hands.edit_cell(cohort, 0, "injection_time", "-30")
    hands.edit_cell(cohort, 0, "animal", "Lily")

    answers.give("Cancel")
    assert not window.close()
    answers.give("Save", tmp_path / "copy.csv")
    assert window.close() and not cohort.isVisible()
    first = read_cohort(tmp_path / "copy.csv").subjects[0]
    assert (first.settings["injection_time"], first.extras) == ("-30", ("f", "Lily", ""))
    assert (tmp_path / "mine.csv").read_text("utf-8") == text


def test_the_apps_own_table_is_kept_once_a_spreadsheet_has_changed_it(
    cohort, session, folders, answers, tmp_path
):
    own = tmp_path / "c.csv"
    hands.drop(cohort, folders[:1])
    answers.give(own)
    assert cohort.files.save()
    hands.edit_cell(cohort, 0, "group", "young")
    assert cohort.files.save() and read_cohort(own).subjects[0].group == "young"
    own.write_bytes(noted := own.read_bytes().replace(b"\r\n", b",remark\r\n"))
    hands.edit_cell(cohort, 0, "group", "old")
    answers.give(tmp_path / "copy.csv")
    assert cohort.files.save()
    settle(session)
    assert own.read_bytes() == noted
    assert read_cohort(tmp_path / "copy.csv").subjects[0].group == "old"
