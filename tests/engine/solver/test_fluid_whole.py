"""The fluid method on the brain phantom, the groundwater plume and the paper's rat."""

import pytest

from benchmarks import fluid

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("settings", fluid.PHANTOMS[1::2], ids=str)
def test_the_phantom(shared_data, tmp_path, settings):
    found = fluid.phantom_figures(shared_data, tmp_path, **settings)
    fluid.say(settings, found)
    assert found["speed"] == pytest.approx(1, abs=0.1) and found["velocity error"] < 0.3
    assert found["tissue"] < 0.06 and found["diffusivity"] == pytest.approx(1, abs=0.25)
    assert found["flow needed"] and not found["warnings"]


def test_a_still_phantom(shared_data, tmp_path):
    found = fluid.phantom_figures(shared_data, tmp_path, speed=0, seed=3)
    assert not found["flow needed"] and found["mm/min"] == 0


def test_the_plume(shared_data, tmp_path):
    found = fluid.plume_figures(shared_data, tmp_path)
    assert found["velocity"] == pytest.approx(1, abs=0.1) and found["across"] < 0.05


def test_cohorts_on_two_workers(shared_data, tmp_path):
    found = fluid.cohort_figures(shared_data, tmp_path, workers=2)
    fluid.say("Over the controls", found)
    assert 0.63 < found["slower: tracer_speed in channels"] < 0.77
    assert found["denser: tracer_speed in channels"] == pytest.approx(1, abs=0.1)
    for place in ("tissue", "whole"):
        assert found[f"denser: diffusivity in {place}"] == pytest.approx(0.5, abs=0.125)
        assert found[f"slower: diffusivity in {place}"] == pytest.approx(1, abs=0.05)


def test_the_rat_forgets_its_start(shared_data):
    found = fluid.rat_starts(shared_data)
    fluid.say("A tenth and ten times the flow", found)
    assert found["settled"] and found["apart"] < 0.1 and found["cosine"] >= 0.95
