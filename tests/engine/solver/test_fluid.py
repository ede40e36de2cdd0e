"""The fluid fit by itself: its derivatives, its budget, and what it finds in known flows."""

from dataclasses import replace

import numpy as np
import pytest

from tests.fixtures.channels import DIFFUSIVITY, SPEED, channel
from uromt import Cancelled, InputError, Parameters, solve_pair
from uromt.solver import METHODS, thread_limit
from uromt.solver.fluid import stages, transport
from uromt.solver.fluid.assumptions import Assumptions
from uromt.solver.fluid.evidence import Evidence, noise_level
from uromt.solver.fluid.fitting import fit_again, fit_fluid
from uromt.solver.fluid.outcome import outcome
from uromt.solver.fluid.problem import FluidProblem
from uromt.solver.fluid.stages import Grids
from uromt.solver.fluid.standing import Standing
from uromt.solver.fluid.time_steps import TimeSteps


def posed(case, frames=None, **more):
    frames = case.noisy() if frames is None else frames
    return FluidProblem.of(frames, case.minutes, case.edges, **more)


def with_flow(problem, **assumptions):
    everything = np.ones(len(problem.minutes), bool)
    return fit_again(problem, Assumptions(**assumptions), everything, "channels")


def random_cost(seed, shape, model, steady=True):
    """On a ragged mask of several pieces, with a patchy χ, uneven voxels and uneven times."""
    random = np.random.default_rng(seed)
    minutes = np.cumsum(random.uniform(1, 9, 6))
    place = np.indices(shape)[0]
    frames = np.array([100 * np.exp(-np.square(place - 0.1 * t - 2) / 12) for t in minutes])
    mask = (random.random(shape) > 0.15) & (place != shape[0] - 3)
    problem = FluidProblem.of(
        frames, minutes, random.uniform(0.2, 0.6, len(shape)), mask, random.random(shape) > 0.5
    )
    cost = Grids(problem, np.ones(6, bool), Assumptions(), None).cost(0, model, steady)
    vector = cost.unknowns.first() + 0.1 * random.standard_normal(cost.unknowns.size, np.float32)
    return cost, vector, random


@pytest.mark.parametrize(
    ("shape", "model", "steady"),
    [((12, 9), "channels", False), ((10, 6, 5), "stream", True), ((10, 6, 5), "still", True)],
)
def test_the_gradient_is_that_of_the_cost(shape, model, steady, monkeypatch):
    for name in ("_PRESSURE_ERROR", "_ADJOINT_ERROR", "_SWEEP_ERROR"):
        monkeypatch.setattr(transport, name, 1e-6)
    cost, vector, _ = random_cost(1, shape, model, steady)
    cost.restart(vector)
    _, gradient = cost(vector)
    for name, part in cost.unknowns._part.items():
        move = np.zeros_like(vector)
        move[part] = 2e-3 * gradient[part] / np.linalg.norm(gradient[part])
        rise = (cost(vector + move)[0].total - cost(vector - move)[0].total) / 2
        assert rise == pytest.approx(gradient @ move, rel=0.02, abs=5e-3), name


@pytest.mark.parametrize("seed", range(4))
def test_fluid_and_tracer_are_conserved_in_any_medium(seed):
    cost, vector, _ = random_cost(seed, [(12, 9), (10, 6, 5)][seed % 2], "channels")
    fit, problem = outcome(cost, Standing(vector), "channels"), cost.evidence.problem
    for pair in range(5):
        changes = fit.changes(pair)
        change = fit.frames[pair + 1] - fit.frames[pair]
        explained = changes.source + changes.advection + changes.diffusion
        np.testing.assert_allclose(explained, change, atol=2e-4 * fit.frames.max())
        assert abs(changes.advection.sum()) + abs(changes.diffusion.sum()) < 1e-6
    lost = sum(np.diff(along, axis=axis, prepend=0) for axis, along in enumerate(fit.flow))
    fed = lost + fit.outflow * fit.porosity
    np.testing.assert_allclose(fed, fed.sum() * fit.inlet, atol=1e-3 * np.abs(fit.flow).max())
    assert not fit.outflow[problem.mask][~problem.chi].any()
    assert not fit.inlet[problem.mask][~problem.chi].any()


def test_steps_end_at_the_frames_and_never_grow_fast():
    times = np.array([0, 0.5, 4, 24, 25, 48, 70]) / 70
    time_steps = TimeSteps(times, np.array([1, 0.3, 0.01, 0.01, 2, 0.01]))
    assert time_steps.weights[:, 3].max() <= 2 + 1e-5
    lasting = time_steps.integrals(np.ones(len(time_steps)))
    np.testing.assert_allclose(lasting, np.diff(times), rtol=1e-5)


def test_noise_is_told_from_change_at_uneven_times():
    times = np.array([0, 1, 2, 10, 11, 30, 31.0])
    frames = 0.5 * times[:, None] ** 2 + 3 * np.random.default_rng(0).normal(size=(7, 4000))
    assert noise_level(frames, times) == pytest.approx(3, rel=0.05)


def test_noise_that_was_cut_off_at_zero_is_not_taken_for_tracer():
    case = channel(speed=0.05, shape=(40, 31))
    empty, used = case.frames.max(axis=0).ravel() < 0.1, np.ones(len(case.minutes), bool)
    evidence = Evidence(posed(case, case.noisy(3).clip(0)), used, Assumptions())
    assert abs(evidence.frames[:, empty].mean() * evidence.scale) < 0.2


@pytest.fixture(scope="module")
def fitted():
    kept = []
    with thread_limit(2):
        return fit_fluid(posed(channel()), on_checkpoint=kept.append), kept


def test_a_channel_is_measured(fitted):
    case, (fit, _) = channel(), fitted
    assert fit.record.test.needed and fit.record.settled and fit.record.model == "channels"
    assert case.mean(fit.velocity[0], case.inside) == pytest.approx(SPEED, rel=0.1)
    assert case.mean(fit.speed, case.tissue) < 0.2 * SPEED  # as the findings say
    assert case.mean(fit.diffusivity, case.tissue) == pytest.approx(DIFFUSIVITY, rel=0.25)
    assert fit.inlet[:3].sum() > 0.9
    assert fit.supply[2:5].min() > 5 * fit.supply[8:].max()
    assert fit.record.quickening == pytest.approx(1, abs=0.25)


def test_a_resumed_fit_on_one_thread_ends_at_the_same_bits(fitted):
    fit, checkpoints = fitted
    with thread_limit(1):
        again = fit_fluid(posed(channel()), checkpoint=checkpoints[len(checkpoints) // 2])
    assert again.flow.tobytes() == fit.flow.tobytes()
    assert replace(again.record, seconds=0) == replace(fit.record, seconds=0)


def test_diffusion_alone_needs_no_flow():
    case = channel(speed=0.0)
    fit = fit_fluid(posed(case))
    assert not fit.record.test.needed and not fit.velocity.any()
    assert case.mean(fit.diffusivity, case.tissue) == pytest.approx(DIFFUSIVITY, rel=0.25)


def test_uneven_times_and_voxels_with_tracer_present_and_given_openings():
    case = channel(0.12, (14, 17, 20, 26, 30, 39, 43, 56, 70), (20, 11), (0.4, 0.25))
    fit = with_flow(posed(case, chi=case.ends))
    assert case.frames[0].max() > 50 and not fit.outflow[~case.ends].any()
    assert case.mean(fit.velocity[0], case.inside) == pytest.approx(0.12, rel=0.1)


def test_a_coarse_grid_and_another_intensity_scale_and_start_end_alike(fitted, monkeypatch):
    monkeypatch.setattr(stages, "MOST_VOXELS_TO_BEGIN", 200)
    case = channel()
    fit = with_flow(posed(case, 1e-4 * case.noisy()), first_flow=20)
    speeds = (case.mean(each.speed, case.inside) for each in (fit, fitted[0]))
    assert next(speeds) == pytest.approx(next(speeds), rel=0.1)


def test_a_large_series_settles_on_coarse_voxels_and_is_then_refined(monkeypatch):
    monkeypatch.setattr(stages, "MOST_VOXELS_TO_BEGIN", 300)
    monkeypatch.setattr("uromt.solver.fluid.fitting._MOST_VOXELS_TO_SETTLE", 300)
    case = channel()
    frames = case.frames.repeat(2, axis=1).repeat(2, axis=2)
    frames = frames + 2 * np.random.default_rng(0).normal(size=frames.shape)
    fit = fit_fluid(FluidProblem.of(frames, case.minutes, (0.15, 0.15)))
    assert fit.record.test.needed and fit.record.settled and fit.speed.shape == frames.shape[1:]
    speed = fit.speed.reshape(26, 2, 11, 2).mean(axis=(1, 3))
    assert case.mean(speed, case.inside) == pytest.approx(SPEED, rel=0.1)


def test_a_cloud_in_a_uniform_stream_has_no_hot_core():
    minutes, velocity = np.arange(0, 60.0, 8), np.array([0.06, 0.02])
    x, y = 0.3 * np.indices((28, 20))
    frames = np.array(
        [
            200
            / (s := 1 + 0.02 * t)
            * np.exp(-((x - 2 - 0.06 * t) ** 2 + (y - 2.3 - 0.02 * t) ** 2) / s)
            for t in minutes
        ]
    )
    fit = fit_fluid(FluidProblem.of(frames, minutes, (0.3, 0.3)))
    errors = np.linalg.norm(np.moveaxis(fit.velocity, 0, -1) - velocity, axis=-1)
    assert fit.record.model == "stream" and not fit.reached.all()
    assert np.average(errors, weights=frames.mean(axis=0)) < 0.2 * np.linalg.norm(velocity)
    assert not fit.speed[frames.max(axis=0) < 0.01].any()


def test_noise_alone_is_refused():
    case = channel()
    with pytest.raises(InputError, match="No tracer stands out"):
        fit_fluid(posed(case, case.noisy() - case.frames))


def test_a_stop_ends_both_threads():
    import threading

    seen, before = [], threading.active_count()
    with thread_limit(2), pytest.raises(Cancelled):
        fit_fluid(posed(channel()), on_progress=seen.append, should_stop=lambda: len(seen) > 4)
    assert [each.iteration for each in seen] == [0, 1, 2, 3, 4]
    assert threading.active_count() == before


def test_one_pair_is_refused_and_the_methods_for_pairs_stay_as_released():
    assert METHODS == ("stable", "published", "converged")
    with pytest.raises(InputError, match="whole series"):
        solve_pair(*channel().frames[2:4], Parameters(method="fluid"))
