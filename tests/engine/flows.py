"""Results whose flow is known, for tests of maps, lines, regions and exports."""

import numpy as np
from scipy.spatial.transform import Rotation

from uromt.core import Grid
from uromt.prepare import prepare_series
from uromt.results import create_result, run_study
from uromt.series import Series
from uromt.solver import Cost, Pair, Parameters
from uromt.study import Inputs, Study

SHAPE = (14, 12, 10)
EDGES = (0.2, 0.3, 0.5)


def oblique_affine():
    """Rotated about no axis in particular, reflected, anisotropic and off the origin."""
    affine = np.eye(4)
    turn = Rotation.from_euler("xyz", (20, -35, 50), degrees=True).as_matrix()
    affine[:3, :3] = turn @ np.diag(np.multiply(EDGES, (-1, 1, 1)))
    affine[:3, 3] = (11, -7, 3)
    return affine


OBLIQUE = Grid(SHAPE, oblique_affine(), EDGES, oriented=True)


def blob(shape, centre, width=1.5):
    offsets = np.moveaxis(np.indices(shape), 0, -1) - np.asarray(centre)
    return np.exp(-np.sum(offsets**2, axis=-1) / (2 * width**2)).astype(np.float32)


def given_pair(density, velocity, source=0.0, steps=3):
    """A pair whose fields hold still: ``velocity`` is (d,) or (d, *shape)."""
    shape, velocity = density.shape, np.asarray(velocity)
    if velocity.ndim == 1:
        velocity = velocity.reshape(-1, *[1] * len(shape))
    fields = [
        np.broadcast_to(field, full).astype(np.float32)
        for field, full in (
            (velocity, (steps, len(shape), *shape)),
            (source, (steps, *shape)),
            (density, (steps + 1, *shape)),
        )
    ]
    return Pair(*fields, Cost(1, 1, 0, 0), nmse=0, pctm=0)


def given_result(
    folder, velocity, *, density=None, source=0.0, grid=OBLIQUE, times=(0, 60, 120), **settings
):
    """Store the same `given_pair` for each pair. Fields are on the input grid; σ defaults to 0.

    ``settings`` are fields of `Inputs` or `Study`, or ``sigma``.
    """
    density = np.ones(grid.shape, np.float32) if density is None else density
    frames = np.stack([density] * (3 if times is None else len(times)))
    series = Series(frames, grid, times=None if times is None else np.array(times, float))
    study, inputs = _study_and_inputs(series, {"sigma": 0} | settings)
    prepared = prepare_series(series, study.prepare, inputs.mask)
    velocity, source = (
        prepared.to_solver_grid(field) if np.ndim(field) > 1 else field
        for field in (velocity, source)
    )
    writer = create_result(folder / "given.uromt", study, prepared, inputs)
    for _ in frames[1:]:
        writer.add(given_pair(prepared.to_solver_grid(density), velocity, source))
    return writer.result


def growing_blob(grid=OBLIQUE, times=(0, 60, 180)):
    """A blob that moves along the first axis and grows."""
    middle = np.array(grid.shape[1:]) / 2 - 0.5
    frames = [(100 + 15 * k) * blob(grid.shape, (5 + 1.5 * k, *middle), 2) for k in range(3)]
    return Series(np.stack(frames), grid, times=np.array(times, float))


def solved_result(folder, grid=OBLIQUE, times=(0, 60, 180), **settings):
    study, inputs = _study_and_inputs(growing_blob(grid, times), settings)
    return run_study(study, folder / "solved.uromt", inputs=inputs)


def _study_and_inputs(series, settings):
    def taken(*names):
        return {name: settings.pop(name) for name in names if name in settings}

    inputs = Inputs(series, **taken("mask", "chi", "regions", "sigma_map", "anatomy"))
    solver = taken("sigma", "alpha", "method", "boundary")
    params = Parameters(steps=3, dt=0.5, max_iterations=3, **solver)
    return Study(solver=params, **settings), inputs
