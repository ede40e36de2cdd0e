import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from tests.fixtures.raw_scans import head, mask_scores, scan, worst_error, write_scan
from tests.gui.prepare.test_panel import choose
from tests.gui.support import click, settle, take_tool
from tests.gui.window.journey import Journey
from uromt.prepare import Preparation
from uromt.results import diagnose
from uromt.study import Inputs, Study, load_study, save_study
from uromt_gui.data.panel import DataPanel
from uromt_gui.slices.picture import compose_edited


@pytest.fixture
def opened(window):
    series, _ = scan(head(count=3), baseline=2)
    window.session.study.set_data(Study(), Inputs(series))
    settle(window.session)
    return window


def test_five_clicks_lead_from_a_raw_moving_scan_to_a_sound_result(window, answers, tmp_path):
    subject, session = head(count=3), window.session
    series, truth = scan(subject, shift=1, baseline=2)
    answers.give(write_scan(tmp_path / "scan.nii.gz", series))  # the second click, on the file
    click(window, "Open…")
    settle(session)
    click(Journey(window, answers).dialog(), "Import")
    settle(session)
    click(window, "Set up automatically")
    assert not window.workspace.solve_bar.isEnabled()
    settle(session)
    assert window.workspace.prepare.proposed.isVisible()
    assert "Baseline: frames 0 to 1" in window.workspace.prepare.proposed.text()
    click(window.workspace.solve_bar, "Solve")
    settle(session)

    result = session.runs.current
    assert result.complete and result.prepared.frame_indices == (2, 3, 4)
    assert worst_error(result.motion, truth, subject.brain) < 0.15
    assert min(mask_scores(session.masks.mask, subject)) > 0.85 and result.anatomy is not None
    tracer = result.prepared.to_solver_grid(subject.percent)
    assert np.corrcoef(tracer.ravel(), result.prepared.frames.ravel())[0, 1] > 0.9
    assert diagnose(result).warnings == ()
    assert any("jump by more than" in note for note in result.notes)
    save_study(session.study.study, tmp_path / "study.toml")
    assert load_study(tmp_path / "study.toml").prepare == Preparation(
        frame_range=(2, 5),
        conversion="percent",
        baseline_frames=(0, 2),
        crop="mask",
        smooth="affine",
        auto_mask="brain",
        motion_correction="rigid",
    )


def test_a_prepared_series_is_left_alone(window, loaded_session):
    before = loaded_session.study.study, loaded_session.masks.mask
    window.workspace.steps.open("Data")
    click(window, "Set up automatically")
    settle(loaded_session)
    assert loaded_session.study.study is before[0] and loaded_session.masks.mask is before[1]
    assert "left as it is" in window.workspace.prepare.proposed.text()
    assert window.workspace.plots.motion.plot.plotted is None


def test_motion_is_plotted_and_warned_of_until_it_is_corrected(opened):
    space = opened.workspace
    summary = space.steps.headers["Prepare"].summary
    assert "not corrected" in space.prepare.motion.warning.text()
    assert summary.text() == "Motion not corrected"
    assert max(space.plots.motion.plot.plotted.curves[0].y) > 1
    assert list(space.plots.motion.rings.getData()[0]) == [1, 2, 3, 4]
    choose(space.prepare.motion.kind, "rigid")
    settle(opened.session)
    assert "That is corrected" in space.prepare.motion.warning.text()
    assert "aligned" in summary.text()


def test_the_eraser_edits_the_mask_that_was_found(opened):
    session, space = opened.session, opened.workspace
    space.steps.open("Prepare")
    click(space.prepare, "Find automatically")
    settle(session)
    middle, canvas = tuple(session.cursor.index), space.panes.slices[0].canvas
    assert session.masks.mask[middle]
    assert not compose_edited(session, canvas.plane).images  # a fill would tint the maps
    take_tool(space, "Eraser")
    assert compose_edited(session, canvas.plane).images
    place = canvas.to_pixels.map(QPointF(*canvas.plane.to_screen(middle))).toPoint()
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
    settle(session)
    assert not session.masks.mask[middle] and session.masks.chi.is_default


def test_percent_change_and_the_baseline_are_backgrounds(opened):
    session, space, subject = opened.session, opened.workspace, head(count=3)
    click(opened, "Set up automatically")
    settle(session)

    assert session.display.settings.background == "baseline"
    assert space.findChild(DataPanel).anatomy_text.text() == "the baseline"

    def shown(background):
        space.toolbar.slice_controls.background.setCurrentText(background)
        settle(session)
        return session.display.image[subject.brain]

    def alike(image, truth):
        return np.linalg.norm(image - truth[subject.brain]) < 0.3 * np.linalg.norm(image)

    assert alike(shown("Maximum % change"), subject.percent.max(axis=0))
    assert alike(shown("Percent change"), subject.percent[1])
    session.time.set_frame(1)
    assert np.abs(shown("Percent change")).mean() < 3
    assert session.display.caption == "Frame 1, percent change"
    assert alike(shown("Baseline"), subject.anatomy)
    shown("Frame")
    assert session.display.caption == "Frame 1, not aligned"

    take_tool(space, "Threshold")
    assert session.tools.settings.low > 200
    shown("Percent change")
    assert session.tools.settings.low < 150
    session.tools.update(low=40.0)
    shown("Maximum % change")
    assert session.tools.settings.low == 40
    assert session.layers.scene_data.inputs.anatomy is not None and session.study.anatomy is None
