"""The mouse in the 3D view, and two runs in it."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.support import show_alone, type_into
from uromt.maps import mean_map
from uromt.results import run_study
from uromt.scene import KINDS, PRESETS, SIX_VIEWS, View

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


def middle_of(mask):
    return np.argwhere(mask).mean(axis=0)[::-1]


def test_each_button_shows_its_view(explorer):
    seen = set()
    for name in ("chi", "slices"):
        explorer.layers.set_visible(name, True)
    for name in SIX_VIEWS:
        show_alone(explorer.panel, KINDS[name].title)
        assert explorer.coloured().sum() > 100, name
        assert {d.layer.name for d in explorer.layers.picture.panels[0].drawings} == {name, "mask"}
        seen.add(explorer.pixels().tobytes())
    assert len(seen) == 6


def test_the_camera_follows_the_mouse_and_is_saved(explorer):
    layers, start = explorer.layers, QPoint(200, 120)
    explorer.view.camera.presets["back"].trigger()
    before = explorer.coloured()
    at, nothing = QPointF(start), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, -360), *nothing, Qt.NoScrollPhase, False)
    QApplication.sendEvent(explorer.canvas, wheel)
    assert explorer.coloured().sum() == pytest.approx(before.sum() / 1.15**6, rel=0.15)
    middle = middle_of(explorer.coloured())
    explorer.drag(start, start + QPoint(40, 10), RIGHT)
    assert middle_of(explorer.coloured()) - middle == pytest.approx((40, 10), abs=2)
    QTest.mouseDClick(explorer.canvas, LEFT, pos=start)
    assert (explorer.coloured() != before).sum() < 0.1 * before.sum()

    explorer.drag(start, start + QPoint(196, 0))  # a quarter turn, which brings the left side round
    assert layers.view.camera.side == pytest.approx(PRESETS["left"][0], abs=0.01)
    explorer.view.camera.parallel.trigger()
    saved = View.from_table(explorer.session.current_study().view)
    assert saved == layers.view
    assert not saved.camera.parallel


def test_a_click_on_a_map_moves_the_crosshair(explorer):
    session = explorer.session
    explorer.layers.show_only("density")
    session.time.set_frame(0)
    session.time.set_averaged(False)
    session.cursor.set_index((0, 0, 0))
    centre = session.study.series.grid.to_world((5, 5.5, 4.5))
    QTest.mouseClick(explorer.canvas, LEFT, pos=explorer.place_of(centre))
    assert session.cursor.index == pytest.approx((5, 5.5, 4.5), abs=0.51)


def test_a_click_on_a_line_marks_and_plots_it(explorer):
    show_alone(explorer.panel, "Speed-lines")
    explorer.view.camera.presets["back"].trigger()
    explorer.layers.set_layer("speed-lines", count=1)
    points = explorer.drawing().shape.points
    QTest.mouseClick(explorer.canvas, LEFT, pos=explorer.place_of(points[len(points) // 2]))
    line = explorer.layers.line
    assert line.world_points[0] == pytest.approx(points[0], abs=1e-4)
    np.testing.assert_array_equal(explorer.plot.speed.plotted.curves[0].y, line.speed)
    red, _, blue = np.moveaxis(explorer.pixels(), -1, 0)
    assert ((red < 60) & (blue > 200)).sum() > 20
    QTest.mouseClick(explorer.canvas, LEFT, pos=QPoint(3, 40))
    assert explorer.layers.line is None


def test_a_click_isolates_a_route_and_planes_follow_the_crosshair(explorer):
    layers, cursor = explorer.layers, explorer.session.cursor
    show_alone(explorer.panel, "Main routes")
    explorer.view.camera.presets["back"].trigger()
    every = explorer.drawing().shape
    assert every.routes.max() > 1
    on_a_tube = explorer.place_of(every.points[every.routes == 1].mean(axis=0))
    QTest.mouseClick(explorer.canvas, LEFT, pos=on_a_tube)
    assert set(explorer.drawing().shape.routes) == {layers.view.route}
    QTest.mouseClick(explorer.canvas, LEFT, pos=on_a_tube)
    assert set(explorer.drawing().shape.routes) == set(every.routes)

    layers.set_visible("slices", True)
    cursor.set_index((3, 4, 5))
    world = explorer.session.study.series.grid.to_world(cursor.index)
    for axis, (_, corners) in enumerate(explorer.drawing("slices").shape.images):
        assert corners[:, axis] == pytest.approx(world[axis])


def test_lines_start_in_the_sphere_wherever_it_is_dragged(explorer):
    layers = explorer.layers
    show_alone(explorer.panel, "Pathlines")
    explorer.view.camera.presets["back"].trigger()
    explorer.choose(explorer.panel.seeds.source, "A sphere")
    centre = np.array(layers.view.seeds.centre)
    explorer.drag(explorer.place_of(centre), explorer.place_of(centre - (0.5, 0, 0)))
    centre, radius = centre - (0.5, 0, 0), layers.view.seeds.radius
    assert layers.view.seeds.centre == pytest.approx(centre, abs=0.05)
    explorer.drag(*(explorer.place_of(centre + np.array([r, 0, 0])) for r in (radius, 1.3)))
    assert layers.view.seeds.radius == pytest.approx(1.3, abs=0.05)
    lines = explorer.drawing().shape.source
    reach = np.linalg.norm(lines.grid.to_world(lines.starts) - centre, axis=1)
    assert radius < reach.max() < 1.4


def test_two_runs_are_shown_side_by_side_or_subtracted(explorer, tmp_path):
    runs, layers, controls = explorer.session.runs, explorer.layers, explorer.panel.appearance
    first, study = runs.current, explorer.session.study.study
    second = run_study(replace(study, solver=replace(study.solver, alpha=1)), tmp_path / "b.uromt")
    assert explorer.view.comparison.isHidden()
    runs.compare(runs.add_result(second, show=False))
    explorer.drag(QPoint(100, 100), QPoint(150, 120))
    explorer.session.time.set_step(4)
    assert not np.array_equal(explorer.pixels(0), explorer.pixels(1))
    ours, theirs = layers.picture.panels
    assert theirs.caption == f"b (α 1), {ours.caption.rpartition(', ')[2]}"
    assert len(layers.picture.legends) == 1
    assert len({viewport.camera for viewport in explorer.canvas.page().viewports}) == 1

    explorer.session.time.set_averaged(True)
    explorer.choose(explorer.view.comparison, "Difference")
    values = explorer.drawing("speed").values
    expected, shown = mean_map(first, "speed") - mean_map(second, "speed"), np.isfinite(values)
    np.testing.assert_allclose(values[shown], expected[shown], atol=1e-6)
    assert explorer.coloured().sum() > 100
    layers.select("speed")
    type_into(controls.high, "7")
    assert explorer.drawing().legend.limits[1] == 7
    explorer.choose(explorer.view.comparison, "Side by side")
    assert explorer.drawing().legend.limits == explorer.drawing().spread.limits
