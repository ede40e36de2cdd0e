import gc
import hashlib
import logging
import subprocess
import sys
import threading
import weakref

import numpy as np
import psutil
import pytest
from PySide6.QtCore import QEvent, QMimeData, QPointF, QSettings, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent, QImage, QSurface
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QScrollArea, QTextBrowser

from tests.gui.support import SHAPE, Gate, click, settle, trigger, wait_until
from uromt import open_result
from uromt.scene import SIX_VIEWS
from uromt_gui import theme
from uromt_gui.launch import show_unexpected_errors

QUIT_IN_MID_SOLVE = """
import sys
from PySide6.QtWidgets import QApplication
from uromt_gui import app
from uromt_gui.solve import bar
from uromt_gui.widgets import ask

def built(self, session, build=bar.SolveBar.__init__):
    build(self, session)
    self._delay.timeout.connect(self.solve.click)
    session.runs.current_changed.connect(
        lambda: session.queue.solving and QApplication.closeAllWindows()
    )

bar.SolveBar.__init__, ask.confirm = built, lambda *_: True
sys.exit(app.main(sys.argv[1:]))
"""


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    how = (
        Qt.DropAction.CopyAction,
        data,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    QApplication.sendEvent(window, QDragEnterEvent(window.rect().center(), *how))
    QApplication.sendEvent(window, QDropEvent(QPointF(window.rect().center()), *how))
    settle(window.session)


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), -1, 4)[..., :3].astype(int)


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # deprecated in newer Qt only
def test_from_a_dropped_series_to_six_views_and_vtk(window, small_study, answers, tmp_path):
    import pyvista

    session = window.session
    drop(window, small_study.with_name("series.nii.gz"))
    click(window.findChild(QDialog), "Import")
    settle(session)
    click(window.workspace.solve_bar, "Solve")
    settle(session)

    view, seen = window.workspace.panes.view3d, []
    assert window.windowHandle().surfaceType() != QSurface.SurfaceType.OpenGLSurface
    for name in SIX_VIEWS:
        session.layers.show_only(name)
        settle(session)
        picture = pixels(view)
        # Away from the header and the colour bar, only data has colour.
        height, width, _ = picture.shape
        middle = picture[height // 4 : 3 * height // 4, width // 4 : 3 * width // 4]
        assert (np.ptp(middle, axis=-1) > 40).sum() > 100, name
        assert all(np.abs(middle - other).max(axis=-1).mean() > 0.2 for other in seen), name
        seen.append(middle)

    answers.give(tmp_path / "out")
    trigger(window, "Export data")
    click(window.findChildren(QDialog)[-1], "Export…")
    settle(session)
    vectors = pyvista.read(tmp_path / "out" / "flux_vectors.vtp")
    assert pyvista.read(tmp_path / "out" / "pathlines.vtp").n_lines == vectors.n_points > 0
    along = vectors["displacement"].mean(axis=0)
    assert along[0] > 3 * np.abs(along[1:]).max(), "the blob moves along +x"


def test_the_demo_is_ready_to_solve_after_one_click(window):
    click(window, "Try the demo")
    settle(window.session)
    assert window.session.study.series.frames.shape == (5, 50, 50, 50)
    solve = window.workspace.solve_bar.solve
    assert solve.isVisible() and solve.isEnabled()
    assert window.windowTitle().startswith("spheres") and not window.isWindowModified()


def test_help_makes_the_practice_scans(window, answers, tmp_path, monkeypatch):
    monkeypatch.setattr("uromt.study.practice.SPEEDS", {"sim-control1": 0.06})
    answers.give(tmp_path)
    trigger(window, "Make practice scans")
    settle(window.session)
    assert (tmp_path / "practice" / "sim-control1" / "simulated-dce.nii.gz").is_file()


def test_everything_fits_a_small_screen_and_each_key_has_one_meaning(window, solved_session):
    workspace = window.workspace
    for step, header in workspace.steps.headers.items():
        QTest.mouseClick(header, Qt.MouseButton.LeftButton)
        settle(solved_session)
        for area in workspace.findChildren(QScrollArea):
            assert not (area.isVisible() and area.horizontalScrollBar().maximum()), step
    for tab in range(workspace.plots.count()):
        workspace.plots.setCurrentIndex(tab)
        settle(solved_session)
        assert workspace.plots.widget(tab).minimumSizeHint().width() <= workspace.plots.width()
    needed = window.minimumSizeHint()
    assert needed.width() <= 1366 and needed.height() <= 700  # less a title bar and a task bar

    keys = [k.toString() for action in window.findChildren(QAction) for k in action.shortcuts()]
    assert len(keys) == len(set(keys))
    trigger(window, "Keys and mouse")
    page = window.findChild(QDialog)
    assert all(key in page.findChild(QTextBrowser).toPlainText() for key in ("Ctrl+R", "Lasso"))
    page.reject()

    panes = workspace.panes
    panes.alone[1].trigger()
    settle(solved_session)
    assert [view.isVisible() for view in panes.slices] == [False, True, False] and panes.slices[
        1
    ].width() == panes.width()

    light = pixels(workspace.steps).mean()
    theme.apply("dark")
    dark = pixels(workspace.steps).mean(), pixels(workspace.plots).mean()
    theme.apply("light")
    assert light > 200 and max(dark) < 70


def test_closing_asks_and_keeps_finished_pairs(window, loaded_session, answers, monkeypatch):
    gate = Gate(monkeypatch, pair=1)
    click(window.workspace.solve_bar, "Solve")
    gate.wait()
    loaded_session.masks.set_mask(np.ones(SHAPE, bool))
    answers.give("Cancel", "Stop and quit", "Cancel")
    assert not window.close() and not window.close()
    assert loaded_session.queue.solving is not None
    answers.give("Stop and quit", "Discard")
    assert window.close()
    assert len(open_result(loaded_session.runs.current.path).pairs) == 1


def test_an_unexpected_exception_is_logged_and_shown(
    window, loaded_session, errors, monkeypatch, caplog
):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    show_unexpected_errors(loaded_session.messages)
    drawing = np.indices(SHAPE)[1] > 4
    loaded_session.masks.set_mask(drawing)
    QTimer.singleShot(0, lambda: 1 / 0)
    with caplog.at_level(logging.ERROR, "uromt"):
        wait_until(lambda: errors)
    (notice,) = window.notices.shown()
    assert notice.isVisible() and "ZeroDivisionError" in notice.sentence == errors.pop()
    assert "Traceback" in caplog.text
    assert np.array_equal(loaded_session.masks.mask, drawing)


def test_twenty_results_leak_no_thread_widget_or_memory(window, small_result):
    session, process, opened = window.session, psutil.Process(), []

    def open_again(times):
        for _ in range(times):
            window.documents.open([small_result])
            settle(session)
            opened.extend(map(weakref.ref, (session.runs.current, session.study.series)))
        for notice in window.notices.shown():
            notice.dismiss()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
        return len(QApplication.allWidgets()), process.num_threads(), process.memory_info().rss

    widgets, threads, memory = open_again(2)
    after = open_again(20)
    assert sum(ref() is not None for ref in opened) == 2, "only what is shown stays alive"
    assert after[0] == widgets and after[1] <= threads
    assert after[2] - memory < 20e6


@pytest.mark.skipif(sys.platform != "linux", reason="settings are redirected through XDG")
def test_the_process_ends_with_status_0_in_mid_solve_and_keeps_to_its_home(
    small_study, small_result, monkeypatch, tmp_path
):
    user = tmp_path / "user"
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(user))
    released = QSettings(str(user / "urOMT" / "urOMT.conf"), QSettings.Format.IniFormat)
    key = hashlib.sha256(bytes(small_study.resolve())).hexdigest()[:16]
    released.setValue(f"results/{key}", str(small_result))
    released.sync()
    before = {path: path.read_bytes() for path in user.rglob("*") if path.is_file()}
    command = [sys.executable, "-c", QUIT_IN_MID_SOLVE, small_study]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert len(open_result(small_study.with_name("small.uromt")).pairs) >= 1
    assert {path: path.read_bytes() for path in user.rglob("*") if path.is_file()} == before
    assert small_result.parent.name in small_study.with_suffix(".runs").read_text("utf-8")
