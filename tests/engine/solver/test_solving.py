"""What `solve_pair` promises under every method."""

import numpy as np
import pytest
from scipy.ndimage import binary_dilation

from tests.engine.solver.images import blob, tissue
from uromt import Cancelled, InputError, Parameters, solve_pair
from uromt.solver import METHODS, estimate_pair, mass_changes, preview_pair, thread_limit

IMAGE = blob((12, 10))
either_method = pytest.mark.parametrize("method", METHODS)


@either_method
def test_the_bits_depend_on_neither_the_run_nor_the_number_of_threads(method):
    first, second, _ = tissue((36, 34, 32), 0)
    params = Parameters(method=method, steps=3, dt=2, max_iterations=2, max_cg_iterations=8)
    pairs = []
    for threads in (1, 2, 3, 2):
        with thread_limit(threads):
            pairs.append(solve_pair(first, np.roll(second, 2, axis=1), params))
    for name in ("velocity", "source", "density"):
        assert len({getattr(pair, name).tobytes() for pair in pairs}) == 1
    assert len({pair.cost for pair in pairs}) == 1


@either_method
def test_source_stays_in_chi_and_flow_near_the_mask(method):
    first, second, mask = tissue((30, 26), 1)
    params = Parameters(method=method, steps=4)
    chi = np.zeros((4, 30, 26), bool)
    chi[:2, :15] = chi[2:, 15:] = True
    pair = solve_pair(first, second, params, chi, mask)
    assert pair.velocity.shape == (4, 2, 30, 26) and pair.density.shape == (5, 30, 26)
    assert all(step.any() for step in pair.source) and not pair.source[~chi].any()
    assert not pair.velocity[..., ~binary_dilation(mask, iterations=2)].any()
    error = pair.density[-1] - second
    assert pair.nmse == pytest.approx(100 * np.sum(error**2) / np.sum(second**2))
    assert pair.pctm == pytest.approx(100 * abs(error.sum()) / second.sum())


def test_a_continued_pair_keeps_the_tracer_that_left_the_mask():
    mask = IMAGE > 30
    pair = solve_pair(IMAGE, IMAGE, Parameters(), mask=mask, continued=True)
    np.testing.assert_allclose(pair.density[0], IMAGE, rtol=1e-6)
    assert not solve_pair(IMAGE, IMAGE, Parameters(), mask=mask).density[0][~mask].any()


@either_method
def test_progress_rises_to_the_final_cost_and_a_stop_is_heeded_at_once(method):
    first, second, _ = tissue((20, 18), 2)
    params, seen = Parameters(method=method, max_iterations=3), []
    pair = solve_pair(first, second, params, on_progress=seen.append)
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1)
    assert tuple(p.cost for p in seen if p.cg_step == 0) == pair.report.history

    seen.clear()
    with pytest.raises(Cancelled):
        solve_pair(
            first, second, params, on_progress=seen.append, should_stop=lambda: len(seen) > 2
        )
    assert len(seen) == 3


@pytest.mark.parametrize("boundary", ["wall", "open", "drop"])
def test_the_mass_budget_adds_up_in_every_voxel(boundary):
    first, second = blob((14, 12, 9), (3, 0, 0)), 1.3 * blob((14, 12, 9), (5, 0, 0))
    params, spacing = Parameters(sigma=0.1, boundary=boundary, precision="double"), (1, 2, 1.5)
    pair = solve_pair(first, second, params, spacing=spacing)
    parts = mass_changes(pair, params, spacing=spacing)
    change = parts.source + parts.advection + parts.diffusion
    np.testing.assert_allclose(change, pair.density[-1] - first, atol=1e-9)
    lost = -100 * parts.advection.sum() / first.sum()
    assert pair.report.boundary_loss == pytest.approx(lost, abs=1e-9)
    assert (lost > 0.01) == (boundary != "wall")


def test_a_coarse_preview_finds_the_flow_and_source_of_a_full_solve(monkeypatch):
    shape, params = (48, 40), Parameters(alpha=9000, beta=5000)
    first, second = blob(shape, (-1.5, 0), 6), 1.2 * blob(shape, (1.5, 0), 6)
    full = preview_pair(first, second, params)
    budget = estimate_pair(shape, params).seconds / 3
    monkeypatch.setattr("uromt.solver.preview._SECONDS", budget)
    coarse = preview_pair(first, second, params)
    assert (full.factor, coarse.factor) == (1, 2)
    for part in (lambda pair: pair.velocity[:, 0], lambda pair: pair.source):
        exact, rough = (np.sum(part(p.pair) * p.pair.density[:-1]) for p in (full, coarse))
        assert rough == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rho1": np.ones((12, 11))}, "second image has shape 12 ?× ?11"),
        ({"rho0": np.ones(12), "rho1": np.ones(12)}, "2D or 3D"),
        ({"rho0": np.where(IMAGE > 90, np.nan, IMAGE)}, "NaN or infinite"),
        ({"rho1": np.where(IMAGE > 90, np.inf, IMAGE)}, "NaN or infinite"),
        ({"rho0": 0 * IMAGE}, "first image is empty"),
        ({"rho1": IMAGE - 50}, "cannot be negative"),
        ({"rho1": IMAGE + 1j}, "real numbers"),
        ({"mask": np.zeros((12, 10))}, "mask is empty"),
        ({"chi": np.ones((3, 12, 10))}, "χ has shape"),
        ({"chi": 255 * np.ones((12, 10))}, "between 0 and 1"),
        ({"spacing": (1, 1, 1)}, "each of 2 axes"),
        ({"spacing": (1, 0)}, "spacing"),
        ({"sigma_map": -IMAGE}, "σ map has negative"),
        ({"params": Parameters(steps=10**9)}, "Crop or downsample"),
    ],
)
def test_bad_input_is_refused_before_any_solving(change, cause):
    arguments = {"rho0": IMAGE, "rho1": IMAGE, "params": Parameters()} | change
    with pytest.raises(InputError, match=cause):
        solve_pair(**arguments, on_progress=pytest.fail)


@pytest.mark.parametrize(
    "setting",
    [
        {"alpha": 0},
        {"sigma": -1e-9},
        {"beta": float("nan")},
        {"dt": "0.4"},
        {"steps": 2.5},
        {"regularisation": 0},
        {"method": "fast"},
        {"boundary": "closed"},
    ],
)
def test_a_bad_parameter_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        Parameters(**setting)


@pytest.mark.parametrize("steps", [2, 4])
def test_a_budget_is_not_made_of_another_number_of_steps(steps):
    pair = solve_pair(IMAGE, 1.2 * IMAGE, Parameters(steps=3, max_iterations=1))
    with pytest.raises(InputError, match="has 3 steps"):
        mass_changes(pair, Parameters(steps=steps))
