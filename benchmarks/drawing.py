"""Time the slice views on a 256³ volume, from a mouse event until they have repainted.

Run ``python benchmarks/drawing.py``; without a display, under ``xvfb-run``. The exit status is 1
if the 95th percentile of a brush move or of a slice change is above 33 ms.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QGridLayout, QWidget
from window import run_until

from uromt.core import Grid
from uromt.masks import Chi, Regions
from uromt.series import Series
from uromt.study import Inputs, Study
from uromt_gui import launch
from uromt_gui.drawing import ChiPanel, DrawingToolbar
from uromt_gui.models.session import Session
from uromt_gui.slices import CursorReadout, SliceView, TimeCoursePlot
from uromt_gui.window.warm_up import warm_up_in_background

SIZE = 256
REPEATS = 60
TARGET_MS = 33
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class PaintCounter(QObject):
    """Counts a widget's repaints, so that a timing cannot end before one."""

    count = 0

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.count += event.type() == QEvent.Type.Paint
        return False


def make_inputs() -> Inputs:
    """A noisy head with a brain mask, a χ and an atlas of 64 regions."""
    x, y, z = (axis.astype(np.float32) - SIZE / 2 for axis in np.ogrid[:SIZE, :SIZE, :SIZE])
    radius = np.sqrt(x**2 + y**2 + z**2)
    noise = np.random.default_rng(0).random((2, *radius.shape), dtype=np.float32)
    grid = Grid(radius.shape, voxel_size=(1.0, 1.0, 1.0), oriented=True)
    blocks = 43 + x // 64 + 4 * (y // 64) + 16 * (z // 64)
    return Inputs(
        Series(noise + (radius < 120), grid),
        mask=radius < 110,
        chi=Chi.fixed(radius < 40),
        regions=Regions(blocks.astype(np.uint8) * (radius < 100)),
    )


def time_each(view: SliceView, event: Callable[[int], None], repeats: int = REPEATS) -> np.ndarray:
    """Milliseconds from each event until ``view``, and all else that changed, has repainted."""
    painted = PaintCounter()
    view.canvas.viewport().installEventFilter(painted)
    times = []
    for k in range(repeats):
        QApplication.processEvents()
        before, start = painted.count, time.perf_counter()
        event(k)
        while painted.count == before:
            QApplication.processEvents()
        times.append(1000 * (time.perf_counter() - start))
    return np.array(times)


def brush_moves(view: SliceView) -> np.ndarray:
    area = view.canvas.viewport()
    QTest.mousePress(area, LEFT, PLAIN, area.rect().center())

    def move(k: int) -> None:
        offset = QPoint(round(2 * k * np.cos(k / 3)) + 3, round(2 * k * np.sin(k / 3)))
        QTest.mouseMove(area, area.rect().center() + offset)

    times = time_each(view, move)
    QTest.mouseRelease(area, LEFT)
    return times


def slice_changes(view: SliceView) -> np.ndarray:
    def turn(k: int) -> None:
        notch, at = QPoint(0, 120 if k < REPEATS // 2 else -120), QPointF(50, 50)
        none, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(at, at, QPoint(), notch, none, PLAIN, phase, False)
        QApplication.sendEvent(view.canvas.viewport(), event)

    return time_each(view, turn)


def whole_strokes(view: SliceView) -> np.ndarray:
    area = view.canvas.viewport()
    return time_each(
        view, lambda k: QTest.mouseClick(area, LEFT, PLAIN, QPoint(200 + 30 * k, 30)), 5
    )


def main() -> int:
    app = launch.create_application()
    session, window = Session(), QWidget()
    warm_up_in_background(session)  # as the app does at launch, before any data is opened
    run_until(lambda: not session.jobs.busy)
    views = [SliceView(session, pane) for pane in range(3)]
    layout = QGridLayout(window)
    layout.addWidget(DrawingToolbar(session), 0, 0, 1, 2)
    for place, widget in enumerate([*views, TimeCoursePlot(session)]):
        widget.setFixedSize(600, 420)
        layout.addWidget(widget, 1 + place // 2, place % 2)
    layout.addWidget(ChiPanel(session), 1, 2)
    layout.addWidget(CursorReadout(session), 3, 0, 1, 2)
    session.study.set_data(Study(), make_inputs())
    window.show()
    QTest.qWaitForWindowExposed(window)

    print(f"{'ms, in all three views':<34}{'median':>8}{'95 %':>8}{'worst':>8}")
    met = True
    for name, measure, settings in (
        ("Slice change", slice_changes, {}),
        ("Brush move, disc of 10 voxels", brush_moves, {"size": 10}),
        ("Brush move, ball of 60 voxels", brush_moves, {"size": 60, "ball": True}),
        ("Press and release, with undo", whole_strokes, {"size": 10}),
    ):
        session.tools.update(tool="brush", **settings)
        times = np.concatenate([measure(view) for view in views])
        median, high, worst = np.percentile(times, [50, 95, 100])
        print(f"{name:<34}{median:8.1f}{high:8.1f}{worst:8.1f}")
        met &= measure is whole_strokes or bool(high <= TARGET_MS)
    session.jobs.shutdown()
    app.quit()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
