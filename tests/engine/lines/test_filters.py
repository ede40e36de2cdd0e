import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.engine.flows import SHAPE, given_pair
from uromt import InputError
from uromt.lines import LineFilter, lagrangian_map, trace_pairs
from uromt.solver import Parameters

X, Y, Z = np.indices(SHAPE)


@pytest.fixture(scope="module")
def lines():
    """Three lines from x = 1, at y = 2, 4 and 6, that move 1, 2 and 3 voxels in each of 3 steps."""
    pair = given_pair(np.exp(-1e-3 * X), np.stack([Y, 0 * Y, 0 * Y]))
    seeds = [(1, y, 5) for y in (2, 4, 6)]
    return trace_pairs([pair], seeds, Parameters(sigma=0.01, steps=3, dt=0.5))


@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        ({}, [2, 4, 6]),
        ({"region": (X == 1) & (Y > 2), "relation": "start"}, [4, 6]),
        ({"region": X == 7, "relation": "end"}, [4]),
        ({"region": X == 6}, [4, 6]),  # neither has a point there
        ({"region": Z == 0}, []),
        ({"length": (4, 7)}, [4]),
        ({"speed": (3, None)}, [4, 6]),
        ({"peclet": (None, 5e5)}, [2, 4]),
        ({"region": X == 6, "speed": (None, 5)}, [4]),
    ],
)
def test_filters(lines, conditions, kept):
    assert LineFilter(**conditions).apply(lines).starts[:, 1].tolist() == kept


def test_filters_refuse_what_cannot_be_meant(lines):
    with pytest.raises(InputError, match="Swap"):
        LineFilter(speed=(2, 1))
    with pytest.raises(InputError, match="14×12×10"):
        LineFilter(np.ones((3, 3, 3), bool)).apply(lines)


def test_lines_grow_in_time(lines):
    assert not len(lines.until(0))
    assert_allclose(lines.until(2).displacements[:, 0], [2, 4, 6], atol=1e-3)
    assert_array_equal(lines.until(3).points, lines.points)


def test_lagrangian_map_averages_the_points_in_each_voxel():
    pairs = [given_pair(np.ones(SHAPE), (speed, 0, 0)) for speed in (0.2, 2)]
    lines = trace_pairs(pairs, [(1, 2, 3)], Parameters(sigma=0, steps=3, dt=0.5))
    expected = np.zeros(SHAPE)
    expected[1:5, 2, 3] = (3 * 0.2 + 2) / 4, 2, 2, 2
    assert_allclose(lagrangian_map(lines, "speed"), expected, rtol=1e-6)


def test_no_lines_is_no_error(lines):
    none = lines.select([])
    everything = LineFilter(X > 0, length=(0, 1), speed=(0, 1), peclet=(0, 1))
    assert not len(everything.apply(none.until(2)))
    assert none.world_points.shape == none.world_displacements.shape == (0, 3)
    assert not lagrangian_map(none, "peclet").any()
