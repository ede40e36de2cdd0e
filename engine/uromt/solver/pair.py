"""`Pair`, the solution of one pair, with its cost, its report and the progress of a solve."""

from dataclasses import dataclass

import numpy as np

#: A voxel's values keep so many bits of their largest in a converged pair of single precision. That
#: is far finer than the solve, and halves a result. The first and last density are not rounded.
KEPT_BITS = {"velocity": 10, "source": 11, "density": 13, "changes": 14}
#: The share of the peak density above which a voxel counts for the longest move.
HOLDS_TRACER = 0.01
STOP_REASONS = {
    "iterations": "reached the iteration limit",
    "no_descent": "no step lowered the cost",
    "converged": "reached the minimum",
    "matched": "the images already match",
}


@dataclass(frozen=True)
class Cost:
    """The cost Γ = Γ₁ + αΓ₂ + βΓ₃ (``total``) and its unweighted terms.

    ``converged`` has no Γ₃, since it meets the second image.
    """

    total: float
    kinetic: float
    source: float
    fit: float


@dataclass(frozen=True)
class Progress:
    """Where a solve stands.

    Attributes
    ----------
    iteration
        Iterations completed; ``cost`` is the cost after them.
    cg_step
        Conjugate-gradient steps into the next iteration; 0 when ``cost`` is new.
    fraction
        Estimated share of the pair's work that is done, 0 to 1.
    """

    iteration: int
    cg_step: int
    cost: Cost
    fraction: float


@dataclass(frozen=True)
class SolveReport:
    """How a solve went.

    Attributes
    ----------
    stop_reason
        A key of `STOP_REASONS`.
    history
        The cost at the start and after each iteration.
    cg_steps
        Conjugate-gradient steps in each iteration.
    seconds
        Wall time.
    damping
        λ of the stable method; 0 for the others.
    boundary_loss
        Mass that left through the edge of the grid, in percent of the first image's.
    max_displacement
        The longest move along an axis in one step, in voxels, among voxels that hold tracer.
    detour
        The share of the tracer's travel that is undone within the pair, in percent. ``converged``
        measures it where χ is not everywhere.
    empty
        The density below which a voxel counted as empty and got no velocity; 0 if none did so.
    """

    stop_reason: str = "iterations"
    history: tuple[Cost, ...] = ()
    cg_steps: tuple[int, ...] = ()
    seconds: float = 0.0
    damping: float = 0.0
    boundary_loss: float = 0.0
    max_displacement: float = 0.0
    detour: float = 0.0
    empty: float = 0.0


@dataclass(frozen=True, eq=False)
class MassChanges:
    """(*shape) changes of density over all steps. They add up to the last density less the first.

    Mass that leaves through the edge of the grid counts as advection.
    """

    source: np.ndarray
    advection: np.ndarray
    diffusion: np.ndarray


@dataclass(frozen=True, eq=False)
class Pair:
    """The transport from one image to the next, in solver units.

    Parameters
    ----------
    velocity : ndarray
        v, ``(m, d, *shape)``, along the array's axes: a step moves mass by Δt·v/spacing voxels.
    source : ndarray
        The relative source r, ``(m, *shape)``. It is zero wherever χ is.
    density : ndarray
        ρ, ``(m + 1, *shape)``, from the first image to the estimate of the second.
    cost : Cost
        The cost Γ as ``total``, and its terms.
    nmse, pctm : float
        Normalised mean squared error and change in total mass, in percent, of the last density
        against the second image.
    report : SolveReport
        How the solve went, and why it stopped.
    changes : MassChanges, optional
        What changed each voxel's mass, if the method's fluxes cannot be told from ``velocity``.
        `mass_changes` gives them for any method.

    Examples
    --------
    >>> import uromt
    >>> result = uromt.open_result("study.uromt")
    >>> pair = result.pairs[0]
    >>> pair.velocity.shape, pair.density.shape
    ((3, 3, 12, 11, 10), (4, 12, 11, 10))
    """

    velocity: np.ndarray
    source: np.ndarray
    density: np.ndarray
    cost: Cost
    nmse: float
    pctm: float
    report: SolveReport = SolveReport()
    changes: MassChanges | None = None
