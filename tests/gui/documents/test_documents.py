import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from tests.gui.support import SHAPE, click, settle, wait_until, write_small_study
from uromt import load_study
from uromt.core.home import app_folder
from uromt.study import load_inputs
from uromt_gui.models.recent import recent_paths
from uromt_gui.solve.starting import solve
from uromt_gui.widgets import ask
from uromt_gui.widgets.saving import save, save_as
from uromt_gui.window.step_states import solve_state

DRAWING = np.indices(SHAPE)[0] < 6
TWO_WINDOWS_AT_WORK = """
import sys
from pathlib import Path
import numpy as np
import pytest
from PySide6.QtCore import QCoreApplication
from tests.gui.support import SHAPE, Gate, wait_until
from uromt.study import Study, load_inputs, load_study
from uromt_gui.documents import recovery
from uromt_gui.models.session import Session
from uromt_gui.solve.starting import solve

app, path, recovery.DELAY_MS = QCoreApplication(), Path(sys.argv[1]), 0
saved, unsaved = Session(), Session()
bare = Study(files=path.with_name("series.nii.gz"), solver=load_study(path).solver)
for session, study, file in ((saved, load_study(path), path), (unsaved, bare, None)):
    autosave = recovery.Autosave(session, session)
    session.study.set_data(study, load_inputs(study), file)
    session.masks.set_mask(np.indices(SHAPE)[0] < 6)
    wait_until(lambda: autosave.draft and autosave.draft.study.exists())
gate = Gate(pytest.MonkeyPatch(), pair=1)
solve(unsaved, None)
gate.wait()
wait_until(lambda: "series.uromt" in autosave.draft.study.with_suffix(".runs").read_text("utf-8"))
print("at work", flush=True)
sys.stdin.read()
"""


def drafts():
    return list(app_folder("recovery").iterdir())


def test_drawings_layers_and_camera_come_back_with_the_study(documents, opened, small_study):
    opened.masks.set_mask(DRAWING)
    opened.layers.set_layer("speed", opacity=0.25)
    camera = replace(opened.layers.view.camera, parallel=not opened.layers.view.camera.parallel)
    opened.layers.set_camera(camera)
    assert opened.study.dirty and save(opened, None) and not opened.study.dirty

    documents.open([write_small_study(small_study.parent.with_name("other"))])
    settle(opened)
    assert opened.layers.view.camera != camera
    documents.open([recent_paths()[1]])
    settle(opened)
    assert np.array_equal(opened.masks.mask, DRAWING)
    assert (opened.layers.view.layer("speed").opacity, opened.layers.view.camera) == (0.25, camera)


@pytest.mark.parametrize("answer", ["Save", "Discard", "Cancel"])
def test_unsaved_work_is_asked_about(documents, opened, small_study, answers, tmp_path, answer):
    opened.masks.set_mask(DRAWING)
    answers.give(answer)
    documents.open([write_small_study(tmp_path / "other")])
    settle(opened)
    on_disk = load_inputs(load_study(small_study)).mask
    assert np.array_equal(on_disk, DRAWING) == (answer == "Save")
    assert np.array_equal(opened.masks.mask, DRAWING) == (answer == "Cancel")
    assert bool(drafts()) == (answer == "Cancel")


def test_a_failed_save_leaves_the_work_unsaved(opened, answers, errors, tmp_path):
    opened.masks.set_mask(DRAWING)
    (tmp_path / "file").touch()
    answers.give(tmp_path / "file" / "study.toml")
    assert not save_as(opened, None)
    assert "file" in errors.pop()
    assert opened.study.dirty


def test_a_faulty_study_leaves_the_open_one_alone(documents, opened, small_study, errors):
    faulty, series = small_study.with_name("faulty.toml"), opened.study.series
    faulty.write_text(small_study.read_text("utf-8").replace("steps", "stpes"), "utf-8")
    documents.open([faulty])
    settle(opened)
    assert "stpes" in errors.pop()
    assert opened.study.series is series


def test_a_study_reopens_with_its_results(documents, opened, small_study):
    for chain in (False, True):
        opened.study.update(chain=chain)
        solve(opened, None)
        settle(opened)
    save(opened, None)
    documents.open([small_study])
    settle(opened)
    assert [run.name for run in opened.runs.runs] == ["small", "small-2"]
    assert opened.runs.current.study.chain and not opened.runs.stale


def test_a_result_opens_without_its_images(documents, opened, small_study, tmp_path):
    solve(opened, None)
    settle(opened)
    opened.watch.close()  # which would rightly say that the result has gone
    moved = shutil.move(opened.runs.current.path, tmp_path / "moved.uromt")
    shutil.rmtree(small_study.parent)
    documents.open([moved])
    settle(opened)
    assert opened.runs.current.path == moved and not opened.runs.stale
    assert opened.study.series.frames.shape == (4, *SHAPE)


def test_drawings_and_runs_are_recovered_after_a_kill(
    documents, session, small_study, answers, request
):
    command = [sys.executable, "-c", TWO_WINDOWS_AT_WORK, small_study]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=request.config.rootpath, **pipes) as app:
        try:
            assert app.stdout.readline() == "at work\n"
            documents.start([])  # a live window's draft is not offered
        finally:
            app.kill()

    answers.give("Recover", small_study.with_name("mine.toml"))
    documents.start([])
    settle(session)
    assert np.array_equal(session.masks.mask, DRAWING) and session.study.path is None
    assert solve_state(session).summary == "1 of 3 pairs"
    for chain in (False, True):  # the first goes on with the run that was killed
        session.study.update(chain=chain)
        solve(session, None)
        settle(session)
    assert [(run.name, run.state) for run in session.runs.runs] == [
        ("series", "done"),
        ("series-2", "done"),
    ]
    for run in session.runs.runs:
        assert "recovery/" not in (run.path / "manifest.json").read_text("utf-8")
    assert save(session, None)
    documents.open([session.study.path])
    settle(session)
    assert len(session.runs.runs) == 2 and not session.runs.stale

    answers.give("Recover")
    documents.start([])
    settle(session)
    assert np.array_equal(session.masks.mask, DRAWING)
    assert session.study.dirty and session.study.path == small_study
    assert save(session, None)
    wait_until(lambda: not drafts())
    assert np.array_equal(load_inputs(load_study(small_study)).mask, DRAWING)


def test_looking_is_no_unsaved_work_but_styling_is(opened):
    layers = opened.layers
    layers.show_only("pathlines")
    layers.set_visible("anatomy", True)
    layers.set_speed_unit("µm/s")
    layers.update(comparison="difference", above_noise=True)
    assert not opened.study.dirty
    layers.set_layer("speed", limits=(0, 2))
    assert opened.study.dirty and save(opened, None)
    layers.set_speed_unit("mm/min")
    assert not opened.study.dirty


def test_a_result_cites_no_file_that_its_drawing_has_left(opened):
    assert opened.study_to_solve().mask.name == "mask.nii.gz"
    opened.masks.set_mask(DRAWING)
    solve(opened, None)
    assert opened.runs.runs[0].study.mask is None
    save(opened, None)
    assert opened.study_to_solve().mask.parent.name == "study.drawings"


def test_images_offer_their_study_and_saving_spares_it(
    documents, session, small_study, monkeypatch
):
    study = small_study.rename(small_study.with_name("series.toml"))
    study.with_name("another-program.toml").write_text("[tool]")
    for choice, path in (("Open series.toml", study), ("Import", None)):
        documents.open([study.with_name("series.nii.gz")])
        settle(session)
        click(QApplication.activeModalWidget(), choice)
        settle(session)
        assert (session.study.path, session.masks.mask is None) == (path, path is None)
    suggested = []
    monkeypatch.setattr(ask, "save_path", lambda *given: suggested.append(given[2]))
    save(session, None)
    assert suggested == [str(study.with_name("series-2.toml"))]
