"""Human visits in the window, from their folder to a result."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

from tests.engine.prepare.test_visits import AFFINE, PERCENT, SHAPE, still
from tests.engine.series.test_joining import write_study
from tests.fixtures import visits
from tests.gui.cohort.hands import column_texts, open_cohort_window
from tests.gui.support import click, settle, type_into, write_small_study
from tests.gui.window.journey import Journey
from uromt import load_series
from uromt.prepare import prepare_series
from uromt.results import diagnose
from uromt.study import Inputs, Study


def open_folder(window, answers, folder):
    answers.give(folder)
    click(window, "Open folder…")
    settle(window.session)
    return Journey(window, answers).dialog()


def test_five_visits_lead_from_their_folder_to_a_result(window, answers, tmp_path):
    session, brain = window.session, visits.write_visits(tmp_path / "sub-01", dated=False)
    dialog = open_folder(window, answers, tmp_path / "sub-01")
    assert "how many days" in dialog.message.text()
    QTest.mouseClick(dialog.corrections.times, Qt.MouseButton.LeftButton)
    type_into(dialog.corrections.times, "0 4h 24 h 2d 70h")
    settle(session)
    click(dialog, "Import")
    settle(session)
    click(window, "Set up automatically")
    settle(session)
    assert window.workspace.prepare.gain.factors.text().startswith("Divided by 1.00, 1.0")
    # Only the length of the solve is cut.
    solver = replace(session.study.study.solver, steps=2, max_iterations=1)
    session.study.update(solver=solver)
    settle(session)
    click(window.workspace.solve_bar, "Solve")
    settle(session)

    result = session.runs.current
    assert result.complete and tuple(result.prepared.times) == visits.SECONDS[1:]
    assert not {"gain", "motion", "raw"} & {w.kind for w in diagnose(result).warnings}
    visits.write_visits(tmp_path / "still", moved=(0, 0), gains=[1] * 5)
    truth = prepare_series(load_series(tmp_path / "still"), PERCENT)
    found, true = (visits.mean_changes(each, brain) for each in (result.prepared, truth))
    np.testing.assert_allclose(found, true, atol=2)


def test_dicom_studies_are_joined_in_the_dialog(window, answers, tmp_path):
    for k in range(3):
        write_study(tmp_path / "person", k, 86_400 * k)
    dialog = open_folder(window, answers, tmp_path / "person")
    assert "join them under Visits" in dialog.message.text()
    QTest.keyClick(dialog.corrections.questions["visits"], Qt.Key.Key_Down)
    settle(window.session)
    click(dialog, "Import")
    settle(window.session)
    assert window.session.study.series.times.tolist() == [0, 86_400, 172_800]


def test_the_gain_is_taken_from_a_region_that_is_drawn(window):
    session = window.session
    session.study.set_data(Study(prepare=PERCENT), Inputs(still(gains=(1, 1.15, 0.9))))
    settle(session)
    space = window.workspace
    space.steps.open("Prepare")
    gain, canvas = space.prepare.gain, space.panes.slices[0].canvas
    assert gain.isVisible() and "1.00, 1.15, 0.90" in gain.warning.text()
    QTest.keyClick(gain.kind, Qt.Key.Key_End)
    assert "Draw Region 1" in gain.factors.text()
    scalp = np.argwhere(visits.tissue(SHAPE, AFFINE, 0)[0] > 1.6)
    spot = tuple(scalp[len(scalp) // 2])
    session.cursor.set_index(spot)
    session.tools.update(size=4.5)
    settle(session)
    place = canvas.to_pixels.map(QPointF(*canvas.plane.to_screen(spot))).toPoint()
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
    settle(session)
    gain.kind.setCurrentText("From Region 1")
    settle(session)
    assert session.study.study.prepare.gain_correction == pytest.approx((1, 1.15, 0.9), abs=0.02)
    assert not gain.warning.isVisible() and gain.kind.currentText() == "Fixed factors"


def test_a_series_that_needs_no_gain_does_not_show_it(window, loaded_session):
    window.workspace.steps.open("Prepare")
    assert window.workspace.prepare.motion.isVisible()
    assert not window.workspace.prepare.gain.isVisible()


def test_the_set_up_asks_about_t1_maps(window, answers, monkeypatch):
    session = window.session
    session.study.set_data(Study(), Inputs(still("T1map")))
    settle(session)
    monkeypatch.setattr(QInputDialog, "getDouble", lambda *_, **__: (4.0, True))
    answers.give("T1 maps")
    click(window, "Set up automatically")
    settle(session)
    settings, panel = session.study.study.prepare, window.workspace.prepare
    assert (settings.conversion, settings.r1, settings.crop) == ("t1", 4, "mask")
    assert panel.conversion.scan["r1"].isVisible() and not panel.conversion.scan["tr"].isVisible()
    panel.conversion.conversion.setCurrentText("Percent change")
    settle(session)
    assert "choose T1 maps" in panel.gain.warning.text()


def test_a_folder_of_animals_adds_those_that_are_new(window, answers, tmp_path):
    cohort = open_cohort_window(window)
    (tmp_path / "animals").mkdir()
    for names in (["rat1", "rat2"], ["rat3"]):
        for name in names:
            write_small_study(tmp_path / "animals" / name)
        answers.give(tmp_path / "animals")
        click(cohort, "Add folder…")
        settle(window.session)
    assert column_texts(cohort, "subject") == ["rat1", "rat2", "rat3"]
    answers.give("Discard")
    cohort.close()
