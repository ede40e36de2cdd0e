import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.gui.support import wait_until
from uromt_gui.models.time import Timeline, TimeModel


def model(frame_count, frames, steps, solved=None):
    time = TimeModel()
    shown = None if solved is None else Timeline(frames[: solved + 1], steps)
    time.set_extent(frame_count, Timeline(frames, steps), shown)
    return time


@given(st.sets(st.integers(0, 19), min_size=2), st.integers(1, 11))
def test_every_step_and_every_frame_can_be_reached(frames, steps):
    frames = tuple(sorted(frames))
    time = model(20, frames, steps)
    for step in range(time.step_count):
        time.set_step(step)
        pair, j = divmod(step, steps)
        first, last = frames[pair : pair + 2]
        assert (time.step, time.pair) == (step, pair)
        assert time.frame == pytest.approx(first + j * (last - first) / steps)
    for frame in range(20):
        time.set_frame(frame)
        assert time.frame == frame
        assert 0 <= time.step < time.step_count


def test_scrubbing_a_result_leaves_the_average_but_scrubbing_images_does_not():
    images, result = model(4, (0, 1, 2, 3), 2), model(4, (0, 1, 2, 3), 2, solved=3)
    for time in (images, result):
        time.set_frame(1.4)
    assert (images.frame, images.averaged, result.averaged) == (1.5, True, False)


def test_the_average_grows_with_the_result_until_it_is_narrowed():
    frames = (0, 1, 2, 3, 4)
    time = model(5, frames, 2, solved=2)
    time.set_extent(5, time.planned, Timeline(frames[:4], 2))
    assert time.pairs == range(3)
    time.set_pairs(range(1, 3))
    time.set_extent(5, time.planned, Timeline(frames, 2))
    assert time.pairs == range(1, 3)
    time.set_extent(5, time.planned, Timeline(frames[:2], 2))
    assert time.pairs == range(1)


def test_playing_visits_each_solved_step_and_loops():
    time, seen = model(5, (0, 2, 4), 2, solved=1), []
    time.changed.connect(lambda: seen.append(time.instant))
    time.set_playing(True)
    wait_until(lambda: len(seen) >= 4)
    time.set_playing(False)
    assert seen[:4] == [1, 2, 0, 1]
