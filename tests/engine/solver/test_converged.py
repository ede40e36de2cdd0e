"""`converged` finds what is known to be true, and its answer does not depend on what should not."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from benchmarks.accuracy import ball_error, difference, mean_velocity
from tests.engine.solver.images import blob, tissue
from uromt import InputError, Parameters, solve_pair
from uromt.solver import estimate_pair, mass_changes, preview_pair

PARAMS = Parameters(method="converged", sigma=0)


def drift(pair, params=PARAMS):
    """How far the tracer moves on average, along each axis."""
    weights = np.broadcast_to(pair.density[:-1, None], pair.velocity.shape)
    axes = (0, *range(2, weights.ndim))
    return np.average(pair.velocity, axes, weights) * params.steps * params.dt


@pytest.mark.parametrize(
    ("shape", "shift", "spacing"),
    [
        ((30, 26), (3, -2), (1, 1)),
        ((60, 22), (24, 0), (1, 1)),
        ((24, 22, 20), (1, 0.5, -1.5), (1, 1.5, 2)),
    ],
)
def test_a_blob_that_moves_is_found_to_move_that_far(shape, shift, spacing):
    first, second = (blob(shape, np.multiply(shift, side)) for side in (-0.5, 0.5))
    pair = solve_pair(first, second, PARAMS, np.zeros(shape), spacing=spacing)
    np.testing.assert_allclose(drift(pair), np.multiply(shift, spacing), rtol=0.04, atol=0.01)
    assert pair.report.stop_reason == "converged" and pair.nmse < 1e-3


def test_a_ball_moves_and_does_not_fade_across():
    assert ball_error("converged") < 10


def test_growth_is_source_and_identical_images_are_rest():
    image = blob((20, 18))
    grown = solve_pair(image, 1.5 * image, PARAMS)
    rate = grown.source[:, image > 10].mean() * PARAMS.steps * PARAMS.dt
    assert rate == pytest.approx(np.log(1.5), rel=0.03)
    assert np.abs(grown.velocity[..., image > 10]).max() < 0.01
    still = solve_pair(image, image, PARAMS)
    assert np.abs(still.velocity).max() < 1e-4 and still.report.stop_reason == "converged"


def test_diffusion_needs_no_flow_where_sigma_explains_it():
    first, sigma = blob((40, 28)), 0.5
    second = gaussian_filter(first, np.sqrt(2 * sigma * PARAMS.steps * PARAMS.dt))
    half = np.where(np.indices(first.shape)[0] < 20, sigma, 0)
    unexplained, explained, partly = (
        solve_pair(first, second, replace(PARAMS, sigma=value), sigma_map=by_place).cost.kinetic
        for value, by_place in ((0, None), (sigma, None), (0, half))
    )
    assert explained < 0.01 * unexplained
    assert 0.3 * unexplained < partly < 0.7 * unexplained


@settings(max_examples=12)
@given(
    st.integers(0, 2**16),
    st.sampled_from([(18, 15), (11, 10, 9)]),
    st.sampled_from([1, 3, 10, 17]),
    st.sampled_from([1e-2, 1, 1e2, 1e4]),
    st.sampled_from([0, 0.002, 0.3]),
)
def test_any_pair_is_met_and_its_budget_closes(seed, shape, steps, alpha, sigma):
    first, second, mask = tissue(shape, seed)
    random = np.random.default_rng(seed)
    params = replace(PARAMS, steps=steps, alpha=alpha, sigma=sigma)
    chi = np.array([blob(shape, 2 * step / steps - 1) > 50 for step in range(steps)])
    spacing = random.uniform(1, 2, len(shape))
    pair = solve_pair(first, second, params, chi, mask, spacing)
    assert pair.report.stop_reason == "converged" and pair.nmse < 0.01
    assert pair.density.min() >= 0 and np.isfinite(pair.velocity).all()
    assert not pair.source[~chi].any() and not pair.velocity[..., ~mask].any()
    parts = mass_changes(pair, params)
    change = parts.source + parts.advection + parts.diffusion
    np.testing.assert_allclose(change, pair.density[-1] - first, atol=1e-3 * first.max())
    assert parts.source.sum() == pytest.approx(second.sum() - first.sum(), rel=0.01)


def test_scale_mirror_axis_order_and_precision_do_not_matter():
    first, second, mask = tissue((20, 17, 14), 3)

    def velocity(params=PARAMS, scale=1.0, turn=lambda image: image):
        pair = solve_pair(turn(scale * first), turn(scale * second), params, mask=turn(mask))
        return mean_velocity(pair, params)

    mirrored = velocity(turn=lambda image: image[::-1])[:, ::-1] * [[[[-1]]], [[[1]]], [[[1]]]]
    for other in (
        velocity(scale=1e-4),
        velocity(scale=1e4),
        mirrored,
        velocity(turn=np.transpose)[::-1].transpose(0, 3, 2, 1),
        velocity(replace(PARAMS, beta=1, regularisation=9, max_iterations=1)),
        velocity(replace(PARAMS, tolerance=2e-6)),
    ):
        assert difference(other, velocity(), first > 15) < 1


def test_a_part_of_the_mask_without_chi_cannot_change_its_mass():
    image = blob((24, 12), width=6)
    mask, chi = np.ones(image.shape, bool), np.zeros(image.shape, bool)
    mask[12], chi[:12] = False, True
    pair = solve_pair(image, 1.2 * image, PARAMS, chi, mask)
    np.testing.assert_allclose(pair.density[-1][:12], 1.2 * image[:12], rtol=0.01, atol=0.1)
    assert pair.density[-1][13:].sum() == pytest.approx(image[13:].sum(), rel=1e-3)
    assert pair.pctm > 5


def test_there_is_no_velocity_where_there_is_no_tracer():
    first, second = blob((40, 36), -1), blob((40, 36), 1)
    pair = solve_pair(first, second, PARAMS)
    speed = np.linalg.norm(pair.velocity, axis=1)
    assert not speed[pair.density[:-1] < 0.01].any()
    assert speed.max() < 2 * np.average(speed, weights=pair.density[:-1])


def test_a_coarse_preview_finds_the_same_drift(monkeypatch):
    first, second = blob((48, 40), (-1.5, 0), 6), blob((48, 40), (1.5, 0), 6)
    budget = estimate_pair(first.shape, PARAMS).seconds / 3
    monkeypatch.setattr("uromt.solver.preview._SECONDS", budget)
    coarse = preview_pair(first, second, PARAMS)
    assert coarse.factor == 2
    assert drift(coarse.pair)[0] == pytest.approx(3, rel=0.05)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="converged"):
        Parameters(method="convergent")


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("apart", [True, False])
@pytest.mark.parametrize("times", [300, 3000])
def test_a_bright_pool_does_not_slow_a_dim_blob(times, apart, noise):
    shape, random = (60, 22), np.random.default_rng(0)
    mask = np.ones(shape, bool)
    mask[29:31] = not apart
    moving = np.array([blob(shape, (x, 0)) for x in (-16, -15)])
    moving += gaussian_filter(noise * random.normal(size=moving.shape), (0, 0.7, 0.7))
    pool, speeds = times * blob(shape, (17, 0)), []
    for images in (moving, moving + pool):
        pair = solve_pair(*images.clip(0), PARAMS, mask=mask)
        speed = np.linalg.norm(pair.velocity, axis=1)[:, :25]
        speeds.append(4 * np.average(speed, weights=pair.density[:-1, :25]))
    assert speeds[0] == pytest.approx(1, rel=0.05)
    assert speeds[1] == pytest.approx(speeds[0], rel=0.05)


def test_what_counts_as_empty_follows_the_noise():
    shape, noise = (40, 40), np.random.default_rng(0).normal(size=(2, 40, 40))
    empty = [
        solve_pair(*(20 + bright * blob(shape, (0, 0)) + level * noise), PARAMS).report.empty
        for bright, level in ((30, 1), (300, 1), (30, 3))
    ]
    assert empty == pytest.approx([0.3, 0.3, 0.9], rel=0.2)


@pytest.mark.parametrize(("way", "spacing"), [((1, 1), (1, 2)), ((1, -1, 1), (1, 1, 1))])
def test_tracer_moves_through_voxels_that_touch_only_at_corners(way, spacing):
    along, mask = np.arange(30), np.zeros([30] * len(way), bool)
    line = tuple(along[::sign] for sign in way)
    mask[line], images = True, np.zeros((2, *mask.shape))
    for image, middle in zip(images, (14, 15), strict=True):
        image[line] = 100 * np.exp(-np.square(along - middle) / 18)
    pair = solve_pair(*images, PARAMS, mask=mask, spacing=spacing)
    np.testing.assert_allclose(drift(pair), np.multiply(way, spacing), rtol=0.04)
    assert not pair.velocity[..., ~mask].any()
