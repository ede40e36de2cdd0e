"""What the window says and shows stays true as the work goes on."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.support import Gate, click, settle, trigger, type_into, wait_until
from uromt import run_study
from uromt.masks import Chi
from uromt_gui.runs.sweep_dialog import SweepDialog
from uromt_gui.slices.picture import compose_edited
from uromt_gui.solve import SolvePanel
from uromt_gui.widgets.notices import Notices


def test_a_run_keeps_its_own_chi_in_3d_and_the_slices_say_when_theirs_is_another(
    window, loaded_session, tmp_path
):
    session, plane = loaded_session, window.workspace.panes.slices[0].canvas.plane
    session.runs.add_result(run_study(session.study.study, tmp_path / "own.uromt"))
    session.layers.set_visible("chi", True)
    settle(session)
    assert "not this run's" not in compose_edited(session, plane).caption
    session.masks.set_chi(Chi.fixed(session.study.series.frames[0] > 10))
    settle(session)
    assert session.layers.picture.drawing("chi") is None, "it was solved with χ everywhere"
    assert compose_edited(session, plane).caption == "not this run's χ"


def test_the_slices_grow_for_the_work_in_them(window, solved_session):
    space, display = window.workspace, solved_session.display

    def large():
        settle(solved_session)
        return space.panes.slices[0].width() > 0.45 * space.panes.width()

    def step(title):
        QTest.mouseClick(space.steps.headers[title], Qt.MouseButton.LeftButton)

    display.update(background="frame")
    click(space, "Explore")
    assert not space.panes.slices[0].isVisible()
    click(space, "Slices")
    assert not large() and not display.caption
    click(space.toolbar, "Draw")
    assert large() and display.caption == "Frame 0"
    click(space.toolbar, "Done")
    assert not large()
    click(space, "Set up")
    settle(solved_session)
    step("Prepare")
    assert large(), space.panes.slices[0].width()
    for text in ("After", "After", "Background", "Before", "Before"):
        click(space.prepare, text)
        assert [side.text() for side in space.prepare.sides.values() if side.isChecked()] == [text]
    assert large() and not display.settings.overlay, "the map would cover the frame"
    step("Source region χ")
    assert large() and display.settings.overlay
    click(space.solve_bar, "Solve")
    assert not large()
    type_into(space.solve.fields["alpha"], "5")
    assert space.panes.mark.toolTip().endswith("in: α.")


def test_the_rat_opens_and_quitting_names_the_queue(window, rat_server, answers, monkeypatch):
    session = window.session
    click(window, "Open the paper's rat")
    settle(session)
    said = " ".join(notice.sentence for notice in window.notices.shown())
    assert "Benveniste" in said and "no voxel size" in said
    assert session.study.series.voxel_size is None and session.study.path.name == "rat.toml"
    assert window.workspace.solve.isVisible(), "a study file is ready to solve"

    gate = Gate(monkeypatch, pair=1)
    trigger(window, "Sweep")
    click(window.findChild(SweepDialog), "Solve all")
    gate.wait()
    wait_until(lambda: session.runs.current)
    assert window.workspace.panes.mark.text() == "Sweep: α = 1000"
    answers.give("Stop and quit")
    assert window.close() and "Still queued: α = 6000; α = 10000;" in answers.asked[0]
    assert "alpha-50000.uromt" in session.study.path.with_suffix(".runs").read_text("utf-8")


def test_an_error_goes_with_its_cause(loaded_session, errors, qtbot, tmp_path):
    session, file = loaded_session, tmp_path / "file"
    qtbot.addWidget(panel := SolvePanel(session))
    notices = Notices(session.messages, panel)

    def shown():
        settle(session)
        errors.clear()
        return len(notices.shown())

    session.jobs.start("Reading", lambda *_: file.read_text("utf-8"))
    type_into(panel.fields["alpha"], "0")
    assert shown() == 2
    type_into(panel.fields["alpha"], "5")
    assert shown() == 1, "the file is still not there"
    file.touch()
    session.jobs.start("Reading", lambda *_: file.read_text("utf-8"))
    assert shown() == 0
    session.messages.error(ZeroDivisionError())
    assert shown() == 1
    session.study.set_data(session.study.study, session.inputs())
    assert shown() == 0
