import numpy as np
import pytest

from tests.engine.flows import OBLIQUE, SHAPE, given_result, growing_blob, solved_result
from uromt.masks import Chi, Regions
from uromt.results import measure_noise
from uromt.scene import OffscreenRenderer


@pytest.fixture(scope="module")
def renderer():
    with OffscreenRenderer() as made:
        yield made


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """A moving, growing blob, really solved, with a mask, χ and two regions."""
    mask, labels = np.zeros(SHAPE, bool), np.zeros(SHAPE, int)
    mask[1:-1, 1:-1, 1:-1] = True
    labels[:6], labels[8:] = 1, 2
    regions, chi = Regions(labels * mask, {1: "near", 2: "far"}), Chi.fixed(mask & (labels < 2))
    folder = tmp_path_factory.mktemp("solved")
    result = solved_result(folder, mask=mask, chi=chi, regions=regions, alpha=10)
    return measure_noise(result, replicates=3, level=1, series=growing_blob())


@pytest.fixture(scope="session")
def uniform(tmp_path_factory):
    """Flow along the first axis of the oblique grid: 0.3 mm/min for two minutes; σ = 0."""
    labels = np.zeros(SHAPE, int)
    labels[:2], labels[7] = 1, 2
    folder = tmp_path_factory.mktemp("uniform")
    return given_result(folder, (1, 0, 0), grid=OBLIQUE, regions=Regions(labels))
