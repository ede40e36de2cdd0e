"""The model and its derivatives against mathematics, on random problems."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

from uromt import Parameters, linearize
from uromt.solver import BOUNDARIES


@dataclass
class Case:
    rng: np.random.Generator
    images: np.ndarray
    velocity: np.ndarray
    source: np.ndarray
    params: Parameters
    chi: np.ndarray
    spacing: tuple
    sigma_map: np.ndarray | None

    def model(self, **changes):
        case = replace(self, **changes)
        point = case.velocity, case.source, case.params, case.chi, case.spacing
        return linearize(*case.images, *point, sigma_map=case.sigma_map)

    def direction(self):
        return tuple(self.rng.standard_normal(part.shape) for part in (self.velocity, self.source))


@st.composite
def cases(draw):
    """Moves of up to three voxels that all end well away from a kink."""
    shape = tuple(draw(st.lists(st.integers(2, 11), min_size=2, max_size=3)))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    params = Parameters(
        sigma=draw(st.sampled_from([0, 0.002, 1.5])),
        alpha=3,
        beta=2,
        steps=draw(st.integers(1, 3)),
        boundary=draw(st.sampled_from(BOUNDARIES)),
        precision="double",
    )
    spacing = tuple(rng.uniform(1, 2.5, len(shape)))
    size, reach = (params.steps, len(shape), *shape), draw(st.sampled_from([1, 3]))
    moves = rng.integers(-reach, reach, size) + rng.uniform(0.1, 0.9, size)
    velocity = moves * np.reshape(spacing, (-1, *[1] * len(shape))) / params.dt
    source = rng.uniform(-1, 1, (params.steps, *shape))
    sigma_map = rng.uniform(0, 2, shape) * (rng.random(shape) < 0.8)
    return Case(
        rng,
        rng.uniform(0.5, 5, (2, *shape)),
        velocity,
        source,
        params,
        rng.random(source.shape) < 0.6,
        spacing,
        sigma_map if draw(st.booleans()) else None,
    )


def dot(left, right):
    return sum(np.vdot(a, b) for a, b in zip(left, right, strict=True))


@given(cases())
def test_gradient_and_jacobian_match_finite_differences(case):
    model, (dv, dr), h = case.model(), case.direction(), 1e-6
    ahead, behind = (
        case.model(velocity=case.velocity + t * dv, source=case.source + t * dr) for t in (h, -h)
    )
    slope = (ahead.cost.total - behind.cost.total) / (2 * h)
    assert dot(model.gradient, (dv, dr)) == pytest.approx(slope, abs=1e-7 * model.cost.total)
    change = (ahead.density[-1] - behind.density[-1]) / (2 * h)
    np.testing.assert_allclose(model.jacobian_times(dv, dr), change, atol=1e-6)


@given(cases())
def test_the_backward_sweep_is_the_transpose_of_the_forward_one(case):
    model, x, y = case.model(), case.direction(), case.rng.standard_normal(case.images[0].shape)
    forward = np.vdot(model.jacobian_times(*x), y)
    assert dot(x, model.transpose_times(y)) == pytest.approx(forward, rel=1e-10, abs=1e-10)


@given(cases())
def test_the_hessian_is_symmetric_and_positive(case):
    model, x, y = case.model(), case.direction(), case.direction()
    product = model.hessian_times(*x)
    assert dot(y, product) == pytest.approx(dot(x, model.hessian_times(*y)), rel=1e-9, abs=1e-9)
    assert dot(x, product) >= 0


@given(cases())
def test_walls_conserve_mass_where_chi_is_empty(case):
    walled = replace(case.params, boundary="wall")
    density = case.model(params=walled, chi=np.zeros_like(case.chi)).density
    np.testing.assert_allclose([step.sum() for step in density], case.images[0].sum(), rtol=1e-12)
    assert density.min() > -1e-10


@given(cases())
def test_a_constant_sigma_map_equals_the_number(case):
    mapped = case.model(sigma_map=np.full(case.images[0].shape, case.params.sigma))
    plain = case.model(sigma_map=None)
    assert mapped.cost == plain.cost
    np.testing.assert_array_equal(mapped.gradient[0], plain.gradient[0])


def exact_diffusion(image, sigma, dt, spacing):
    """One implicit step by a sparse direct solve, with harmonic means of σ on the faces."""
    index = np.arange(image.size).reshape(image.shape)
    matrix, sigma = sparse.eye(image.size), np.broadcast_to(sigma, image.shape).ravel()
    for axis, edge in enumerate(spacing):
        low, high = (np.delete(index, end, axis).ravel() for end in (-1, 0))
        mean = 2 * sigma[low] * sigma[high] / np.maximum(sigma[low] + sigma[high], 1e-300)
        across = sparse.eye(image.size, format="csr")[high] - sparse.eye(image.size).tocsr()[low]
        matrix = matrix + dt / edge**2 * across.T @ sparse.diags(mean) @ across
    return spsolve(matrix.tocsc(), image.ravel()).reshape(image.shape)


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-11), ("single", 1e-5)])
@pytest.mark.parametrize("sigma_dt", [0, 1e-7, 8e-4, 0.05, 1, 10])
@pytest.mark.parametrize("varied", [False, True])
@pytest.mark.parametrize(("shape", "spacing"), [((9, 14), (2, 1)), ((7, 10, 6), (1, 1.5, 3))])
def test_diffusion_matches_an_exact_solve(shape, spacing, varied, sigma_dt, precision, tolerance):
    rng = np.random.default_rng(1)
    image = rng.random(shape)
    params = Parameters(sigma=sigma_dt / 0.4, dt=0.4, steps=1, precision=precision)
    sigma_map = params.sigma * rng.choice([0, 0.1, 1], shape) if varied else None
    rest = np.zeros((1, len(shape), *shape)), np.zeros((1, *shape))
    model = linearize(image, image, *rest, params, spacing=spacing, sigma_map=sigma_map)
    exact = exact_diffusion(image, sigma_map if varied else params.sigma, params.dt, spacing)
    assert np.linalg.norm(model.density[1] - exact) < tolerance * np.linalg.norm(exact)


@pytest.mark.parametrize(
    ("boundary", "last_rows"), [("wall", [1, 1.5]), ("open", [1, 1]), ("drop", [1, 0.5])]
)
def test_what_each_boundary_does_to_half_a_voxel_of_outflow(boundary, last_rows):
    image, velocity = np.ones((5, 4)), np.zeros((1, 2, 5, 4))
    velocity[0, 0] = 0.5
    params = Parameters(sigma=0, steps=1, dt=1, boundary=boundary)
    density = linearize(image, image, velocity, np.zeros((1, 5, 4)), params).density[1]
    assert density[-2:, 0].tolist() == last_rows
