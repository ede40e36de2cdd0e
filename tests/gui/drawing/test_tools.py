import threading

import nibabel
import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

from tests.gui.drawing.hands import (
    AFFINE,
    BRIGHT,
    CENTRE,
    LEFT,
    RIGHT,
    SHAPE,
    WORLD,
    Key,
    Modifier,
)
from tests.gui.support import click, settle, type_into
from uromt.masks import Chi
from uromt_gui.drawing import KEYS

# The world directions to the right of the screen and up it, and the slice's extent along them.
SCREENS = [
    ((1, 0, 0), (0, 1, 0), (20.5, 25)),
    ((1, 0, 0), (0, 0, 1), (20.5, 22)),
    ((0, 1, 0), (0, 0, 1), (25, 22)),
]


def drawn(editor):
    shape = editor.session.masks.edited
    return np.zeros(SHAPE, bool) if shape is None else shape


def block(*sides):
    mask = np.zeros(SHAPE, bool)
    mask[sides] = True
    return mask


@pytest.mark.parametrize("radiological", [False, True])
@pytest.mark.parametrize("pane", range(3))
def test_painted_voxels_are_exported_at_the_right_world_positions(
    editor, answers, tmp_path, pane, radiological
):
    """Pixels are found from what is on the screen alone, not from the view's own geometry."""
    right, up, extent = map(np.array, SCREENS[pane])
    right = -right if radiological and pane < 2 else right
    session, area = editor.session, editor.views[pane].canvas.viewport()
    session.display.update(radiological=radiological, crosshair=False)
    session.display.set_window(0, 1)
    editor.key(Key.Key_B)
    screen = area.grab().toImage()
    white = np.array(screen.constBits()).reshape(screen.height(), -1, 4).min(axis=-1) == 255
    rows, columns = (axis / screen.devicePixelRatio() for axis in np.nonzero(white))
    per_mm = np.ptp(columns) / extent[0]
    assert np.ptp(rows) / extent[1] == pytest.approx(per_mm, rel=0.01)

    def pixel(x, y):
        return QPoint(round(columns.mean() + x * per_mm), round(rows.mean() - y * per_mm))

    type_into(editor.control("size"), "4.2")
    editor.drag(pane, pixel(2, 4), pixel(7, 4))
    answers.give(tmp_path / "chi.nii.gz")
    click(editor.toolbar, "Done")
    click(editor.panel, "Export…")
    settle(session)

    image, source = (nibabel.load(tmp_path / name) for name in ("chi.nii.gz", "series.nii"))
    got = nibabel.affines.apply_affine(image.affine, np.argwhere(image.get_fdata()))
    offsets = WORLD - CENTRE
    x, y = offsets @ right, offsets @ up
    swept = (np.hypot(x - x.clip(2, 7), y - 4) <= 2.1) & (offsets @ np.cross(right, up) == 0)
    assert swept.sum() > 10
    assert np.allclose(got, WORLD[swept])
    assert image.get_data_dtype() == np.uint8
    for form in ("get_qform", "get_sform"):
        (matrix, code), (_, own) = (getattr(each, form)(coded=True) for each in (image, source))
        assert code == own
        assert np.allclose(matrix, AFFINE, atol=1e-5)


def test_a_ball_brush_the_eraser_and_the_right_button(editor):
    editor.key(Key.Key_B)
    QTest.mouseClick(editor.control("ball"), LEFT, pos=QPoint(6, 8))
    type_into(editor.control("size"), "6")
    editor.drag(0, (5, 12, 17))
    assert np.array_equal(drawn(editor), BRIGHT)
    assert editor.toolbar.size_label.text() == f"{BRIGHT.sum()} voxels · {BRIGHT.sum()} mm³"
    editor.session.tools.update(size=0.5)
    editor.drag(0, (5, 12, 10), (5, 12, 24), button=RIGHT)
    editor.key(Key.Key_E)
    editor.drag(0, (5, 2, 17), (5, 30, 17))
    assert np.array_equal(drawn(editor), BRIGHT & ~block(5, 12) & ~block(5, ..., 17))


def test_a_stroke_shows_while_it_is_drawn_and_escape_drops_it(editor):
    plain = editor.colour(0, (5, 30, 5))
    editor.key(Key.Key_B)
    editor.drag(0, (5, 35, 5), (5, 25, 5), release=False)
    assert editor.colour(0, (5, 30, 5)) != plain
    assert editor.session.masks.chi.is_default
    editor.key(Key.Key_Escape)
    QTest.mouseRelease(editor.views[0].canvas.viewport(), LEFT)
    assert editor.colour(0, (5, 30, 5)) == plain
    assert not editor.toolbar.undo.isEnabled()


def test_the_outline_under_the_pointer_is_what_a_click_paints(editor):
    canvas, voxel = editor.views[0].canvas, (5, 30, 5)
    editor.session.tools.update(tool="brush", size=4.2)
    editor.drag(0, voxel, (5, 30.2, 5), button=RIGHT, modifier=Modifier.ShiftModifier)
    screen = canvas.viewport().grab().toImage()
    white = np.array(screen.constBits()).reshape(screen.height(), -1, 4).min(axis=-1) == 255
    rows, columns = (axis / screen.devicePixelRatio() for axis in np.nonzero(white))
    editor.drag(0, voxel)
    voxels = np.argwhere(drawn(editor))
    corners = [editor.pixel(0, voxels.max(axis=0) + 0.5), editor.pixel(0, voxels.min(axis=0) - 0.5)]
    expected = [corners[0].x(), corners[0].y(), corners[1].x(), corners[1].y()]
    assert [columns.min(), rows.min(), columns.max(), rows.max()] == pytest.approx(expected, abs=2)


def test_size_keys_and_tooltips(editor):
    sizes = []
    for key in (Key.Key_BracketRight, Key.Key_Plus, Key.Key_Minus, Key.Key_BracketLeft):
        editor.key(key)
        sizes.append(editor.session.tools.settings.size)
    assert sizes == [3, 3.5, 3, 2.5]
    assert "Ctrl+Shift+Z or Ctrl+Y" in editor.toolbar.redo.toolTip()
    for action in editor.toolbar.tools.values():
        assert (action.shortcut().toString(), action.text()) in KEYS
        assert f"({action.shortcut().toString()})" in action.toolTip()


def test_undo_and_both_redo_keys_go_stroke_by_stroke(editor):
    editor.key(Key.Key_B)
    counts = [0]
    for start in (5, 20):
        editor.drag(0, (5, start, 5), (5, start + 3, 5), (5, start + 3, 9))
        counts.append(drawn(editor).sum())
    seen, control = [], Modifier.ControlModifier
    redo = (Key.Key_Z, control | Modifier.ShiftModifier), (Key.Key_Y, control)
    for keys in [(Key.Key_Z, control)] * 2 + list(redo):
        editor.key(*keys)
        seen.append(drawn(editor).sum())
    assert 0 < counts[1] < counts[2]
    assert seen == [counts[1], 0, counts[1], counts[2]]


def test_polygon_and_lasso(editor):
    corners = [(5, 3.5, 2.5), (5, 12.5, 2.5), (5, 12.5, 8.5), (5, 3.5, 8.5)]
    editor.key(Key.Key_P)
    for corner in [*corners, (5, 0, 20)]:
        editor.drag(0, corner)
    editor.key(Key.Key_Backspace)
    editor.key(Key.Key_Return)
    assert np.array_equal(drawn(editor), block(5, slice(4, 13), slice(3, 9)))
    editor.key(Key.Key_L)
    editor.drag(0, *np.add(corners, (0, 4, 0)), button=RIGHT)
    assert np.array_equal(drawn(editor), block(5, slice(4, 8), slice(3, 9)))


def test_sphere_and_box(editor):
    editor.key(Key.Key_S)
    editor.drag(0, (5, 12, 17), (5, 18.06, 17))
    assert np.array_equal(drawn(editor), BRIGHT)
    editor.shape_edit("Clear")
    editor.key(Key.Key_X)
    editor.drag(0, (5, 30, 2), (5, 19, 10))
    assert np.array_equal(drawn(editor), block(slice(4, 7), slice(19, 31), slice(2, 11)))


def test_fill_within_an_outline_and_by_intensity_in_3d(editor):
    square = block(5, slice(20, 31), slice(2, 9))
    editor.session.masks.set_chi(Chi.fixed(square & ~block(5, slice(21, 30), slice(3, 8))))
    editor.key(Key.Key_F)
    editor.drag(0, (5, 25, 5))
    assert np.array_equal(drawn(editor), square)
    editor.control("fill_3d").setChecked(True)
    type_into(editor.control("tolerance"), "20")
    editor.drag(0, (5, 12, 17))
    editor.drag(0, (5, 25, 5), button=RIGHT)
    assert np.array_equal(drawn(editor), BRIGHT)


def test_threshold_previews_and_then_applies(editor):
    def previewed():
        red, green, _ = editor.colour(0, (5, 11, 18))
        return green > red + 20

    editor.key(Key.Key_T)
    assert not previewed()
    editor.toolbar.options.slider.setValue((60, 400))
    assert previewed()
    assert editor.session.masks.chi.is_default
    click(editor.toolbar, "Apply")
    settle(editor.session)
    assert np.array_equal(drawn(editor), BRIGHT)


def test_limits_keep_paint_to_a_range_and_to_the_brain_mask(editor):
    brain = block(..., slice(0, 18))
    editor.session.masks.set_mask(brain)
    editor.session.tools.update(tool="brush", size=25, ball=True, low=50)
    for name, control in editor.toolbar.options.controls:
        if name.startswith("within"):
            control.setChecked(True)
    editor.drag(0, (5, 12, 17))
    assert np.array_equal(drawn(editor), BRIGHT & brain)
    assert editor.toolbar.options.limits.text().strip() == "In mask and range"


def test_the_shape_menu(editor):
    masks, sides = editor.session.masks, (slice(4, 10), slice(4, 10))
    column = block(slice(2, 7), *sides)
    masks.set_chi(Chi.fixed(block(slice(2, 7, 4), *sides)))
    editor.shape_edit("Interpolate between slices")
    assert np.array_equal(drawn(editor), column)
    editor.shape_edit("Grow")
    assert np.array_equal(drawn(editor), block(slice(2, 7), slice(3, 11), sides[1]))
    editor.shape_edit("Shrink")
    editor.shape_edit("Mirror across the midline", "Left–right")
    assert np.array_equal(drawn(editor), column | column[:, ::-1])
    masks.set_chi(Chi.fixed(column ^ block(4, 6, 6) ^ block(9, 30, 20)))
    editor.shape_edit("Fill holes")
    editor.shape_edit("Keep the largest piece")
    editor.shape_edit("Invert")
    assert np.array_equal(drawn(editor), ~column)


def test_a_slow_edit_and_a_stroke_made_meanwhile_both_count(editor):
    masks, go_on = editor.session.masks, threading.Event()
    masks.reshape("Slow", lambda canvas: go_on.wait(60) and canvas | BRIGHT, adding=True)
    editor.session.tools.update(tool="brush", size=0.5)
    editor.drag(0, (5, 30, 5), release=False)
    go_on.set()
    settle(editor.session)
    QTest.mouseRelease(editor.views[0].canvas.viewport(), LEFT, pos=editor.pixel(0, (5, 30, 5)))
    settle(editor.session)
    assert np.array_equal(drawn(editor), BRIGHT | block(5, 30, 5))


def test_regions_are_added_drawn_renamed_and_deleted(editor, monkeypatch):
    masks, target = editor.session.masks, editor.toolbar.target
    for row in (5, 6):
        target.choice.setCurrentText("New region…")
        editor.drag(0, (5, 30, row))
    assert [masks.regions.labels[5, 30, row] for row in (4, 5, 7)] == [1, 2, 2]
    monkeypatch.setattr(QInputDialog, "getText", lambda *a, **k: ("Pons", True))
    target.rename.trigger()
    assert (target.choice.currentText(), masks.regions.names) == (
        "Pons",
        {1: "Region 1", 2: "Pons"},
    )
    target.delete.trigger()
    assert (target.choice.currentText(), masks.regions.labels.max()) == ("Region 1", 1)
    assert masks.chi.is_default
