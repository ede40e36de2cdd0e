"""Numbers and sentences that sum up a run or a comparison."""

from types import SimpleNamespace

import numpy as np
import pytest

from uromt.batch import compare
from uromt.batch.output.methods import smoothing_width
from uromt.core import Grid


def test_the_mean_speed_of_a_fluid_leaves_out_where_no_tracer_came(monkeypatch):
    speed = np.array([[2.0, 4.0], [0.0, 0.0]])
    result = SimpleNamespace(
        prepared=SimpleNamespace(mask=None),
        pairs=[0],
        fits_fluid=True,
        fluid=lambda: SimpleNamespace(reached=speed > 0),
    )
    monkeypatch.setattr(compare, "pair_mean", lambda *_: speed)
    assert compare.mean_speeds(result) == [3.0]


@pytest.mark.parametrize(
    ("edges", "words"), [((0.3, 0.3, 0.3), "0.6 mm"), ((0.2, 0.2, 1.0), "0.4×0.4×2 mm")]
)
def test_the_methods_give_the_smoothing_along_each_axis(edges, words):
    assert smoothing_width(Grid((4, 4, 4), np.diag([*edges, 1]), edges)) == words
