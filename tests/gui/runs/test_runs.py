import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.support import SHAPE, Gate, click, settle, write_small_study
from uromt import load_study, run_study
from uromt.regions import region_table
from uromt_gui.runs import CompareCurves, RunsPanel
from uromt_gui.runs.sweep_dialog import SweepDialog, parse_values


@pytest.fixture
def panel(loaded_session, qtbot):
    made = RunsPanel(loaded_session)
    qtbot.addWidget(made)
    made.show()
    return made


def sweep(panel, values, parameter="alpha"):
    click(panel, "Sweep…")
    dialog = panel.findChildren(SweepDialog)[-1]
    dialog.parameter.set_value(parameter)
    dialog.values.setText(values)
    click(dialog, "Solve all")


def pick(panel, line):
    centre = panel.list.visualItemRect(panel.list.item(line)).center()
    QTest.mouseClick(panel.list.viewport(), Qt.MouseButton.LeftButton, pos=centre)


def test_values_may_be_parted_in_the_usual_ways():
    assert parse_values("1000, 3000;0,5  2e4 , 7") == [1000, 3000, 0.5, 20000, 7]


def test_the_dialog_suggests_the_papers_values_and_refuses_bad_ones(loaded_session):
    dialog = SweepDialog(loaded_session)
    assert parse_values(dialog.values.text()) == [1000, 3000, 6000, 10000, 20000, 50000]
    for text, words in {"10 -1": "greater than 0", "": "no values", "1,000": "two ways"}.items():
        dialog.values.setText(text)
        assert words in dialog.summary.text()
        with pytest.raises(AssertionError, match="disabled"):
            click(dialog, "Solve all")


def test_a_sweep_is_queued_solved_in_turn_and_compared(loaded_session, panel, monkeypatch, qtbot):
    gate, runs, curves = Gate(monkeypatch, 1), loaded_session.runs, CompareCurves(loaded_session)
    qtbot.addWidget(curves)
    curves.show()
    sweep(panel, "100 1000 10000")
    gate.wait()
    assert [run.state for run in runs.runs] == ["solving", "queued", "queued"]
    pick(panel, 1)
    panel.stop.trigger()
    gate.open()
    settle(loaded_session)
    assert [run.state for run in runs.runs] == ["done", "stopped", "done"]

    pick(panel, 2)
    panel.compare.setCurrentText("α = 100")
    assert (runs.current.study.solver.alpha, runs.compared.study.solver.alpha) == (10000, 100)
    table = curves.table.model()
    headings = [table.headerData(k, Qt.Orientation.Horizontal) for k in range(table.columnCount())]
    assert headings == ["Tracer speed", "α", "Warnings"] and table.index(1, 1).data() == "10000"
    speed = region_table(runs.current).over()["tracer_speed"][0]
    assert table.index(1, 0).data() == f"{speed:.4g} mm/min"
    assert curves.plot.plotted.y_label == "Tracer speed (mm/min)"
    curves.shown.setCurrentText("PCTM")
    plotted = curves.plot.plotted.curves
    assert [curve.label for curve in plotted] == ["α = 100", "α = 10000"]
    assert list(plotted[0].y) == [runs.compared.summary(k).pctm for k in range(3)]

    panel.remove.trigger()
    assert runs.current.study.solver.alpha == 100 and runs.compared is None


def test_a_sweep_of_sigma_sets_the_map_aside(loaded_session, panel):
    loaded_session.study.set_sigma_map(np.full(SHAPE, 0.1), None)
    sweep(panel, "0", "sigma")
    settle(loaded_session)
    assert loaded_session.runs.current.sigma_map is None


def test_a_result_of_other_images_is_not_laid_over_these(
    loaded_session, panel, tmp_path, answers, errors
):
    longer = write_small_study(tmp_path / "longer", frame_count=5)
    answers.give(run_study(load_study(longer), tmp_path / "longer.uromt").path)
    panel.actions()[1].trigger()
    settle(loaded_session)
    assert "other images" in errors.pop()
    assert loaded_session.runs.runs == []
