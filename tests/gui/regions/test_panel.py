import csv
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from tests.gui.support import SHAPE, click, settle
from uromt.lines import trace
from uromt.masks import Regions
from uromt.regions import SUMMARY, format_value, region_table
from uromt_gui.layers import LayersPanel
from uromt_gui.regions.panel import RegionsPanel
from uromt_gui.slices.readout import CursorReadout

HALVES = Regions(np.where(np.indices(SHAPE)[0] < 6, 1, 2), {1: "=A1", 2: "Ahead"})


@pytest.fixture
def panel(session):
    made = RegionsPanel(session)
    made.resize(1400, 200)
    yield made
    made.hide()
    made.deleteLater()


@pytest.fixture
def shown(panel, solved_session):
    solved_session.masks.set_regions(HALVES)
    panel.show()
    settle(solved_session)
    return panel


def cells(panel):
    model, columns = panel.table.model(), range(panel.table.model().columnCount())
    return {
        model.headerData(row, Qt.Orientation.Vertical): [
            model.index(row, c).data() for c in columns
        ]
        for row in range(model.rowCount())
    }


def turn_to(panel, session, page):
    while panel.page.value() != page:
        QTest.keyClick(panel.page, Qt.Key.Key_Down)
    settle(session)


def test_without_a_result_it_says_what_to_do(panel):
    panel.show()
    assert panel.message.isVisible() and "Solve" in panel.message.text()
    assert not panel.actions()[0].isEnabled()


def test_it_measures_only_in_sight_and_follows_the_drawing(panel, solved_session):
    assert not cells(panel)
    panel.show()
    settle(solved_session)
    assert list(cells(panel)) == ["Whole mask"]
    solved_session.masks.set_regions(HALVES)
    settle(solved_session)
    assert list(cells(panel)) == ["Whole mask", "=A1", "Ahead"]


def test_the_table_covers_the_pairs_of_the_time_bar(shown, session):
    before = cells(shown)
    session.time.set_pairs(range(1, 2))
    values = region_table(session.runs.current, HALVES, pairs=range(1, 2)).over()
    assert cells(shown)["Ahead"] == [format_value(values[name][1]) for name in SUMMARY]
    assert cells(shown) != before


def test_clicking_a_row_and_a_heading_chooses_the_plot(shown, session):
    assert [curve.label for curve in shown.plot.plotted.curves] == ["Whole mask", "=A1", "Ahead"]
    table, header = shown.table, shown.table.horizontalHeader()
    cell = table.visualRect(table.model().index(2, 0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    heading = QPoint(header.sectionViewportPosition(SUMMARY.index("mass")) + 15, 8)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=heading)
    (curve,) = shown.plot.plotted.curves
    assert np.array_equal(curve.y, region_table(session.runs.current, HALVES).values["mass"][1])
    turn_to(shown, session, "budget")
    assert shown.plot.plotted.title == "Mass budget of Ahead"


def test_regions_of_one_name_are_told_apart(shown, session):
    session.masks.set_regions(HALVES.renamed({1: "Cortex", 2: "Cortex"}))
    settle(session)
    names = ["Whole mask", "Cortex (1)", "Cortex (2)"]
    assert list(cells(shown)) == [curve.label for curve in shown.plot.plotted.curves] == names


def test_the_status_bar_and_the_layers_tell_them_apart_too(solved_session, qtbot):
    sides = np.where(np.indices(SHAPE)[0] < 7, 3, 40)
    solved_session.masks.set_regions(Regions(sides, {3: "Cortex", 40: "Cortex"}), "Import")
    settle(solved_session)
    readout, layers = CursorReadout(solved_session), LayersPanel(solved_session)
    for widget in (readout, layers):
        qtbot.addWidget(widget)
    label = sides[solved_session.cursor.index]
    assert f"Cortex ({label})" in readout.text()
    lists = [
        [box.itemText(k) for k in range(box.count())] for box in layers.findChildren(QComboBox)
    ]
    assert sum("Cortex (3)" in each and "Cortex (40)" in each for each in lists) == 2


def test_every_pathline_is_counted(shown, session):
    turn_to(shown, session, "connections")
    counts = [int(cell.replace(",", "")) for row in cells(shown).values() for cell in row]
    assert sum(counts) == len(trace(session.runs.current)) > 0


def test_export_asks_before_replacing(shown, session, answers, tmp_path):
    table = Path(tmp_path, "regions.csv")
    table.touch()
    for answer in ("Cancel", "Replace"):
        assert not table.read_text("utf-8")
        answers.give(tmp_path, answer)
        click(shown, "Export…")
        settle(session)
    with table.open(encoding="utf-8-sig") as file:
        assert {row["region"] for row in csv.DictReader(file)} == {"'=A1", "Ahead"}
    answers.give(tmp_path / "plot.svg")
    shown.plot.export.trigger()
    settle(session)
    assert "Tracer speed (mm/min)" in (tmp_path / "plot.svg").read_text("utf-8")
