"""A study's runs: they travel with it, and their states stay true."""

import hashlib
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QSettings

from tests.gui.support import SHAPE, Gate, click, settle, type_into, wait_until
from uromt import run_study
from uromt.study import Study, load_study, with_settings
from uromt.study.run_list import load_run_list
from uromt_gui.data.opening import correct_series
from uromt_gui.runs import RunsPanel
from uromt_gui.runs.sweep_dialog import SweepDialog
from uromt_gui.solve.starting import solve
from uromt_gui.widgets.saving import settle_unsaved
from uromt_gui.window.step_states import solve_state


def states(session):
    return {run.name: run.state for run in session.runs.runs}


def sweep(session, values):
    dialog = SweepDialog(session)
    dialog.values.setText(values)
    click(dialog, "Solve all")


def reopen(documents, session, path):
    documents.open([path])
    settle(session)


def read_as_a_view_does(session):
    result = session.runs.current
    session.jobs.start("Reading", lambda *_: result.read(0, "velocity"), quiet=True)
    settle(session)


@pytest.fixture
def solved(opened):
    solve(opened, None)
    settle(opened)
    return opened


def test_a_sweep_and_its_queue_travel_with_the_study(
    documents, opened, small_study, monkeypatch, tmp_path, qtbot, answers
):
    written, gate, drawn = (
        small_study.read_text("utf-8"),
        Gate(monkeypatch, 1),
        np.ones(SHAPE, bool),
    )
    opened.masks.set_mask(drawn)
    sweep(opened, "100 1000")
    gate.wait()
    assert opened.runs.current_run.name == "α = 100" and not opened.runs.stale
    opened.study.update(chain=True)
    assert opened.runs.changes == ["chaining"]
    opened.queue.cancel_all()
    settle(opened)

    colleagues = shutil.move(small_study.parent, tmp_path / "elsewhere") / "study.toml"
    QSettings().clear()
    opened.runs.clear()
    answers.give("Discard")
    reopen(documents, opened, colleagues)
    assert states(opened) == {"α = 100": "stopped", "α = 1000": "stopped"}
    qtbot.addWidget(panel := RunsPanel(opened))
    click(panel, "Resume all 2 stopped runs")
    settle(opened)
    last = opened.runs.runs[1].result
    assert last.complete and last.path.is_relative_to(colleagues.parent)
    assert last.study.solver.alpha == 1000 and last.input_mask.all(), "as it was queued"

    opened.runs.remove(opened.runs.runs[0])
    reopen(documents, opened, colleagues)
    assert states(opened) == {"α = 1000": "done"} and colleagues.read_text("utf-8") == written


def test_the_queue_of_a_study_without_a_file_is_asked_about(opened, monkeypatch, answers):
    opened.study.set_data(Study(files=opened.study.study.files), opened.inputs())
    Gate(monkeypatch, 0)
    sweep(opened, "100 1000")
    answers.give("Cancel")
    assert not settle_unsaved(opened, None) and "sweep" in answers.asked[0]


def test_the_runs_that_the_first_release_remembered_move_to_the_study(
    documents, session, small_study, small_result
):
    results = [small_study.with_name(name) for name in ("new.uromt", "old.uromt")]
    for result in results:
        shutil.copytree(small_result, result)
    key = hashlib.sha256(bytes(small_study.resolve())).hexdigest()[:16]
    QSettings().setValue(f"results/{key}", "\n".join(map(str, results)))
    reopen(documents, session, small_study)
    assert list(states(session)) == ["old", "new"] and not session.runs.stale
    assert [run.result for run in load_run_list(small_study).runs] == results[::-1]


def test_a_list_that_cannot_be_written_is_spared_and_the_run_is_remembered(
    documents, opened, small_study
):
    notes, theirs = [], small_study.with_suffix(".runs")
    opened.messages.noted.connect(notes.append)
    theirs.write_text("my own notes")
    solve(opened, None)
    settle(opened)
    reopen(documents, opened, small_study)
    assert states(opened) == {"small": "done"} and theirs.read_text("utf-8") == "my own notes"
    assert "only this computer" in notes[0] and "study.runs is no list" in notes[-1]


def test_correcting_the_series_keeps_the_runs_and_the_undo_history(solved):
    def correct(text):
        dialog = correct_series(solved, None)
        for field in dialog.corrections.edges:
            type_into(field, text)
        click(dialog, "Import")
        settle(solved)

    notes = []
    solved.messages.noted.connect(notes.append)
    solved.masks.set_mask(None)
    correct("2")
    assert states(solved) == {"small": "done"} and "stay under Runs" in notes[-1]
    assert solved.runs.current is None and solve_state(solved).summary == "Out of date"
    solved.masks.undo()
    correct("")
    assert solve_state(solved).summary == "3 of 3 pairs"


def test_a_deleted_result_is_noticed_and_its_advice_works(solved, errors, tmp_path):
    path = solved.runs.current.path
    path.rename(tmp_path / "away")
    read_as_a_view_does(solved)
    assert "deleted or moved. Click Solve" in errors.pop()
    assert solve_state(solved).summary == "Result is missing" and solved.runs.current is None
    (tmp_path / "away").rename(path)
    wait_until(lambda: solve_state(solved).mark == "done", seconds=20)
    settle(solved)
    shutil.rmtree(path)
    solve(solved, None)
    errors.pop()
    settle(solved)
    assert states(solved) == {"small": "done"} and solved.runs.current.path == path


@pytest.mark.parametrize(("alpha", "midway"), [(7, False), (7, True), (None, True)])
def test_a_result_that_another_solve_replaces_is_followed(solved, small_study, alpha, midway):
    old, notes = solved.runs.current, []
    solved.messages.noted.connect(notes.append)
    alpha = alpha or old.study.solver.alpha

    def look(pair):
        if midway and pair == 0:
            solved.watch.check()
            assert solved.runs.current is None

    study = with_settings(load_study(small_study), {"alpha": alpha})
    run_study(study, old.path, overwrite=True, on_pair=look)
    wait_until(lambda: solved.runs.current not in (None, old), seconds=20)
    settle(solved)
    assert states(solved) == {"small": "done"} and "Another solve replaces small" in notes[0]
    assert solved.runs.current.study.solver.alpha == alpha
    read_as_a_view_does(solved)


@pytest.mark.parametrize("harm", [lambda f: f.unlink(), lambda f: f.write_bytes(b"broken")])
def test_a_lost_pair_is_solved_again_in_place(solved, errors, harm):
    harm(solved.runs.current.pairs.file(0).path)
    read_as_a_view_does(solved)
    assert errors and all("Pair 1" in error and "Resume" in error for error in errors)
    errors.clear()
    assert solve_state(solved).mark != "done"
    solve(solved, None)
    settle(solved)
    assert states(solved) == {"small": "done"} and not solved.runs.current.damaged_pairs()
