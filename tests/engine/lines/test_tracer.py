import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import map_coordinates

from tests.engine.flows import OBLIQUE, SHAPE, blob, given_pair, given_result
from uromt import Cancelled, InputError
from uromt.lines import (
    LineFilter,
    lagrangian_map,
    seeds_above,
    seeds_in_region,
    seeds_in_sphere,
    trace,
    trace_pairs,
)
from uromt.lines.above_noise import are_above_noise
from uromt.prepare import Preparation
from uromt.solver import Cost, Pair, Parameters
from uromt.study import Tracing

PARAMS = Parameters(sigma=0, steps=3, dt=0.5)
FLAT = np.ones(SHAPE)


def followed(pairs, seed, params, tracing, mask, spacing, sigma):
    """One particle, traced the plain way as published: points, steps, speeds and Péclet numbers."""
    position, points, values = np.array(seed, float), [], []
    fields = [
        (v, rho) for pair in pairs for v, rho in zip(pair.velocity, pair.density, strict=False)
    ]
    for step, (velocity, density) in enumerate(fields):
        drift = sigma * np.array(np.gradient(np.log(density + 4.4e-16), *spacing))
        v, u, rho = (
            np.array([map_coordinates(part, position[:, None], order=1)[0] for part in field])
            for field in (velocity * mask, drift * mask, [density])
        )
        if rho[0] > tracing.min_density and np.linalg.norm(v) > tracing.min_speed:
            moved = np.clip(position + (v - u) / spacing, 0, np.array(mask.shape) - 1)
            if np.any(moved != position):
                points.append(position)
                values.append((step, np.linalg.norm(v), np.linalg.norm(v) / np.linalg.norm(u)))
                position = moved
    return np.array([*points, position]), np.array(values)


@given(st.integers(0, 2**32), st.sampled_from([(7, 6), (6, 5, 4)]), st.booleans())
def test_published_lines_match_a_plain_tracer(seed, shape, sigma_varies):
    random, ndim = np.random.default_rng(seed), len(shape)
    pairs = [
        Pair(
            random.normal(0.3, 0.6, (3, ndim, *shape)),
            np.zeros((3, *shape)),
            random.uniform(0.1, 2, (4, *shape)),
            Cost(0, 0, 0, 0),
            0,
            0,
        )
        for _ in range(2)
    ]
    params = Parameters(sigma=0.2, steps=3, dt=0.5)
    tracing = Tracing("published", None, 0.7, 0.3, 0.5)
    mask, spacing = random.random(shape) < 0.9, random.uniform(1, 2, ndim)
    sigma_map = random.uniform(0.05, 0.3, shape) if sigma_varies else None
    seeds = np.argwhere(mask)[::11]
    lines = trace_pairs(pairs, seeds, params, tracing, mask, spacing, sigma_map=sigma_map)

    sigma = sigma_map if sigma_varies else 0.2
    paths = [followed(pairs, start, params, tracing, mask, spacing, sigma) for start in seeds]
    kept = [
        (points, values)
        for points, values in paths
        if len(points) > 2 and np.linalg.norm((points[-1] - points[0]) * spacing) > 0.5
    ]
    assert (len(lines), lines.seed_count) == (len(kept), len(seeds))
    for number, (points, values) in enumerate(kept):
        line = lines.select([number])
        assert_allclose(line.points, points, atol=1e-4)
        assert_array_equal(line.step, [*values[:, 0], values[-1, 0] + 1])
        assert_allclose(line.speed[:-1], values[:, 1], rtol=1e-3)
        assert_allclose(line.peclet[:-1], values[:, 2], rtol=1e-2)


@pytest.mark.parametrize("turn", [0.1, 0.4, 1.0])
def test_the_physical_tracer_keeps_to_a_circle_at_any_speed(turn):
    """Euler steps of a radian each would end nearly three times as far from the centre."""
    x, y = np.mgrid[-15:16, -15:16]
    pair = given_pair(np.ones(x.shape), np.array([-y, x]) * turn / PARAMS.dt)
    lines = trace_pairs([pair], [(25, 15)], PARAMS, Tracing())
    angles = turn * np.arange(4)
    assert_allclose(lines.points, 15 + 10 * np.c_[np.cos(angles), np.sin(angles)], atol=0.02)


@given(st.integers(0, 2**32), st.sampled_from([(9, 8), (7, 6, 5)]))
def test_a_physical_line_stays_in_the_mask(seed, shape):
    random = np.random.default_rng(seed)
    mask = random.random(shape) < 0.7
    pair = given_pair(np.ones(shape), random.normal(2, 8, (len(shape), *shape)))
    lines = trace_pairs([pair] * 2, np.argwhere(mask), PARAMS, Tracing(min_length=0), mask)
    assert len(lines) and mask[tuple(np.floor(lines.points + 0.5).astype(int).T)].all()


def test_a_fast_particle_neither_jumps_a_wall_nor_lags_in_a_thin_channel():
    mask = np.zeros((40, 3), bool)
    mask[:, 1], mask[30] = True, False
    pair = given_pair(np.ones(mask.shape), np.array([mask * 16.0, mask * 0.0]))
    lines = trace_pairs([pair], [(1, 1.3), (10, 1)], PARAMS, Tracing(), mask)
    ends = lines.starts + lines.displacements
    assert_allclose(ends[0], (25, 1.3), atol=1e-3)
    assert 28.9 < ends[1, 0] < 29.5


@pytest.mark.parametrize(("tracer", "travel"), [("physical", 3), ("published", 6)])
def test_the_published_tracer_takes_steps_of_length_one(tracer, travel):
    lines = trace_pairs([given_pair(FLAT, (2, 0, 0))], [(1, 2, 3)], PARAMS, Tracing(tracer))
    assert_allclose(lines.displacements, [(travel, 0, 0)])


def test_uniform_flow_in_world_units_with_uneven_frames(tmp_path):
    lines = trace(given_result(tmp_path, (1, 0, 0), times=(60, 120, 300)), seeds=[(2, 3, 4)])
    assert (lines.speed_unit, lines.time_unit) == ("mm/min", "min")
    assert_allclose(lines.time, [0, 1 / 3, 2 / 3, 1, 2, 3, 4], rtol=1e-6)
    assert_allclose(lines.speed, [0.3] * 3 + [0.1] * 4, rtol=1e-6)
    assert_allclose(
        lines.world_points[[0, -1]], OBLIQUE.to_world([(2, 3, 4), (5, 3, 4)]), rtol=1e-6
    )
    assert_allclose(lines.lengths, [0.6], rtol=1e-6)
    assert_allclose(np.sum(lines.speed[:-1] * np.diff(lines.time)), 0.6, rtol=1e-5)


def test_later_pairs_keep_the_clock_of_the_series(tmp_path):
    lines = trace(given_result(tmp_path, (1, 0, 0)), seeds=[(2, 3, 4)], pairs=range(1, 2))
    assert_array_equal(lines.step, [3, 4, 5, 6])
    assert_allclose(lines.time[[0, -1]], [1, 2])


def test_short_lines_and_single_jumps_are_dropped():
    seeds = [(1, 1, 1), (12, 1, 1), (13, 1, 1)]
    lines = trace_pairs([given_pair(FLAT, (2, 0, 0))], seeds, PARAMS, Tracing(min_length=0))
    assert_array_equal(lines.starts, seeds[:1])
    assert not len(trace_pairs([given_pair(FLAT, (2, 0, 0))], seeds, PARAMS, Tracing(min_length=3)))


def test_seeds_come_from_a_threshold_a_region_or_a_sphere(tmp_path):
    density, mask = 100 * blob(SHAPE, (7, 6, 5)), np.indices(SHAPE)[0] >= 7
    crop = Preparation(crop=((2, 14), (1, 12), (0, 10)))
    result = given_result(tmp_path, (1, 0, 0), density=density, mask=mask, prepare=crop)
    corner = np.array([2, 1, 0])
    assert_array_equal(seeds_above(result, 50) + corner, np.argwhere((density > 50) & mask))
    assert len(seeds_above(result, 50)) < len(seeds_above(result)) < mask.sum() / 2
    region = np.indices(SHAPE)[1] == 4
    assert_array_equal(seeds_in_region(result, region) + corner, np.argwhere(region & mask))
    ball = seeds_in_sphere(result, OBLIQUE.to_world((9, 6, 5)), 0.31) + corner
    assert ball.tolist() == [[8, 6, 5], [9, 5, 5], [9, 6, 5], [9, 7, 5], [10, 6, 5]]


def test_bad_seeds_cancelling_and_too_many_lines(tmp_path, monkeypatch):
    result = given_result(tmp_path, (1, 0, 0))
    for seeds in ([(14, 0, 0)], [(-1, 0, 0)], [(np.nan, 0, 0)], [(1, 1)]):
        with pytest.raises(InputError, match=r"[Ss]eeds"):
            trace(result, seeds=seeds)
    assert not len(trace(result, seeds=[]))
    with pytest.raises(Cancelled):
        trace(result, should_stop=lambda: True)
    monkeypatch.setattr("uromt.lines.tracer.BYTES_A_POINT", 2**40)
    with pytest.raises(InputError, match="Raise the seed threshold"):
        trace(result)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"spacing": (2,)}, "one number for each of 3 axes"),
        ({"spacing": (-1, 1, 1)}, "spacing"),
        ({"sigma_map": -FLAT}, "negative"),
        ({"sigma_map": np.nan * FLAT}, "NaN"),
        ({"sigma_map": FLAT[0]}, "shape"),
    ],
)
def test_pairs_are_not_traced_with_what_no_solve_would_take(given, message):
    with pytest.raises(InputError, match=message):
        trace_pairs([given_pair(FLAT, (2, 0, 0))], [(1, 2, 3)], PARAMS, **given)


def test_a_sphere_needs_a_whole_centre(tmp_path):
    result = given_result(tmp_path, (1, 0, 0))
    for centre in (1.0, (1, 2), (1, 2, np.nan)):
        with pytest.raises(InputError, match="centre"):
            seeds_in_sphere(result, centre, 100)


def test_of_no_lines_none_is_above_the_noise(tmp_path):
    result = given_result(tmp_path, (1, 0, 0))
    assert are_above_noise(trace(result, seeds=[]), result).shape == (0,)


def test_choices_about_lines_are_followed_in_any_case(tmp_path):
    result = given_result(tmp_path, (1, 0, 0))
    lines = trace(result)
    region = np.indices(lines.grid.shape)[0] < 2
    for relation in ("start", "through", "end"):
        kept = [LineFilter(region, word).matches(lines) for word in (relation, relation.title())]
        np.testing.assert_array_equal(*kept)
        assert kept[0].any() or relation == "end"
    assert np.array_equal(lagrangian_map(lines, "Speed"), lagrangian_map(lines, "speed"))
    assert np.array_equal(result.read(0, "Density"), result.read(0, "density"))
