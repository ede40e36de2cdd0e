from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from tests.gui.drawing.hands import BRIGHT, MIDDLE, RIGHT, SHAPE, Key, Modifier
from tests.gui.support import settle, wait_until
from uromt.core import Grid
from uromt.masks import Chi
from uromt.scene import Overlay
from uromt.series import Series
from uromt.study import Inputs, Study

IN_BALL, OUTSIDE = (5, 11, 18), (5, 30, 5)


def pixels(image):
    image = image.convertToFormat(image.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)


def show_overlay(session):
    colours = np.tile(np.array([200, 0, 0, 255], np.uint8), (256, 1))
    values = np.where(BRIGHT, 1.5, np.nan).astype(np.float32)
    session.layers.overlay = Overlay(values, colours, (0, 2), "Speed")
    session.layers.overlay_changed.emit()


def test_views_are_named_and_lettered_from_the_affine(editor):
    def letters():
        return [view.canvas.plane.letters for view in editor.views]

    assert [view.title.text() for view in editor.views] == ["Axial", "Coronal", "Sagittal"]
    assert letters() == ["LRAP", "LRSI", "PASI"]
    editor.toolbar.slice_controls.switches["radiological"].trigger()
    assert letters() == ["RLAP", "RLSI", "PASI"]


@pytest.mark.parametrize("radiological", [False, True])
def test_a_ball_at_the_right_front_shows_there_and_is_round(editor, radiological):
    editor.session.display.update(radiological=radiological, crosshair=False)
    editor.session.display.set_window(0, 100)
    image = pixels(editor.views[0].canvas.viewport().grab().toImage())
    rows, columns = np.nonzero((image[..., :3] == 255).all(axis=-1))
    assert rows.mean() < 0.4 * image.shape[0]
    assert (columns.mean() < 0.5 * image.shape[1]) == radiological
    assert np.ptp(rows) / np.ptp(columns) == pytest.approx(7 / 6.5, rel=0.04)  # 7 and 13 voxels


def test_unknown_orientation_has_no_letters_and_a_2d_series_one_view(editor):
    series = Series(np.ones((2, 12, 8), np.float32), Grid((12, 8)))
    editor.session.study.set_data(Study(), Inputs(series))
    assert [view.canvas.plane is None for view in editor.views] == [False, True, True]
    assert editor.views[0].canvas.plane.letters == ""
    assert not editor.toolbar.slice_controls.switches["radiological"].isEnabled()
    editor.key(Key.Key_P)
    for corner in [(1.5, 1.5), (6.5, 1.5), (6.5, 4.5), (1.5, 4.5), (1.5, 1.5)]:
        editor.drag(0, corner)
    assert np.argwhere(editor.session.masks.edited)[[0, -1]].tolist() == [[2, 2], [6, 4]]
    assert editor.toolbar.size_label.text() == "15 voxels"


def test_the_views_share_one_crosshair_and_the_readout_follows(editor):
    editor.drag(0, IN_BALL)
    assert [view.slider.value() for view in editor.views] == [5, 18, 11]
    for words in ("Voxel 5, 11, 18", "11.50, -14.00, 5.00 mm", "Frame 0: 100", "χ = 1"):
        assert words in editor.readout.text()


def test_wheel_touchpad_keys_and_slider_change_the_slice(editor):
    cursor = editor.session.cursor
    editor.wheel(0, 120)
    assert cursor.index == (6, 20, 12)
    for _ in range(4):
        editor.wheel(1, -60)
    assert cursor.index == (6, 20, 10)
    editor.key(Key.Key_PageUp, pane=0)
    editor.views[2].slider.setValue(3)
    assert cursor.index == (10, 3, 10)


def test_zoom_pan_and_fit(editor):
    def span():
        return (editor.pixel(0, OUTSIDE) - editor.pixel(0, IN_BALL)).manhattanLength()

    editor.key(Key.Key_B)
    settle(editor.session)
    home, before = editor.pixel(0, IN_BALL), span()
    editor.wheel(0, 240, Modifier.ControlModifier)
    settle(editor.session)
    assert span() / before == pytest.approx(1.44, rel=0.02)
    start = editor.pixel(0, IN_BALL)
    editor.drag(0, QPoint(100, 100), QPoint(110, 120), button=MIDDLE)
    QTest.keyPress(editor.views[0].canvas, Key.Key_Space)
    editor.drag(0, QPoint(100, 100), QPoint(130, 100))
    QTest.keyRelease(editor.views[0].canvas, Key.Key_Space)
    assert (editor.pixel(0, IN_BALL) - start - QPoint(40, 20)).manhattanLength() <= 2
    assert editor.session.masks.edited is None
    editor.key(Key.Key_Home)
    assert editor.pixel(0, IN_BALL) == home


def test_a_study_opens_on_its_mask_and_home_shows_everything(editor):
    session, canvas = editor.session, editor.views[0].canvas
    session.study.set_data(Study(), Inputs(session.study.series, BRIGHT))
    assert session.cursor.index == (5, 12, 17)
    seen = []
    for _ in range(3):
        seen.append(canvas.rect().contains(editor.pixel(0, OUTSIDE)))
        editor.key(Key.Key_Home)
    assert seen == [False, True, False]


def test_a_zoomed_view_follows_a_crosshair_that_leaves_it(editor):
    canvas = editor.views[2].canvas
    editor.wheel(2, 1200, Modifier.ControlModifier)
    editor.drag(0, (5, 20, 1))
    assert canvas.rect().contains(editor.pixel(2, (5, 20, 1)))


def test_window_by_drag_and_automatic(editor):
    dim = editor.colour(0, IN_BALL)[0]
    editor.drag(0, QPoint(100, 100), QPoint(100, 50), button=RIGHT)
    assert dim + 50 < editor.colour(0, IN_BALL)[0] < 255
    editor.key(Key.Key_A)
    assert editor.session.display.window == (10, 100)


def test_backgrounds(editor):
    session, choice = editor.session, editor.toolbar.slice_controls.background
    session.time.set_frame(2)
    assert session.display.image[IN_BALL] == 300
    choice.setCurrentText("Maximum over time")
    settle(session)
    assert session.display.image[IN_BALL] == 400
    session.study.set_anatomy(np.float32(~BRIGHT), None)
    assert choice.currentText() == "Anatomy"
    assert (editor.colour(0, IN_BALL), editor.colour(0, OUTSIDE)) == ((0, 0, 0), (255, 255, 255))


def test_masks_are_filled_outlined_or_hidden(editor):
    plain = editor.colour(0, IN_BALL)
    editor.session.masks.set_chi(Chi.fixed(BRIGHT))
    red, _, blue = editor.colour(0, IN_BALL)
    assert red > blue + 40

    def orange():
        image = pixels(editor.views[0].canvas.viewport().grab().toImage())
        return (image[..., :3] == QColor(editor.session.masks.edited_colour).getRgb()[:3]).all(-1)

    editor.key(Key.Key_O)
    assert editor.colour(0, IN_BALL) == plain
    assert orange().sum() > 100
    editor.key(Key.Key_M)
    assert not orange().any()


def test_a_result_map_lies_over_the_slice_except_where_it_is_nan(editor):
    plain = editor.colour(0, OUTSIDE)
    show_overlay(editor.session)
    assert (editor.colour(0, IN_BALL), editor.colour(0, OUTSIDE)) == ((200, 0, 0), plain)
    editor.drag(0, IN_BALL)
    assert "Speed: 1.5" in editor.readout.text()


def test_chi_does_not_tint_a_map(editor):
    editor.session.masks.set_chi(Chi.fixed(BRIGHT))
    show_overlay(editor.session)
    assert editor.colour(0, IN_BALL) == (200, 0, 0)


def test_the_prepare_preview_replaces_the_background(editor):
    display = editor.session.display
    display.set_preview(np.float32(~BRIGHT), "Prepared")
    assert editor.colour(0, OUTSIDE) == (255, 255, 255)
    assert "Prepared:" in editor.readout.text()
    display.set_preview(None)
    assert editor.colour(0, OUTSIDE)[0] < 10


def test_the_crop_box_is_resized_and_moved_within_the_grid(editor):
    display, boxes = editor.session.display, []
    display.crop_box_dragged.connect(boxes.append)
    display.set_crop_box(((1, 9), (10, 30), (5, 20)), editable=True)
    editor.drag(0, (5, 9.5, 12), (5, 3.5, 14))
    editor.drag(1, (8.5, 29.5, 12), (-5, 33.5, 12))
    editor.drag(0, (5, 15, 12), (5, 17, 22))
    assert boxes == [
        ((1, 9), (4, 30), (5, 20)),
        ((1, 2), (4, 34), (5, 20)),
        ((1, 2), (6, 36), (10, 25)),
    ]
    display.set_crop_box(boxes[-1], editable=False)
    editor.drag(0, (5, 15, 12), (5, 17, 14))
    assert (len(boxes), editor.session.cursor.index) == (3, (5, 17, 14))


def test_chi_is_outlined_as_the_solver_gets_it_after_downsampling(editor):
    def white():
        image = pixels(editor.views[0].canvas.viewport().grab().toImage())
        return (image == 255).all(axis=-1).sum()

    study = editor.session.study
    editor.session.masks.set_chi(Chi.fixed(BRIGHT))
    assert white() == 0
    study.update(prepare=replace(study.study.prepare, downsample=2))
    assert white() > 100


def test_time_course_at_the_crosshair_and_in_the_edited_shape(editor):
    editor.plot.show()
    editor.drag(0, IN_BALL)
    mask = np.zeros(SHAPE, bool)
    mask[IN_BALL] = mask[OUTSIDE] = True
    editor.session.masks.set_mask(mask)
    editor.session.masks.select("mask")
    settle(editor.session)
    assert {name: list(values) for name, values in editor.plot.curves.items()} == {
        "At the crosshair": [100, 200, 300, 400],
        "Mean in the brain mask": [55, 105.5, 156, 206.5],
    }
    editor.session.cursor.set_index(OUTSIDE)
    wait_until(lambda: list(editor.plot.curves["At the crosshair"]) == [10, 11, 12, 13], seconds=20)
