import time

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from tests.gui.support import settle
from uromt_gui.prepare import IntensityPlot

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def view(loaded_session, qtbot):
    made = IntensityPlot(loaded_session)
    qtbot.addWidget(made)
    made.resize(700, 160)
    with qtbot.waitExposed(made):
        made.show()
    settle(loaded_session)
    return made


def at(view, frame):
    box = view.plot.getViewBox()
    return view.plot.mapFromScene(box.mapViewToScene(QPointF(frame, box.viewRect().center().y())))


def test_totals_follow_the_mask(view, loaded_session):
    frames, mask = loaded_session.study.series.frames, loaded_session.masks.mask
    np.testing.assert_allclose(view.totals, frames[:, mask].sum(axis=1), rtol=1e-5)
    loaded_session.masks.set_mask(frames[0] > 50)
    settle(loaded_session)
    curve, _ = view.plot.plotted.curves
    np.testing.assert_allclose(curve.y, frames[:, frames[0] > 50].sum(axis=1), rtol=1e-5)


def test_dragging_the_band_chooses_frames_and_a_click_goes_to_one(view, loaded_session):
    viewport = view.plot.viewport()
    QTest.mousePress(viewport, LEFT, pos=at(view, -0.5))
    for frame in (0, 0.6):
        time.sleep(0.02)  # pyqtgraph drops moves that come faster than its rate limit
        QTest.mouseMove(viewport, at(view, frame))
    QTest.mouseRelease(viewport, LEFT, pos=at(view, 0.6))
    assert loaded_session.study.study.prepare.frame_range == (1, 4)
    assert view.band.getRegion() == (0.5, 3.5)
    QTest.mouseClick(viewport, LEFT, pos=at(view, 2.1))
    assert loaded_session.time.frame == 2
