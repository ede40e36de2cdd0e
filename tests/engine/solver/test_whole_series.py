"""The methods on the paper's data, against its authors' results and the spheres' truth."""

from functools import cache, partial

import numpy as np
import pytest

from benchmarks import accuracy, validate

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def solved(shared_data, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("series")
    return cache(lambda name, method: validate.solved(shared_data / name, method, scratch))


def test_published_on_the_rat(solved, shared_data):
    found = validate.rat_figures(solved("rat", "published"), shared_data / "rat")
    assert found.total == pytest.approx(1, abs=0.05)
    assert found.by_pair.min() >= 0.7 and found.by_pair.max() <= 1.4
    assert found.seeds == 52613
    assert found.agreement.shared >= 0.9 * found.agreement.theirs
    assert found.agreement.cosine >= 0.99
    assert 0.8 <= found.agreement.length_ratio <= 1.25


def test_published_on_the_spheres(solved, shared_data):
    found = validate.sphere_figures(solved("spheres", "published"), shared_data / "spheres")
    assert found.seeds == found.agreement.shared == found.agreement.theirs == 7393
    assert found.agreement.cosine >= 0.98


def test_stable_on_the_rat(solved, shared_data):
    found = validate.rat_figures(solved("rat", "stable"), shared_data / "rat")
    assert found.total <= 1
    assert found.agreement.cosine >= 0.98
    assert 0.8 <= found.agreement.length_ratio <= 1.25


def test_stable_on_the_spheres(solved, shared_data):
    result = solved("spheres", "stable")
    found = validate.sphere_figures(result, shared_data / "spheres")
    assert found.nmse.max() <= 1.1
    np.testing.assert_allclose(found.travel, validate.TRUE_TRAVEL, rtol=0.1)
    assert np.sign(found.net_source).tolist() == [1, 1, -1, -1]
    for pair, net in zip(result.pairs, found.net_source, strict=True):
        # The source must not stand in for motion, by taking behind and giving ahead.
        moved = result.study.solver.dt * np.abs(pair.source * pair.density[:-1]).sum()
        assert abs(net) > 0.9 * moved


@pytest.mark.parametrize(
    ("name", "index"), [("rat", 0), ("rat", 6), ("rat", 13), ("spheres", 0), ("spheres", 3)]
)
def test_stable_repeats(solved, name, index):
    changes = validate.worst_changes(solved(name, "stable"), index)
    assert set(changes) == {"noise", "precision", "mirror", "permute"}
    assert np.max(list(changes.values())) <= 1


@pytest.mark.parametrize("seed", [3, 4, 5])
def test_converged_on_the_known_flow(shared_data, seed):
    error = partial(accuracy.known_flow_error, accuracy.load_known_flow(shared_data), "converged")
    assert max(error(speed, seed, 0) for speed in (0.3, 1, 2)) <= 6
    assert max(error(speed, seed, accuracy.NOISE) for speed in (0.6, 2)) <= 20


def test_converged_on_the_spheres(solved, shared_data):
    found = validate.sphere_figures(solved("spheres", "converged"), shared_data / "spheres")
    np.testing.assert_allclose(found.travel, validate.TRUE_TRAVEL, rtol=0.02)
    np.testing.assert_allclose(found.net_source, found.true_source, rtol=0.02)


@pytest.mark.parametrize("index", [4, 8])
def test_converged_on_the_rat(shared_data, index):
    rat = accuracy.Rat(shared_data / "rat", "converged", index)
    assert rat.noise_alone() <= 10
    assert rat.skipping() == pytest.approx(1, abs=0.1)
    assert rat.scaled() <= 1 and rat.turned() <= 1
    assert rat.tightened() <= 0.5
