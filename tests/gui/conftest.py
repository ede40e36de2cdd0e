"""Fixtures for the app: a session, the window, small data, and checks that nothing leaks."""

import gc

import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from tests.gui.support import Answers, settle, write_small_study
from uromt.results import open_result, run_study
from uromt.study import load_inputs, load_study
from uromt_gui import theme
from uromt_gui.models.session import Session


@pytest.fixture(scope="session")
def qapp(qapp):
    qapp.setOrganizationName("urOMT-tests")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    theme.apply("light")
    return qapp


@pytest.fixture(autouse=True)
def isolated(qapp, tmp_path_factory, monkeypatch):
    """Keep settings and app data out of the user's home, and fail on a window left open."""
    home = tmp_path_factory.mktemp("home")
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
    monkeypatch.setenv("UROMT_HOME", str(home))
    # As in the app: a collection on a worker thread would destroy Qt objects there.
    gc.disable()
    yield
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    left_open = [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()]
    for widget in left_open:
        widget.hide()
    gc.collect(1)
    gc.enable()
    assert not [widget for widget in left_open if not widget.inherits("QTipLabel")]


@pytest.fixture(autouse=True)
def answers(monkeypatch):
    """Answer modal questions: ``answers.give(path, "Replace")``. An unexpected one fails."""
    given = Answers()
    for name, reply in {
        "getOpenFileName": lambda *a, **k: (given.path(a), ""),
        "getOpenFileNames": lambda *a, **k: (given.paths(a), ""),
        "getSaveFileName": lambda *a, **k: (given.path(a), ""),
        "getExistingDirectory": lambda *a, **k: given.path(a),
    }.items():
        monkeypatch.setattr(QFileDialog, name, reply)
    monkeypatch.setattr(QMessageBox, "exec", lambda box: given.click(box))
    yield given
    assert not given.unexpected, "questions that the test did not expect"


@pytest.fixture
def errors():
    """The sentences of the errors shown. A test that expects one pops it."""
    shown = []
    yield shown
    assert not shown, "errors that the test did not expect"


@pytest.fixture
def session(qapp, isolated, errors):
    made = Session()
    made.messages.error_raised.connect(lambda problem: errors.append(problem.sentence))
    yield made
    made.close()
    made.deleteLater()


@pytest.fixture
def small_study(tmp_path):
    """A study file: 4 frames of 14×12×10 in which a blob moves along x and grows; 3 steps."""
    return write_small_study(tmp_path / "small")


@pytest.fixture
def loaded_session(session, small_study):
    study = load_study(small_study)
    session.study.set_data(study, load_inputs(study), small_study)
    settle(session)
    return session


@pytest.fixture(scope="session")
def small_result(tmp_path_factory):
    """The folder of the small study's result. Shared between tests: read only."""
    path = write_small_study(tmp_path_factory.mktemp("solved"))
    return run_study(load_study(path), path.with_name("small.uromt")).path


@pytest.fixture
def solved_session(loaded_session, small_result):
    loaded_session.runs.add_result(open_result(small_result))
    settle(loaded_session)
    return loaded_session


@pytest.fixture
def window(session, qtbot):
    """The main window on ``session``; ask for ``solved_session`` too to see a result in it."""
    from uromt_gui.window.main_window import MainWindow

    made = MainWindow(session)
    made.resize(1366, 768)
    with qtbot.waitExposed(made):
        made.show()
    yield made
    made.shut_down()
    made.hide()
    made.deleteLater()
