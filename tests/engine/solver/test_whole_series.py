"""Both methods on the paper's data, against its authors' results and the spheres' truth."""

from functools import cache

import numpy as np
import pytest

from benchmarks import validate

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
