"""The stable method: its answer repeats, stays physical, and names the right cause."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.repeatability import map_changes, mean_maps
from tests.engine.solver.images import blob, tissue
from uromt import Parameters, linearize, solve_pair

SHAPE = (26, 24, 22)
SPHERES = Parameters(sigma=0, alpha=9000, beta=5000)


def travel(pair, params):
    """The mean displacement of the mass along each axis, in voxels."""
    density = pair.density[:-1, None]
    axes = tuple(range(2, density.ndim))
    return params.dt * ((density * pair.velocity).sum(axes) / density.sum(axes)).sum(axis=0)


def made(pair, params):
    """The mass that the source adds and removes, as shares of the first image's."""
    change = params.dt * pair.source * pair.density[:-1] / pair.density[0].sum()
    return change[change > 0].sum(), -change[change < 0].sum()


def test_stable_is_the_default():
    assert (Parameters().method, Parameters().boundary_rule) == ("stable", "wall")


@pytest.mark.parametrize("alpha", [300, 1e4])
@pytest.mark.parametrize(("shape", "seed"), [((40, 33), 0), ((18, 21, 16), 1), ((20, 20, 20), 2)])
def test_noise_mirrors_axes_and_precision_leave_the_maps_alone(shape, seed, alpha):
    first, second, mask = tissue(shape, seed)
    changes = dict(map_changes(first, second, Parameters(alpha=alpha), mask=mask))
    assert len(changes) == 2 * len(shape) + 1
    assert np.max(list(changes.values())) < 1, changes


def test_tracer_that_diffuses_out_of_the_mask_favours_no_side():
    first, second, mask = tissue((60, 45), 5)
    changes = dict(map_changes(first, second, Parameters(sigma=0.1), mask=mask))
    assert np.max(list(changes.values())) < 0.02


def test_the_same_check_catches_the_published_method():
    first, second, mask = tissue((18, 21, 16), 1)
    changes = dict(map_changes(first, second, Parameters(method="published"), mask=mask))
    assert changes["mirror 0"][0] > 5


@settings(max_examples=20)
@given(
    seed=st.integers(0, 1000),
    alpha=st.sampled_from([1e-2, 10, 1e4]),
    beta=st.sampled_from([0.1, 50, 1e5]),
    sigma=st.sampled_from([0, 0.002, 0.5]),
    regularisation=st.sampled_from([0.01, 1]),
    gain=st.sampled_from([1e-3, 1, 50]),
)
def test_density_stays_positive_and_the_cost_falls(seed, alpha, beta, sigma, regularisation, gain):
    first, second, mask = tissue((24, 19), seed)
    params = Parameters(sigma=sigma, alpha=alpha, beta=beta, regularisation=regularisation)
    pair = solve_pair(first, gain * second[::-1], params, mask=mask)
    assert pair.density.min() >= 0
    assert (1 + params.dt * pair.source).min() > 0
    assert (np.diff([cost.total for cost in pair.report.history]) < 0).all()
    assert pair.cost == pair.report.history[-1]


@pytest.mark.parametrize("alpha", [100, 1e4])
def test_nearly_empty_voxels_get_no_wild_source(alpha):
    first = blob(SHAPE, (-7, 0, 0), width=2) + 1e-4
    pair = solve_pair(first, first + blob(SHAPE, (8, 0, 0), width=2), Parameters(alpha=alpha))
    assert np.abs(pair.source[pair.density[:-1] < 1e-4 * first.max()]).max() < 0.5


@pytest.mark.parametrize("precision", ["single", "double"])
def test_identical_frames_give_no_flow(precision):
    image, _, mask = tissue(SHAPE, 0)
    pair = solve_pair(image, image, Parameters(sigma=0, precision=precision), mask=mask)
    assert not pair.velocity.any() and not pair.source.any()
    assert (pair.report.stop_reason, pair.cost.total) == ("matched", 0)


def test_growth_is_found_as_source():
    pair = solve_pair(blob(SHAPE), 1.2 * blob(SHAPE), SPHERES)
    gained, lost = made(pair, SPHERES)
    assert gained == pytest.approx(0.2, rel=0.1) and lost < 0.002
    path = SPHERES.dt * SPHERES.steps * mean_maps(pair)[0]
    assert np.average(path, weights=blob(SHAPE)) < 0.15  # voxels


@pytest.mark.parametrize(("params", "by_flow"), [(Parameters(sigma=0), 0.85), (SPHERES, 0.7)])
def test_translation_is_found_as_velocity(params, by_flow):
    """The higher β is against α, the more of a shift the source takes over."""
    first, second = blob(SHAPE, (-1, 0.5, 0)), blob(SHAPE, (1, -0.5, 0))
    pair = solve_pair(first, second, params)
    moved = travel(pair, params)
    assert 2 * by_flow < moved[0] < 2.1
    np.testing.assert_allclose(moved / moved[0], (1, -0.5, 0), atol=0.01)
    by_source_alone = np.abs(second - first).sum() / first.sum()
    assert sum(made(pair, params)) < (1 - by_flow) * by_source_alone


def test_diffusion_needs_neither_flow_nor_source_once_sigma_is_right():
    right = replace(SPHERES, sigma=0.5)
    first, wider = (
        blob(SHAPE, width=2.5),
        np.sqrt(2.5**2 + 2 * right.sigma * right.steps * right.dt),
    )
    second = blob(SHAPE, width=wider, peak=100 * (2.5 / wider) ** 3)
    known, ignored = (solve_pair(first, second, params) for params in (right, SPHERES))
    assert known.cost.kinetic < 0.01 * ignored.cost.kinetic
    assert sum(made(known, right)) < 0.01 and known.nmse < 0.01


def test_the_intensity_scale_only_changes_the_meaning_of_beta():
    first, second, mask = tissue((30, 26), 3)
    plain = solve_pair(first, second, Parameters(), mask=mask)
    for scale in (3e-6, 7e8):
        scaled = solve_pair(scale * first, scale * second, Parameters(beta=50 / scale), mask=mask)
        np.testing.assert_allclose(mean_maps(scaled), mean_maps(plain), atol=1e-4)


def test_more_regularisation_gives_slower_flow_and_a_higher_cost():
    first, second, mask = tissue((30, 26), 4)
    pairs = [
        solve_pair(first, second, Parameters(regularisation=r), mask=mask) for r in (0.3, 1, 3)
    ]
    assert pairs[0].cost.kinetic > pairs[1].cost.kinetic > pairs[2].cost.kinetic
    assert pairs[0].cost.total < pairs[1].cost.total < pairs[2].cost.total


def test_the_reported_cost_and_density_are_those_of_the_returned_flow():
    first, second, mask = tissue((16, 14, 12), 5)
    params, spacing = Parameters(precision="double", sigma=0.1), (1, 1.4, 2)
    pair = solve_pair(first, second, params, mask=mask, spacing=spacing)
    model = linearize(first, second, pair.velocity, pair.source, params, spacing=spacing)
    assert model.cost.total == pytest.approx(pair.cost.total, rel=1e-10)
    np.testing.assert_allclose(model.density, pair.density, atol=1e-9)
