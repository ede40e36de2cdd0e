"""The operators against values from the authors' code."""

import numpy as np
import pytest

import uromt

CASES = ["isotropic_drop", "anisotropic_open", "planar_open"]


def relative_error(ours, theirs):
    return np.abs(np.asarray(ours) - theirs).max() / np.abs(theirs).max()


def terms(cost):
    return [cost.total, cost.kinetic, cost.source, cost.fit]


def load_case(shared_data, name, **settings):
    case = np.load(shared_data / "operators" / f"{name}.npz")
    given = {key: case[key].item() for key in ("sigma", "alpha", "beta", "steps", "dt", "boundary")}
    return case, uromt.Parameters(method="published", **given, **settings)


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-8), ("single", 1e-4)])
@pytest.mark.parametrize("name", CASES)
def test_cost_density_and_derivatives(shared_data, name, precision, tolerance):
    case, params = load_case(shared_data, name, precision=precision)
    arrays = (case[key] for key in ("rho0", "rho1", "velocity", "source"))
    model = uromt.linearize(*arrays, params, case["chi"], case["spacing"])
    product = model.hessian_times(case["direction_velocity"], case["direction_source"])

    np.testing.assert_allclose(terms(model.cost), case["cost"], rtol=tolerance)
    assert model.density.dtype == params.dtype
    assert relative_error(model.density, case["density"]) < tolerance
    for index, part in enumerate(("velocity", "source")):
        assert relative_error(model.gradient[index], case[f"gradient_{part}"]) < tolerance
        assert relative_error(product[index], case[f"hessian_{part}"]) < tolerance


@pytest.mark.parametrize("name", ["isotropic_drop", "planar_open"])
def test_short_run(shared_data, name):
    case, params = load_case(
        shared_data, name, precision="double", max_iterations=2, max_cg_iterations=5
    )
    pair = uromt.solve_pair(case["rho0"], case["rho1"], params, case["chi"], None, case["spacing"])

    np.testing.assert_allclose(terms(pair.cost), case["short_run_cost"], rtol=1e-8)
    assert relative_error(pair.velocity, case["short_run_velocity"]) < 1e-8
    assert relative_error(pair.source, case["short_run_source"]) < 1e-8
