import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QWidget

from tests.gui.support import SHAPE, settle, wait_until, write_small_study
from uromt import load_study
from uromt.study import load_inputs
from uromt_gui.documents import recovery
from uromt_gui.documents.documents import Documents
from uromt_gui.documents.places import app_folder
from uromt_gui.documents.recent import recent_paths
from uromt_gui.documents.saving import save, save_as
from uromt_gui.solve.starting import solve

DRAWING = np.indices(SHAPE)[0] < 6
DRAW_AND_WAIT = """
import sys
import numpy as np
from PySide6.QtCore import QCoreApplication
from tests.gui.support import SHAPE, wait_until
from uromt.study import load_inputs, load_study
from uromt_gui.documents import recovery
from uromt_gui.models.session import Session

app, session, study = QCoreApplication(), Session(), load_study(sys.argv[1])
recovery.DELAY_MS = 0
autosave = recovery.Autosave(session)
session.study.set_data(study, load_inputs(study), sys.argv[1])
session.masks.set_mask(np.indices(SHAPE)[0] < 6)
wait_until(lambda: autosave.draft and autosave.draft.study.exists())
print("drawn", flush=True)
sys.stdin.read()
"""


@pytest.fixture
def documents(session, qtbot, monkeypatch):
    monkeypatch.setattr(recovery, "DELAY_MS", 0)
    parent = QWidget()
    qtbot.addWidget(parent)
    yield Documents(session, parent)
    session.close()


@pytest.fixture
def opened(documents, session, small_study):
    documents.open([small_study])
    settle(session)
    return session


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
    faulty.write_text(small_study.read_text().replace("steps", "stpes"))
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
    moved = shutil.move(opened.runs.current.path, tmp_path / "moved.uromt")
    shutil.rmtree(small_study.parent)
    documents.open([moved])
    settle(opened)
    assert opened.runs.current.path == moved and not opened.runs.stale
    assert opened.study.series.frames.shape == (4, *SHAPE)


def test_a_drawing_is_recovered_after_a_kill(documents, session, small_study, answers, request):
    command = [sys.executable, "-c", DRAW_AND_WAIT, small_study]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=request.config.rootpath, **pipes) as app:
        try:
            assert app.stdout.readline() == "drawn\n"
            documents.start([])  # a live window's draft is not offered
        finally:
            app.kill()

    answers.give("Recover")
    documents.start([])
    settle(session)
    assert np.array_equal(session.masks.mask, DRAWING)
    assert session.study.dirty and session.study.path == small_study
    assert save(session, None)
    wait_until(lambda: not drafts())
    assert np.array_equal(load_inputs(load_study(small_study)).mask, DRAWING)
