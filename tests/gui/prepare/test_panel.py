import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from tests.gui.support import click, settle, type_into
from uromt.prepare import Preparation, prepare_series
from uromt.study import load_study, save_study
from uromt_gui.prepare import PreparePanel
from uromt_gui.slices import SliceView


@pytest.fixture
def panel(loaded_session, qtbot):
    made = PreparePanel(loaded_session)
    qtbot.addWidget(made)
    made.show()
    click(made, "Crop and smoothing")
    settle(loaded_session)
    return made


def choose(choice, value):
    QTest.keyClick(choice, Qt.Key.Key_Home)
    for _ in range(choice.count()):
        if choice.value() != value:
            QTest.keyClick(choice, Qt.Key.Key_Down)
    assert choice.value() == value


def settings(session):
    return session.study.study.prepare


def test_choosing_a_conversion_shows_a_frame_that_is_not_black(panel, loaded_session):
    choose(panel.conversion.conversion, "percent")
    settle(loaded_session)
    assert "after" in loaded_session.display.label and loaded_session.display.image.any()


def test_every_field_reaches_the_study_file(panel, loaded_session, tmp_path):
    click(panel, "Clip, downsample, mask")
    type_into(panel.frames.range.first, "1")
    type_into(panel.frames.excluded, "2")
    choose(panel.conversion.conversion, "concentration")
    assert panel.conversion.example.isVisible()
    type_into(panel.conversion.scan["t10"], "1850")
    type_into(panel.more.floor, "0.01")
    choose(panel.crop.kind, "box")
    type_into(panel.crop.axes[0].last, "9")
    choose(panel.smoothing.kind, "gaussian")
    type_into(panel.smoothing.sigma, "0.7")
    type_into(panel.more.high, "5")
    type_into(panel.more.factors[1], "2")
    QTest.keyClick(panel.more.flags["fill_mask"], Qt.Key.Key_Space)
    settle(loaded_session)
    save_study(loaded_session.study.study, tmp_path / "s.toml")
    assert load_study(tmp_path / "s.toml").prepare == Preparation(
        frame_range=(1, 4),
        exclude_frames=(2,),
        conversion="concentration",
        baseline_floor=0.01,
        t10=1850,
        r1=3,
        tr=15,
        flip_angle=15,
        crop=((0, 10), (0, 12), (0, 10)),
        smooth="gaussian",
        smooth_sigma=0.7,
        clip=(0, 5),
        downsample=(1, 2, 1),
        fill_mask=True,
    )
    assert panel.summary.text() == "The solver gets 1 pair of 10×6×10."
    assert panel.minimumSizeHint().width() <= 260


def test_the_slices_show_what_the_solver_gets_and_follow_time(panel, loaded_session):
    session, series = loaded_session, loaded_session.study.series
    choose(panel.smoothing.kind, "affine")
    session.time.set_frame(2)
    settle(session)
    prepared = prepare_series(series, settings(session), session.masks.mask)
    np.testing.assert_array_equal(session.display.image, prepared.frames[2])
    assert not np.allclose(prepared.frames[2], series.frames[2] * session.masks.mask)
    window = session.display.window
    click(panel, "Before")
    np.testing.assert_array_equal(session.display.image, series.frames[2])
    assert (session.display.label, session.display.window) == (
        "Frame 2, before preparation",
        window,
    )
    panel.hide()
    assert session.display.label == "Frame 2"


def test_dragging_a_corner_in_a_slice_crops(panel, loaded_session, qtbot):
    loaded_session.masks.set_mask(None)
    view = SliceView(loaded_session, 0)
    qtbot.addWidget(view)
    view.resize(400, 400)
    with qtbot.waitExposed(view):
        view.show()
    choose(panel.crop.kind, "box")
    canvas, crop = view.canvas, np.array(settings(loaded_session).crop)
    start, end = (
        canvas.to_pixels.map(QPointF(*canvas.plane.to_screen(corner - 0.5))).toPoint()
        for corner in (crop[:, 0], crop[:, 0] + 3)
    )
    QTest.mousePress(canvas.viewport(), Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(canvas.viewport(), end)
    QTest.mouseRelease(canvas.viewport(), Qt.MouseButton.LeftButton, pos=end)
    crop[list(canvas.plane.axes), 0] += 3
    np.testing.assert_array_equal(settings(loaded_session).crop, crop)
    np.testing.assert_array_equal([axis.value() for axis in panel.crop.axes], crop)
    panel.hide()
    assert loaded_session.display.crop_box is None


def test_the_crop_follows_an_automatic_mask(panel, loaded_session):
    loaded_session.masks.set_mask(None)
    choose(panel.crop.kind, "mask")
    type_into(panel.crop.margin, "0")
    settle(loaded_session)
    assert "there is no mask" in panel.summary.text()
    click(panel, "Find automatically")
    settle(loaded_session)
    inside = np.argwhere(loaded_session.masks.mask)
    assert 0 < len(inside) < 960 and loaded_session.masks.mask[6, 5, 4]
    box = tuple(zip(inside.min(axis=0), inside.max(axis=0) + 1, strict=True))
    assert loaded_session.display.crop_box == box
    assert panel.summary.text().startswith("The solver gets 3 pairs")


def test_a_bad_value_is_explained_and_put_back(panel, loaded_session):
    choose(panel.smoothing.kind, "affine")
    settle(loaded_session)
    before = settings(loaded_session)
    type_into(panel.smoothing.time, "-1")
    assert "smooth_time must be at least 0" in panel.summary.text()
    type_into(panel.frames.excluded, "two")
    assert "no list of frames" in panel.summary.text()
    assert settings(loaded_session) == before
    assert (panel.smoothing.time.text(), panel.frames.excluded.text()) == ("1", "")
    type_into(panel.frames.excluded, "0 - 2")
    settle(loaded_session)
    assert "needs at least two" in panel.summary.text()


def test_smoothing_over_time_is_shown_as_the_solver_gets_it(panel, loaded_session):
    session, series = loaded_session, loaded_session.study.series
    type_into(panel.smoothing.temporal, "240")
    session.time.set_frame(2)
    settle(session)
    prepared = prepare_series(series, Preparation(temporal_smoothing=240), session.masks.mask)
    np.testing.assert_array_equal(session.display.image, prepared.frames[2])
    assert not np.allclose(prepared.frames[2], series.frames[2] * session.masks.mask)
    type_into(panel.smoothing.temporal, "")
    assert settings(session) == Preparation()
