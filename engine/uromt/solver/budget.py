"""The mass budget of a pair: each voxel's change by flow, diffusion and source."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from uromt.kernels.diffusion import face_conductance
from uromt.kernels.team import Team
from uromt.solver.arguments import make_problem, require_same_steps
from uromt.solver.model import Model
from uromt.solver.pair import MassChanges, Pair
from uromt.solver.parameters import Parameters


def mass_changes(
    pair: Pair,
    params: Parameters,
    chi: ArrayLike | None = None,
    spacing: Sequence[float] | None = None,
    sigma_map: ArrayLike | None = None,
) -> MassChanges:
    """Split a pair's change of density by cause; the other arguments are as it was solved with.

    Each part is computed from its own operator and none as a remainder, so their sum checks them.
    """
    if pair.changes is not None:
        return pair.changes
    require_same_steps(pair, params)
    density = pair.density
    problem = make_problem(
        density[0], np.abs(density[-1]), params, chi, None, spacing, sigma_map, continued=True
    )
    moving = np.asarray(pair.velocity.any(axis=(0, 1)))
    one_step = replace(params, steps=1)
    model = Model(replace(problem, params=one_step, chi=None, free=moving, sigma=0.0), Team(1))
    lattice = model.lattice

    source, advection = np.zeros(lattice.shape), np.zeros(lattice.shape)
    region = np.broadcast_to(1 if problem.chi is None else problem.chi, pair.source.shape)
    for step in range(params.steps):
        made = params.dt * region[step] * pair.source[step] * density[step]
        grown = density[step] + made
        model.density[0] = lattice.to_field(grown / model.scale)
        model.move_to(lattice.pack(pair.velocity[step, None], np.zeros_like(made)[None]))
        source += made
        advection += lattice.image_view(model.density[1]) * model.scale - grown

    # The implicit step diffuses the density at its end.
    ends = lattice.to_field(density[1:].sum(axis=0, dtype=float), float)
    faces = face_conductance(lattice, problem.sigma, params.dt, problem.spacing)
    diffusion = np.zeros_like(ends)
    for conductance, stride in zip(faces, lattice.strides, strict=True):
        downward = conductance[:-stride] * (ends[stride:] - ends[:-stride])
        diffusion[:-stride] += downward
        diffusion[stride:] -= downward
    return MassChanges(source, advection, lattice.image_view(diffusion).copy())
