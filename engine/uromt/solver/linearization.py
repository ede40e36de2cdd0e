"""The cost and its derivatives at a given velocity and source."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uromt.kernels.team import Team
from uromt.solver.arguments import finite_array, make_problem
from uromt.solver.model import Model
from uromt.solver.parameters import Parameters


class Linearization:
    """The model around one point; made by `linearize`.

    Attributes
    ----------
    cost
        Γ and its terms.
    density
        ρ, (m + 1, *shape).
    gradient
        The derivatives of Γ by velocity, (m, d, *shape), and by source, (m, *shape).
    """

    def __init__(self, model: Model, velocity: ArrayLike, source: ArrayLike) -> None:
        self._model = model
        self.cost = model.move_to(self._packed(velocity, source))
        self.density = model.images()
        self.gradient = self._unpacked(model.gradient(self._blank()))

    def hessian_times(
        self, velocity: ArrayLike, source: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        """The Gauss–Newton Hessian D + 2βV·JᵀJ times a direction, shaped like `gradient`."""
        model, direction = self._model, self._packed(velocity, source)
        change = model.jacobian_times(direction) * model.fit_weight
        product = model.transpose_times(change, self._blank())
        model.add_diagonal_times(direction, product)
        return self._unpacked(product)

    def jacobian_times(self, velocity: ArrayLike, source: ArrayLike) -> np.ndarray:
        """J times a direction: the (*shape) change of the last density."""
        model = self._model
        field = np.zeros(model.lattice.size, model.lattice.dtype)
        change = model.jacobian_times(self._packed(velocity, source))
        model.lattice.put(field, model.region.chunks, change * model.scale)
        return model.lattice.image_view(field).copy()

    def transpose_times(self, change: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Jᵀ times a (*shape) image, shaped like `gradient`."""
        model = self._model
        field = model.lattice.to_field(finite_array("The change", change, model.lattice.shape))
        values = model.lattice.pick(field, model.region.chunks)
        return self._unpacked(model.transpose_times(values, self._blank()))

    def _blank(self) -> np.ndarray:
        return self._model.lattice.zero_unknowns(self._model.params.steps)

    def _packed(self, velocity: ArrayLike, source: ArrayLike) -> np.ndarray:
        steps, shape = self._model.params.steps, self._model.lattice.shape
        return self._model.lattice.pack(
            finite_array("The velocity", velocity, (steps, len(shape), *shape)),
            finite_array("The source", source, (steps, *shape)),
        )

    def _unpacked(self, packed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        packed *= self._model.scale
        return self._model.lattice.unpack(packed)


def linearize(
    rho0: ArrayLike,
    rho1: ArrayLike,
    velocity: ArrayLike,
    source: ArrayLike,
    params: Parameters,
    chi: ArrayLike | None = None,
    spacing: Sequence[float] | None = None,
    *,
    sigma_map: ArrayLike | None = None,
) -> Linearization:
    """Density, cost and derivatives at ``velocity`` (m, d, *shape) and ``source`` (m, *shape).

    The other arguments are those of `solve_pair`. The derivatives are exact for either method; at
    a kink of the advection they are forward differences.
    """
    problem = make_problem(rho0, rho1, params, chi, None, spacing, sigma_map)
    return Linearization(Model(problem, Team(1)), velocity, source)
