from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from uromt import InputError
from uromt.masks import Chi, Drawings, Target, combine_chi, step_times
from uromt.series import spheres

SHAPE = (30, 24, 16)


def ball(centre, radius, shape=SHAPE):
    return sum((i - c) ** 2 for i, c in zip(np.indices(shape), centre, strict=True)) <= radius**2


def dice(a, b):
    return 2 * (a & b).sum() / (a.sum() + b.sum())


LEFT, RIGHT = ball((5, 12, 8), 4), ball((24, 12, 8), 4)


def test_everywhere_and_nowhere():
    assert Chi.everywhere().for_pair(0, 1, 3, SHAPE) is None
    nowhere = Chi.nowhere().for_pair(0, 1, 3, SHAPE)
    assert nowhere.shape == (3, *SHAPE)
    assert not nowhere.any()


def test_a_snapshot_is_safe_from_its_source_and_its_readers():
    mask = LEFT.copy()
    chi = Chi.fixed(mask)
    mask[...] = False
    assert np.array_equal(chi.at(2.5), LEFT)
    with pytest.raises(ValueError, match="read-only"):
        chi.at(0)[0, 0, 0] = True


def test_the_papers_chi_follows_from_its_first_and_last_ball():
    paper = spheres(1).chi
    voxel = 12 / 49
    first, last = (ball([24.5 + x / voxel] * 3, 3**0.5 / voxel, (50,) * 3) for x in (1.6, -1.6))
    chi = Chi.keyframes({0: first, 4: last})
    for pair, expected in enumerate(paper):
        assert min(map(dice, chi.for_pair(pair, pair + 1, 10, (50,) * 3), expected)) > 0.96


@pytest.mark.parametrize("time", [0.3, 1, 2, 3.9])
def test_a_shape_travels_and_grows_although_its_ends_do_not_overlap(time):
    chi = Chi.keyframes({0: ball((5, 12, 8), 3), 4: ball((23, 10, 8), 5)})
    share = time / 4
    shape, centre, radius = chi.at(time), (5 + 18 * share, 12 - 2 * share, 8), 3 + 2 * share
    # A sharp edge moves by whole voxels.
    assert ndimage.center_of_mass(shape) == pytest.approx(centre, abs=0.5)
    assert shape[ball(centre, radius - 0.5)].all()
    assert not shape[~ball(centre, radius + 0.7)].any()


def test_two_shapes_travel_apart_each_on_its_own_way():
    first = ball((12, 5, 8), 2.5) | ball((18, 18, 8), 2.5)
    last = ball((3, 5, 8), 2.5) | ball((27, 18, 8), 2.5)
    half = Chi.keyframes({0: first, 2: last}).at(1)
    assert dice(half, ball((7.5, 5, 8), 2.5) | ball((22.5, 18, 8), 2.5)) > 0.85


def test_a_stray_voxel_does_not_capture_the_shape():
    last = RIGHT.copy()
    last[5, 12, 14] = True
    assert dice(Chi.keyframes({0: LEFT, 2: last}).at(1), ball((14.5, 12, 8), 4)) > 0.9


def test_a_bar_that_turns_never_vanishes():
    first = np.zeros((21, 21), bool)
    first[2:19, 10] = True
    assert Chi.keyframes({0: first, 2: first.T}).at(1).sum() >= 17


def test_a_shape_shrinks_in_place_toward_an_empty_keyframe():
    half = Chi.keyframes({0: LEFT, 2: np.zeros(SHAPE, bool)}).at(1)
    assert dice(half, ball((5, 12, 8), 2)) > 0.9


def test_equal_keyframes_stand_still():
    speckle = np.random.default_rng(0).random(SHAPE) > 0.9
    assert np.array_equal(Chi.keyframes({0: speckle, 3: speckle}).at(1.4), speckle)


def test_speckle_switches_halfway_while_the_shape_travels():
    specks = np.zeros(SHAPE, bool)
    specks[::2, ::2, 0] = True
    chi = Chi.keyframes({0: LEFT | specks, 4: RIGHT})
    assert [chi.at(time)[..., 0].sum() for time in (1, 3)] == [specks.sum(), 0]
    assert dice(chi.at(2), ball((14.5, 12, 8), 4)) > 0.9


def test_keyframes_hold_before_the_first_and_after_the_last():
    chi = Chi.keyframes({2: LEFT, 3: RIGHT})
    assert np.array_equal(chi.at(0), LEFT)
    assert np.array_equal(chi.at(9), RIGHT)


def test_steps_spread_over_a_pair_that_skips_frames():
    steps = Chi.keyframes({0: LEFT, 4: RIGHT}).for_pair(0, 4, 2, SHAPE)
    assert [ndimage.center_of_mass(step)[0] for step in steps] == pytest.approx([5, 14.5], abs=0.1)


def test_off_covers_the_steps_from_its_first_frame_until_its_last():
    chi = replace(Chi.everywhere(), off=((2, 3), (1, 2)))
    assert chi.off == ((1, 3),)
    assert chi.for_pair(0, 1, 3, SHAPE) is None
    assert not chi.for_pair(2, 3, 3, SHAPE).any()
    assert chi.for_pair(3, 4, 3, SHAPE) is None
    assert [step.all() for step in chi.for_pair(0, 2, 2, SHAPE)] == [True, False]


@pytest.mark.parametrize(
    ("count", "used", "expected"),
    [(3, None, [0, 1, 2]), (9, None, range(9)), (6, (1, 2, 3), [0, 0, 0, 0, 1, 2, 3, 4, 5])],
)
def test_a_stack_of_pairs_or_steps_reaches_the_solver_unchanged(count, used, expected):
    stack = np.random.default_rng(1).random((count, 5, 4)) > 0.5
    chi = Chi.from_stack(stack, 4, 3, used)
    got = np.concatenate([chi.for_pair(k, k + 1, 3, (5, 4)) for k in range(3)])
    assert np.array_equal(got, stack[np.repeat(expected, 9 // len(expected))])


def test_a_stack_of_frames_moves_between_them():
    chi = Chi.from_stack(np.stack([LEFT, RIGHT]), 2, 10)
    assert dice(chi.at(0.5), ball((14.5, 12, 8), 4)) > 0.9


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Chi.from_stack(np.ones((5, 2, 2)), 4, 3), r"5 volumes.*\(4\).*\(3\).*\(9\)"),
        (lambda: Chi.fixed(LEFT).for_pair(0, 1, 3, (4, 4, 4)), "30×24×16.*4×4×4"),
        (lambda: Chi.keyframes({0: LEFT, 1: LEFT[1:]}), "differ in shape"),
        (lambda: Chi(off=((3, 3),)), "later last frame"),
        (lambda: Chi.from_arrays({"kind": np.array([0])}), "damaged"),
        (lambda: Chi.from_arrays(Chi().to_arrays() | {"chi_format": np.array([2])}), "newer"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize(
    "chi",
    [
        Chi.everywhere(),
        Chi("nowhere", (1.0,), (LEFT,)),
        replace(
            Chi.keyframes({1 / 3: LEFT[:7, 10:13], 2: RIGHT[:7, :3]}, moves=False), off=((0, 1),)
        ),
    ],
)
def test_arrays_lose_nothing(chi):
    back = Chi.from_arrays(chi.to_arrays())
    assert (back.kind, back.times, back.moves, back.off) == (
        chi.kind,
        chi.times,
        chi.moves,
        chi.off,
    )
    assert np.array_equal(back.volumes, chi.volumes)


def test_trying_everywhere_keeps_the_keyframes():
    tried = Chi.keyframes({0: LEFT, 4: RIGHT}).as_kind("everywhere", 2, SHAPE)
    assert tried.at(0) is True
    assert tried.as_kind("keyframes", 2, SHAPE).keyframe_times == (0, 4)


def test_adding_between_keyframes_starts_blank_and_erasing_starts_from_what_is_shown():
    drawings, later = Drawings(SHAPE, chi=Chi.keyframes({0: LEFT})), Target("chi", 3)
    assert not drawings.canvas(later, adding=True).any()
    assert np.array_equal(drawings.canvas(later), LEFT)
    assert np.array_equal(drawings.with_keyframe_at(3).canvas(later, adding=True), LEFT)


@pytest.mark.parametrize("how", ["add", "subtract", "intersect"])
def test_a_moving_chi_is_combined_at_every_step(how):
    moving, band = Chi.keyframes({0: LEFT, 2: RIGHT}), ball((14, 12, 8), 7)
    times = step_times((0, 1, 2), 3)
    steps = moving.stack(times, SHAPE)
    expected = {"add": band | steps, "subtract": band & ~steps, "intersect": band & steps}[how]
    combined = combine_chi(Chi.fixed(band), moving, how, times, SHAPE)
    assert np.array_equal(combined.stack(times, SHAPE), expected)
