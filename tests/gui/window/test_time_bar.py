import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.gui.support import SHAPE, settle
from uromt.masks import Chi
from uromt_gui import theme
from uromt_gui.window.time_bar import TimeBar
from uromt_gui.window.time_track import AXIS_Y, KEYFRAME_Y


@pytest.fixture
def bar(solved_session, qtbot):
    made = TimeBar(solved_session)
    qtbot.addWidget(made)
    made.resize(800, 32)
    made.show()
    return made


def click_at(track, frame):
    QTest.mouseClick(track, Qt.MouseButton.LeftButton, pos=QPoint(round(track.x_of(frame)), AXIS_Y))


def test_a_click_goes_to_the_nearest_step(bar, solved_session):
    click_at(bar.track, 1.3)
    assert solved_session.time.step == 4
    assert bar.readout.text() == "Frame 1.33 · 2.67 min"
    assert not bar.average.isChecked()
    QTest.keyClick(bar.track, Qt.Key.Key_End)
    assert (solved_session.time.frame, solved_session.time.instant) == (3, 9)


def test_the_averaged_range_cannot_be_turned_inside_out(bar, solved_session):
    bar.last.setValue(2)
    assert solved_session.time.pairs == range(2)
    bar.first.setValue(3)
    assert (solved_session.time.pairs, bar.last.value()) == (range(2, 3), 3)


def test_keyframes_are_marked_and_scrubbing_shows_the_solvers_chi(bar, solved_session):
    x = np.indices(SHAPE)[0]
    chi = Chi.keyframes({0: x < 3, 2: x > 9})
    solved_session.masks.set_chi(chi)
    solved_session.masks.select("chi")
    image, ratio = bar.track.grab().toImage(), bar.devicePixelRatio()
    marked = [
        image.pixelColor(QPoint(round(bar.track.x_of(frame)), KEYFRAME_Y) * ratio).name()
        == theme.colors().warning
        for frame in range(4)
    ]
    assert marked == [True, False, True, False]
    for step, expected in enumerate(chi.for_pair(1, 2, 3, SHAPE)):
        click_at(bar.track, 1 + step / 3)
        settle(solved_session)
        assert np.array_equal(solved_session.masks.edited, expected)
