import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from uromt import InputError, masks
from uromt.core import Grid

GRID = Grid((20, 16, 9), voxel_size=(0.5, 1.0, 2.0))
POSITIONS = np.moveaxis(np.indices(GRID.shape), 0, -1) * GRID.edges
VOXELS = st.tuples(*(st.integers(0, n - 1) for n in GRID.shape))
AROUND = st.tuples(*(st.integers(-6, n + 5) for n in GRID.shape))


def pressed(stamp, shape=GRID.shape):
    canvas = np.zeros(shape, bool)
    stamp.press(canvas, True)
    return canvas


def distance_from(voxel):
    return np.linalg.norm(POSITIONS - np.multiply(voxel, GRID.edges), axis=-1)


@given(AROUND, st.floats(0.1, 6).map(lambda r: round(r, 1) + 0.013))
def test_a_ball_is_round_in_millimetres_also_at_the_border(centre, radius):
    ball = pressed(masks.brush_stamp(GRID, centre, centre, radius))
    assert np.array_equal(ball, distance_from(centre) <= radius)


def test_a_disc_stays_in_its_slice():
    disc = pressed(masks.brush_stamp(GRID, (9, 8, 4), (9, 8, 4), 4, flat=1))
    assert np.array_equal(disc, (distance_from((9, 8, 4)) <= 4) & (POSITIONS[..., 1] == 8))


@given(VOXELS, VOXELS, st.floats(0, 3))
def test_a_stroke_has_no_gaps(start, end, radius):
    stroke = pressed(masks.brush_stamp(GRID, start, end, radius))
    assert ndimage.label(stroke, np.ones((3, 3, 3)))[1] == 1
    for share in (0, 0.37, 1):
        on_the_way = np.add(start, share * np.subtract(end, start))
        assert stroke[distance_from(on_the_way) <= radius].all()


def test_a_concave_polygon_is_clipped_to_the_grid():
    outline = [(-3, 0.5), (5.5, 0.5), (5.5, 2.5), (1.5, 2.5), (1.5, 6.5), (-3, 6.5)]
    expected = np.zeros(GRID.shape, bool)
    expected[:6, 7, 1:3] = expected[:2, 7, 1:7] = True
    stamp = masks.polygon_stamp(GRID, [(x, 7, z) for x, z in outline], flat=1)
    assert np.array_equal(pressed(stamp), expected)


def test_shapes_beside_the_grid_are_empty():
    beside = [(-9, 1, 2), (-3, 1, 2), (-3, 5, 2)]
    assert not pressed(masks.polygon_stamp(GRID, beside, flat=2)).any()
    assert not pressed(masks.box_stamp(GRID, beside[0], beside[2])).any()


def test_a_flood_stops_at_a_diagonal_wall_and_keeps_to_its_slice():
    x, y, _ = np.indices(GRID.shape)
    assert np.array_equal(pressed(masks.flood_stamp(x != y, (5, 1, 3))), x > y)
    flat = pressed(masks.flood_stamp(x != y, (5, 1, 3), flat=2))
    assert flat.sum() == flat[..., 3].sum() == (x > y)[..., 3].sum()
    assert not pressed(masks.flood_stamp(x != y, (1, 1, 3))).any()


def test_grow_and_shrink_go_by_millimetres():
    point = distance_from((9, 8, 4)) == 0
    assert np.array_equal(masks.grow(point, GRID, 2), distance_from((9, 8, 4)) <= 2)
    assert np.array_equal(masks.grow(point, GRID, 1.5), distance_from((9, 8, 4)) <= 1.5)
    block = pressed(masks.box_stamp(GRID, (0, 2, 2), (12, 12, 6)))
    expected = pressed(masks.box_stamp(GRID, (0, 3, 2), (10, 11, 6)))
    assert np.array_equal(masks.shrink(block, GRID, 1), expected)


@pytest.mark.parametrize("value", [False, True])
def test_edits_leave_an_empty_or_full_mask_alone(value):
    mask = np.full(GRID.shape, value)
    for edited in (
        masks.grow(mask, GRID, 2),
        masks.shrink(mask, GRID, 2),
        masks.fill_holes(mask),
        masks.keep_largest(mask),
        masks.mirror(mask, 0, 3),
    ):
        assert np.array_equal(edited, mask)


def test_a_tube_is_a_hole_only_slice_by_slice():
    rod = pressed(masks.box_stamp(GRID, (2, 2, 2), (8, 8, 6)))
    tube, shell = rod.copy(), rod.copy()
    tube[4:6, 4:6] = shell[4:6, 4:6, 4] = False
    assert np.array_equal(masks.fill_holes(shell), rod)
    assert np.array_equal(masks.fill_holes(tube), tube)
    assert np.array_equal(masks.fill_holes(tube, flat=2), rod)


def test_keep_largest():
    large = distance_from((12, 8, 4)) <= 3
    assert np.array_equal(masks.keep_largest(large | (distance_from((1, 1, 1)) <= 1)), large)


@pytest.mark.parametrize(("midline", "expected"), [(9.5, [2, 17]), (4, [2, 6]), (15, [2])])
def test_mirror(midline, expected):
    mirrored = masks.mirror(distance_from((2, 5, 5)) == 0, 0, midline)
    assert np.argwhere(mirrored).tolist() == [[x, 5, 5] for x in expected]


def test_interpolation_finds_the_axis_and_follows_a_slanted_tube():
    x, y, z = np.indices((40, 9, 20))
    tube = (x - 5 - 3.5 * y) ** 2 + (z - 10) ** 2 <= 16
    filled = masks.interpolate_slices(tube & (y % 8 == 0))
    assert (filled ^ tube).sum() < 0.1 * tube.sum()
    assert np.array_equal(filled[:, ::8], tube[:, ::8])


def test_interpolation_says_when_there_is_no_gap():
    with pytest.raises(InputError, match="two or more slices"):
        masks.interpolate_slices(distance_from((9, 8, 4)) < 3)


def test_choices_act_alike_in_any_case():
    first, second = np.array([[True, True, False]]), np.array([[False, True, True]])
    assert masks.combine(first, second, "Add").tolist() == [[True, True, True]]
    assert masks.combine(first, second, "INTERSECT").tolist() == [[False, True, False]]
    everywhere = masks.Chi("Everywhere")
    assert everywhere.at(0) is True
    added = masks.combine_chi(everywhere, masks.Chi.fixed(second), "Add", [0], second.shape)
    np.testing.assert_array_equal(added.at(0), second)
    assert everywhere.as_kind("Fixed", 0, second.shape).kind == "fixed"
