import numpy as np
import pytest

from uromt.core import Grid
from uromt.prepare import Preparation, prepare_series, smooth_affine
from uromt.series import Series


def radii(shape):
    return np.linalg.norm(np.indices(shape).T - (np.array(shape) - 1) / 2, axis=-1).T


def test_affine_smoothing_matches_the_authors(shared_data):
    case = np.load(shared_data / "operators" / "affine_smoothing.npz")
    smoothed = smooth_affine(case["image"], float(case["time"]))
    np.testing.assert_allclose(smoothed, case["smoothed"], rtol=0, atol=1e-10)


@pytest.mark.parametrize(("shape", "power"), [((41, 41), 4 / 3), ((41, 41, 41), 3 / 2)])
@pytest.mark.parametrize("time", [0.25, 1.0])
def test_round_level_sets_shrink_at_the_exact_rate(shape, power, time):
    """A radius r moves at r^(1 − power): by curvature^⅓ in 2D and Gaussian curvature^¼ in 3D."""
    radius = radii(shape)
    exact = 100 - (radius**power + power * time) ** (1 / power)
    ring = (radius > 7) & (radius < 12)
    np.testing.assert_allclose(smooth_affine(100 - radius, time)[ring], exact[ring], atol=3e-3)


@pytest.mark.parametrize("shape", [(12, 12), (12, 12, 12)])
def test_a_flat_edge_stays_sharp(shape):
    edge = 10.0 * (np.indices(shape)[0] > 5)
    np.testing.assert_array_equal(smooth_affine(edge), edge)


def test_gaussian_smoothing_is_round_in_millimetres_and_keeps_the_sum():
    frames = np.zeros((2, 41, 21))
    frames[:, 20, 10] = 1
    series = Series(frames, Grid((41, 21), np.diag([0.2, 0.4, 1, 1]), (0.2, 0.4)))
    blurred = prepare_series(series, Preparation(smooth="gaussian", smooth_sigma=3)).frames[0]
    offsets = (np.indices((41, 21)).T - (20, 10)) * (0.2, 0.4)
    assert blurred.sum() == pytest.approx(1)
    np.testing.assert_allclose(np.tensordot(blurred.T, offsets**2), [0.36, 0.36], rtol=0.01)
