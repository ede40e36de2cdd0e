import errno
import threading

import nibabel
import numpy as np
import pytest
import pyvista
from PySide6.QtWidgets import QWidget

from tests.gui.support import click, settle
from uromt.lines import trace
from uromt.maps import mean_map
from uromt_gui.exports.actions import ExportActions
from uromt_gui.exports.data_dialog import DataExportDialog


@pytest.fixture
def actions(session):
    window = QWidget()
    yield ExportActions(session, window)
    window.deleteLater()


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def opened(actions):
    actions.data.trigger()
    (dialog,) = [d for d in actions.parent().findChildren(DataExportDialog) if d.isVisible()]
    return dialog


def test_nothing_is_offered_before_a_solve(actions):
    assert not any(action.isEnabled() for action in actions.actions())


def test_export_covers_the_pairs_of_the_time_bar(actions, solved_session, answers, out):
    solved_session.time.set_pairs(range(1, 3))
    answers.give(out)
    click(opened(actions), "Export…")
    settle(solved_session)
    result = solved_session.runs.current
    speed = nibabel.load(out / "speed.nii.gz").get_fdata()
    assert np.array_equal(speed, mean_map(result, "speed", range(1, 3)))
    assert pyvista.read(out / "pathlines.vtp").n_lines == len(trace(result, pairs=range(1, 3)))
    assert not (out / "pathlines.trk").exists()


def test_lines_can_be_those_of_the_3d_view(actions, solved_session, answers, out):
    lines = trace(solved_session.runs.current)
    least = float(np.median(lines.lengths))
    solved_session.layers.load({"keep": {"length": [least, 1e9]}})
    dialog = opened(actions)
    dialog.lines.set_value("shown")
    answers.give(out)
    click(dialog, "Export…")
    settle(solved_session)
    assert pyvista.read(out / "pathlines.vtp").n_lines == np.sum(lines.lengths >= least)


def test_it_asks_before_replacing(actions, solved_session, answers, out):
    (out / "maps.vti").touch()
    dialog = opened(actions)
    answers.give(out, "Cancel")
    click(dialog, "Export…")
    settle(solved_session)
    assert dialog.isVisible() and "maps.vti" in answers.asked[-1]
    assert [path.read_text("utf-8") for path in out.iterdir()] == [""]
    answers.give(out, "Replace")
    click(dialog, "Export…")
    settle(solved_session)
    assert "speed" in pyvista.read(out / "maps.vti").point_data


def test_a_file_of_another_format_is_never_replaced(actions, solved_session, answers, out, errors):
    (out / "maps.vti").write_text("%PDF-1.7")
    answers.give(out, "Replace")
    click(opened(actions), "Export…")
    settle(solved_session)
    assert "another format" in errors.pop()
    assert [path.read_text("utf-8") for path in out.iterdir()] == ["%PDF-1.7"]


def test_cancelling_in_mid_export_leaves_nothing(
    actions, solved_session, answers, out, monkeypatch
):
    begun, go_on = threading.Event(), threading.Event()

    def slow_disk(path, *_):
        path.write_text("half")
        begun.set()
        go_on.wait()

    monkeypatch.setattr("uromt.export.vtk_files.write_mesh", slow_disk)
    answers.give(out)
    click(opened(actions), "Export…")
    assert begun.wait(60) and any(out.iterdir())
    for job in solved_session.jobs.running:
        job.cancel()
    go_on.set()
    settle(solved_session)
    assert not any(out.iterdir())


def test_a_full_disk_is_a_sentence(actions, solved_session, answers, errors, out, monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("uromt.export.vtk_files.write_mesh", full_disk)
    answers.give(out)
    click(opened(actions), "Export…")
    settle(solved_session)
    assert "disk is full" in errors.pop()
    assert not any(out.iterdir())


def test_the_report_is_written_in_the_background(actions, solved_session, answers, out):
    answers.give(out / "run")
    actions.report.trigger()
    assert solved_session.jobs.busy
    settle(solved_session)
    assert (out / "run.html").read_text("utf-8").count("data:image/png") == 6
