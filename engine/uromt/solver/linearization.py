"""The cost and its derivatives at a given velocity and source."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uromt.kernels.team import Team
from uromt.solver.arguments import finite_array, make_problem
from uromt.solver.model import Model
from uromt.solver.parameters import Parameters


class Linearization:
    """The transport model around one velocity and source. Get one from `linearize`.

    J is the derivative of the last density by v and r. Lengths and times are in solver units, and
    densities in those of the images. Use it from one thread at a time.

    Parameters
    ----------
    model : Model
        The images and the settings, which `linearize` has checked.
    velocity : array_like
        v, ``(m, d, *shape)``.
    source : array_like
        The relative source r, ``(m, *shape)``.

    Attributes
    ----------
    cost : Cost
        Γ as ``total``, and its terms.
    density : ndarray
        ρ, ``(m + 1, *shape)``, from the first image on.
    gradient : tuple of ndarray
        The derivatives of Γ by velocity, ``(m, d, *shape)``, and by source, ``(m, *shape)``.

    Examples
    --------
    At rest, a relative source of 1 adds Δt times the density in each step:

    >>> import numpy as np
    >>> import uromt
    >>> image, params = np.ones((8, 6)), uromt.Parameters(steps=2, dt=0.5)
    >>> velocity, source = np.zeros((2, 2, 8, 6)), np.zeros((2, 8, 6))
    >>> model = uromt.linearize(image, image, velocity, source, params)
    >>> round(float(model.jacobian_times(velocity, source + 1).mean()), 3)
    1.0
    """

    def __init__(self, model: Model, velocity: ArrayLike, source: ArrayLike) -> None:
        self._model = model
        self.cost = model.move_to(self._packed(velocity, source))
        self.density = model.images()
        self.gradient = self._unpacked(model.gradient(self._blank()))

    def hessian_times(
        self, velocity: ArrayLike, source: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        """The Gauss–Newton Hessian D + 2βV·JᵀJ times a direction.

        V is the voxel's volume, and the diagonal D is the curvature of Γ₁ + αΓ₂ at this density.

        Parameters
        ----------
        velocity, source : array_like
            The direction: a change of v, ``(m, d, *shape)``, and of r, ``(m, *shape)``.

        Returns
        -------
        tuple of ndarray
            Shaped like `gradient`, and in its units.
        """
        model, direction = self._model, self._packed(velocity, source)
        change = model.jacobian_times(direction) * model.fit_weight
        product = model.transpose_times(change, self._blank())
        model.add_diagonal_times(direction, product)
        return self._unpacked(product)

    def jacobian_times(self, velocity: ArrayLike, source: ArrayLike) -> np.ndarray:
        """J times a direction.

        Parameters
        ----------
        velocity, source : array_like
            The direction: a change of v, ``(m, d, *shape)``, and of r, ``(m, *shape)``.

        Returns
        -------
        ndarray
            ``(*shape)``, the change of the last density to first order, in the images' units.
        """
        model = self._model
        field = np.zeros(model.lattice.size, model.lattice.dtype)
        change = model.jacobian_times(self._packed(velocity, source))
        model.lattice.put(field, model.region.chunks, change * model.scale)
        return model.lattice.image_view(field).copy()

    def transpose_times(self, change: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Jᵀ times an image.

        Parameters
        ----------
        change : array_like
            ``(*shape)``, such as the derivative of a cost of your own by the last density.

        Returns
        -------
        tuple of ndarray
            That cost's derivatives by velocity and by source, shaped like `gradient`.
        """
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
    """The density, the cost and its derivatives at a given velocity and source.

    The model is that of ``stable`` and ``published``, whatever the method, and every voxel is an
    unknown. The derivatives are exact. Where a step moves mass by a whole number of voxels, or not
    at all, the advection has a kink, and they are forward differences.

    Parameters
    ----------
    rho0, rho1 : array_like
        The images, ``(*shape)``, 2D or 3D. Values that are negative by less than 1 % of the peak
        count as zero, and lower ones are refused.
    velocity : array_like
        v, ``(m, d, *shape)``, in solver units along the array's axes: a step moves mass by
        Δt·v/spacing voxels.
    source : array_like
        The relative source r, ``(m, *shape)``, per solver time: a step multiplies the density by
        1 + Δt·χ·r.
    params : Parameters
        σ, α, β, m as ``steps``, Δt, the precision and the boundary, whose default is the method's.
    chi : array_like, optional
        χ, where tracer may appear or vanish: ``(*shape)`` or ``(m, *shape)``. None is everywhere.
    spacing : sequence of float, optional
        ``(d,)`` voxel edges in solver units; 1 by default.
    sigma_map : array_like, optional
        ``(*shape)`` diffusion coefficients in solver units, in place of ``params.sigma``.

    Returns
    -------
    Linearization
        The ``cost``, ``density`` and ``gradient``, and products with the Jacobian and the Hessian.

    Raises
    ------
    InputError
        If an array has the wrong shape or values that are not finite, or an image is empty.

    Examples
    --------
    A small step down the gradient lowers the cost:

    >>> import numpy as np
    >>> import uromt
    >>> x, y = np.mgrid[:24, :24]
    >>> before, after = (100 * np.exp(-((x - c) ** 2 + (y - 12) ** 2) / 18) for c in (11, 12))
    >>> params = uromt.Parameters(steps=3)
    >>> velocity, source = np.zeros((3, 2, 24, 24)), np.zeros((3, 24, 24))
    >>> at_rest = uromt.linearize(before, after, velocity, source, params)
    >>> by_velocity, by_source = at_rest.gradient
    >>> by_velocity.shape, at_rest.density.shape
    ((3, 2, 24, 24), (4, 24, 24))
    >>> moved = uromt.linearize(before, after, velocity, source - 1e-7 * by_source, params)
    >>> moved.cost.total < at_rest.cost.total
    True
    """
    problem = make_problem(rho0, rho1, params, chi, None, spacing, sigma_map)
    return Linearization(Model(problem, Team(1)), velocity, source)
