import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.engine.flows import OBLIQUE, SHAPE, given_result, solved_result
from uromt import Cancelled, InputError
from uromt.core import Grid
from uromt.maps import PECLET_LIMIT, QUANTITIES, map_at, mean_map, unit_label, velocity_at
from uromt.prepare import Preparation

RAMP = np.exp(0.3 * np.indices(SHAPE)[1]).astype(np.float32)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    return solved_result(tmp_path_factory.mktemp("maps"))


@pytest.mark.parametrize("downsample", [1, 2])
def test_uniform_flow_has_the_right_mm_per_minute_and_world_direction(tmp_path, downsample):
    # A pair lasts 1.5 solver units and one minute, and a solver length is 0.2 mm.
    result = given_result(tmp_path, (3, 0, 4), prepare=Preparation(downsample=downsample))
    assert unit_label(result, "speed") == "mm/min"
    assert_allclose(map_at(result, "speed", 4), 5 * 1.5 * 0.2, rtol=1e-6)
    voxels_a_minute = 1.5 * np.array([3 / 1, 0, 4 / 2.5])
    expected = OBLIQUE.affine[:3, :3] @ voxels_a_minute
    assert_allclose(velocity_at(result, 4)[2, 3, 1], expected, rtol=1e-5)


def test_uneven_frame_times_carry_into_speeds_rates_and_their_means(tmp_path):
    result = given_result(tmp_path, (1, 0, 0), source=0.2, times=(30, 90, 270))
    assert_allclose(map_at(result, "speed", 2), 0.3, rtol=1e-6)
    assert_allclose(map_at(result, "speed", 3), 0.1, rtol=1e-6)
    assert_allclose(map_at(result, "relative-source", 3), 0.1, rtol=1e-6)
    assert_allclose(mean_map(result, "speed"), 0.6 / 4, rtol=1e-6)  # 0.6 mm in four minutes
    assert_allclose(mean_map(result, "speed", range(1, 2)), 0.1, rtol=1e-6)


def test_unknown_geometry_stays_in_solver_units(tmp_path):
    result = given_result(tmp_path, (3, 4), grid=Grid((8, 7)), source=0.2)
    assert {unit_label(result, name) for name in QUANTITIES} == {"a.u.", ""}
    assert_allclose(mean_map(result, "speed"), 5, rtol=1e-6)
    assert_allclose(mean_map(result, "source"), 0.2, rtol=1e-6)
    assert_allclose(velocity_at(result, 0)[1, 1], (3, 4, 0))


def test_peclet_number_of_an_exponential_ramp(tmp_path):
    result = given_result(tmp_path, (2, 0, 0), density=RAMP, sigma=0.5)
    assert_allclose(map_at(result, "peclet", 0), 2 / (0.5 * 0.3 / 1.5), rtol=1e-4)


def test_peclet_number_takes_sigma_from_the_map(tmp_path):
    sigma = np.linspace(0.1, 1, RAMP.size).reshape(SHAPE)
    result = given_result(tmp_path, (2, 0, 0), density=RAMP, sigma_map=sigma)
    assert_allclose(mean_map(result, "peclet"), 2 / (sigma * 0.3 / 1.5), rtol=1e-4)


def test_peclet_number_is_finite_where_the_density_is_flat(tmp_path):
    velocity = np.zeros((3, *SHAPE))
    velocity[0, 7:] = 1
    peclet = map_at(given_result(tmp_path, velocity, sigma=0.1), "peclet", 0)
    assert_allclose(peclet[7:], PECLET_LIMIT, rtol=1e-6)
    assert not peclet[:7].any()


def test_no_diffusion_gives_a_sentence_not_a_peclet_map(tmp_path):
    result = given_result(tmp_path, (1, 0, 0))
    for get in (lambda: map_at(result, "peclet", 0), lambda: mean_map(result, "peclet")):
        with pytest.raises(InputError, match="σ = 0"):
            get()


def test_maps_of_a_solved_step_follow_their_definitions(solved):
    pair, per_minute = solved.pairs[1], 1.5 / 2
    density, speed = pair.density[1], np.linalg.norm(pair.velocity[1], axis=0) * 0.2 * per_minute
    source = density * pair.source[1] * per_minute
    expected = {
        "frames": solved.prepared.frames[1],
        "density": density,
        "speed": speed,
        "relative-source": pair.source[1] * per_minute,
        "source": source,
        "influx": np.where(source > 0, source, 0),
        "efflux": np.where(source < 0, -source, 0),
        "flux": density * speed,
        "residual": pair.density[-1] - solved.prepared.frames[2],
    }
    for name, values in expected.items():
        assert_allclose(map_at(solved, name, 4), values, rtol=1e-5, atol=1e-12, err_msg=name)


def test_the_end_of_the_series_shows_the_final_density_and_the_last_flow(solved):
    assert_allclose(map_at(solved, "density", 6), solved.pairs[1].density[-1])
    assert_allclose(map_at(solved, "frames", 6), solved.prepared.frames[-1])
    assert_allclose(map_at(solved, "speed", 6), map_at(solved, "speed", 5))


def test_a_mean_is_that_of_its_steps_and_the_caller_may_change_it(solved):
    steps = [map_at(solved, "flux", step) for step in range(6)]
    expected = np.average(steps, axis=0, weights=[1, 1, 1, 2, 2, 2])
    mean_map(solved, "flux").fill(0)
    assert_allclose(mean_map(solved, "flux"), expected, rtol=1e-5, atol=1e-12)


def test_a_second_mean_reads_nothing(solved, monkeypatch):
    first = mean_map(solved, "speed")
    monkeypatch.setattr(solved, "read", None)
    assert_allclose(mean_map(solved, "speed"), first)


def test_a_replaced_result_does_not_show_its_old_means(tmp_path):
    result = given_result(tmp_path, (1, 0, 0))
    mean_map(result, "speed")
    result.path.rename(tmp_path / "old")
    given_result(tmp_path, (2, 0, 0), density=RAMP)
    result.refresh()
    assert_allclose(mean_map(result, "speed"), 0.6, rtol=1e-6)


def test_bad_requests_are_named(solved):
    with pytest.raises(InputError, match="speed"):
        map_at(solved, "sped", 0)
    for step in (-1, 7):
        with pytest.raises(InputError, match="from 0 to 6"):
            map_at(solved, "speed", step)
    for pairs in (range(3), range(1, 1), range(-1, 1), range(0, 2, 2)):
        with pytest.raises(InputError, match="within 0:2"):
            mean_map(solved, "speed", pairs)
    with pytest.raises(Cancelled):
        mean_map(solved, "speed", should_stop=lambda: True)
