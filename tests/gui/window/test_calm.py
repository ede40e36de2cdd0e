"""The window shows what the task at hand needs, and everything else stays within reach."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF, Qt, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QScrollBar,
    QTabBar,
    QWidget,
)

from tests.fixtures.raw_scans import head, scan, write_scan
from tests.gui.support import click, settle, show_alone, take_tool, trigger
from uromt.masks import Chi
from uromt_gui.figures.dialogs import FigureDialog
from uromt_gui.runs.panel import mark_of
from uromt_gui.slices import SliceColourBar
from uromt_gui.window.manual import Manual, manual_pages

CONTROLS = (QAbstractButton, QComboBox, QAbstractSpinBox, QLineEdit, QAbstractSlider)
LEFT = Qt.MouseButton.LeftButton


def controls(window):
    """How many there are, also those that take scrolling. A tab counts, and a list as one."""
    settle(window.session)
    count = 0
    for widget in window.findChildren(QWidget):
        part = isinstance(widget.parent(), (*CONTROLS, QTabBar, QAbstractItemView))
        if not widget.isVisible() or part or isinstance(widget, QScrollBar | QHeaderView):
            continue
        if isinstance(widget, QTabBar):
            count += sum(map(widget.isTabVisible, range(widget.count())))
        count += isinstance(widget, (*CONTROLS, QAbstractItemView))
    return count


def tabs(widget):
    return [widget.tabText(k) for k in range(widget.count()) if widget.isTabVisible(k)]


@pytest.fixture
def space(window, loaded_session, qtbot):
    window.resize(1280, 720)
    window.activateWindow()
    qtbot.waitUntil(lambda: QApplication.activeWindow() is window)
    return window.workspace


def test_no_task_shows_over_forty_controls_and_a_solve_leads_to_a_large_brain(window, space):
    counts = {}
    for step in space.steps.headers:
        space.steps.open(step)
        counts[step] = controls(window)
        for tool in ("Brush", "Threshold"):
            take_tool(space, tool)
            counts[step, tool] = controls(window)
    click(space.solve_bar, "Solve")
    settle(window.session)
    canvas = space.panes.view3d.canvas
    assert space.task == "Explore" and window.size().toTuple() == (1280, 720)
    assert canvas.width() * canvas.height() > 0.5 * 1280 * 720
    click(space, "Slices")
    for layer in ("Speed", "Speed-lines", "Flux vectors"):
        show_alone(space.layers, layer)
        counts[layer] = controls(window)
    click(space, "Measure")
    assert tabs(space.plots) == ["Regions", "Fit", "Time course", "Convergence"]
    assert space.plots.regions.isVisible() and space.plots.height() > 300
    counts["Measure"] = controls(window)
    take_tool(space, "Brush")
    counts["Measure", "Brush"] = controls(window)
    assert max(counts.values()) <= 40 and min(counts.values()) > 12, counts


def test_a_raw_scan_that_is_set_up_stays_calm_and_reopens_aligned(window, answers, tmp_path):
    (series, _), session = scan(head(count=3), shift=1, baseline=2), window.session
    window.documents.open([write_scan(tmp_path / "raw.nii", series)])
    settle(session)
    click(window, "Import")
    settle(session)
    click(window, "Set up automatically")
    assert controls(window) <= 40 and "Motion" in tabs(window.workspace.plots)
    answers.give(tmp_path / "raw.toml")
    trigger(window, "Save study as")
    window.documents.open([tmp_path / "raw.toml"])
    settle(session)
    assert session.scan.raw.motion.corrected and "aligned" not in session.display.label.lower()


def test_the_keyboard_reaches_each_task_the_panels_and_the_tools(window, space):
    for key, task in ((Qt.Key.Key_F7, "Measure"), (Qt.Key.Key_F6, "Explore")):
        QTest.keyClick(window, key)
        assert space.task == task
    assert space.side.isVisible() and tabs(space.side) == ["Layers"]
    QTest.keyClick(window, Qt.Key.Key_F9)
    assert not space.side.isVisible()
    QTest.keyClick(window, Qt.Key.Key_L)
    assert window.session.tools.settings.tool == "lasso" and space.panes.slices[0].isVisible()


def test_slices_have_a_colour_bar_and_a_ruler_and_opacity_is_what_it_says(space, solved_session):
    layers, canvas = solved_session.layers, space.panes.slices[0].canvas
    click(space, "Measure")
    layers.set_layer("speed", opacity=0.6)
    settle(solved_session)
    assert space.findChild(SliceColourBar).legend.limits == layers.overlay.limits
    assert layers.overlay.colours[-1, 3] == round(0.6 * 255)
    click(space.toolbar, "Ruler")
    start, end = (canvas.to_pixels.map(QPointF(*at)).toPoint() for at in ((2, 2), (8, 10)))
    QTest.mousePress(canvas.viewport(), LEFT, pos=start)
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=end)
    length, unit = canvas._gesture.label()[0].split()
    assert (float(length), unit) == (pytest.approx(5, abs=0.05), "mm")
    QTest.keyClick(canvas, Qt.Key.Key_Up)
    assert canvas._gesture is None


def test_runs_are_compared_by_their_chi_and_a_warning_takes_the_tick(window, space):
    session = window.session
    session.study.update(solver=replace(session.study.study.solver, method="converged"))
    for chi in (Chi(), Chi("nowhere")):
        session.masks.set_chi(chi)
        trigger(window, "Solve")
        settle(session)
    warned = session.runs.runs[1]
    assert warned.warnings and mark_of(warned, False)[0] == "alert"
    assert "warning" in space.steps.headers["Solve"].summary.text()
    click(space, space.task_bar.warned.text())
    assert space.plots.fit.isVisible()
    space.plots.setCurrentWidget(space.plots.compare)
    settle(session)
    table = space.plots.compare.table.model()
    assert [table.index(row, 1).data() for row in (0, 1)] == ["everywhere", "nowhere"]


def test_a_figure_is_offered_under_its_own_name_beside_the_study(
    window, solved_session, small_study, monkeypatch
):
    offered = []
    monkeypatch.setattr("uromt_gui.widgets.ask.save_path", lambda *asked: offered.append(asked[2]))
    solved_session.layers.show_only("pathlines")
    solved_session.layers.select("mask")
    trigger(window, "Figure")
    click(dialog := window.findChild(FigureDialog), "Save…")
    dialog.reject()
    assert offered == [str(small_study.with_name("small-pathlines.png"))]


def test_help_opens_the_manual_with_its_pictures_and_links(window):
    trigger(window, "Manual")
    manual = window.findChild(Manual)
    assert manual.contents.count() == len(manual_pages()) > 20
    assert manual.page.toPlainText().startswith("Tutorial")
    picture = QUrl("../resources/pictures/tutorial-result.jpg")
    assert not manual.page.document().resource(2, picture).isNull()
    manual.page.anchorClicked.emit(QUrl("method.md#which-method-to-choose"))
    assert manual.page.textCursor().block().text() == "Which method to choose"
    manual.page.anchorClicked.emit(QUrl("gallery.md"))
    in_a_table = QUrl("../resources/pictures/gallery-rat-speed.png")
    assert 2 * manual.page.document().resource(2, in_a_table).width() < manual.page.width()
    manual.page.anchorClicked.emit(QUrl("../resources/studies/raw-dce.toml"))
    assert "[prepare]" in manual.page.toPlainText() and manual.contents.currentRow() == -1
    QTest.keyClicks(manual.search, "BrainGlobe")
    assert 0 < sum(not manual.contents.isRowHidden(k) for k in range(manual.contents.count())) < 8
    manual.close()
