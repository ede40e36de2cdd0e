"""The settings of one solve."""

from dataclasses import dataclass

import numpy as np

from uromt.core import require_choice, require_count, require_number

BOUNDARIES = ("wall", "open", "drop")
#: Each method, which is a file in ``methods/``, and the boundaries that it has, its own first.
METHOD_BOUNDARIES: dict[str, tuple[str, ...]] = {
    "stable": BOUNDARIES,
    "published": ("drop", "wall", "open"),
    "converged": ("wall",),
    "fluid": ("wall",),
}
PRECISIONS = ("single", "double")


@dataclass(frozen=True)
class Parameters:
    """Settings for solving one pair of images. The defaults are the paper's, for the rat.

    Parameters
    ----------
    sigma : float
        Diffusion coefficient σ ≥ 0, in solver units: the smallest voxel edge is 1, and a pair lasts
        ``steps × dt``.
    alpha : float
        Price α > 0 of tracer that appears or vanishes.
    beta : float
        Price β > 0 of missing the second image. It depends on the intensity scale.
    steps : int
        The number m of steps in which a pair is crossed.
    dt : float
        The length Δt of a step, in solver time.
    method : str
        ``"stable"``, on the literature's scale; ``"published"``, the authors' algorithm;
        ``"converged"``, which measures how the tracer is redistributed, and ignores ``beta``,
        ``boundary``, the limits on iterations and ``regularisation``; or ``"fluid"``, which fits
        the fluid's flow to a whole series in `run_study`, and uses only ``steps``.
    boundary : str, optional
        ``"wall"``, ``"open"`` or ``"drop"``. None takes the method's own: see `boundary_rule`.
    precision : str
        ``"single"`` or ``"double"``.
    max_iterations, max_cg_iterations : int
        Limits on Gauss–Newton iterations, and on conjugate-gradient steps in each.
    regularisation : float
        Scales the damping of ``stable``. More gives slower, smoother flow at a higher cost Γ.
    tolerance : float
        ``converged`` stops when a step would gain less than this share of the kinetic cost Γ₁.

    Raises
    ------
    InputError
        If a value is out of range, or is none of the choices.

    Examples
    --------
    >>> import uromt
    >>> params = uromt.Parameters(method="converged", alpha=5000)
    >>> params.steps * params.dt
    4.0
    """

    sigma: float = 0.002
    alpha: float = 1e4
    beta: float = 50.0
    steps: int = 10
    dt: float = 0.4
    method: str = "stable"
    boundary: str | None = None
    precision: str = "single"
    max_iterations: int = 6
    max_cg_iterations: int = 60
    regularisation: float = 1.0
    tolerance: float = 2e-4

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            "sigma": require_number("sigma (σ)", self.sigma, at_least=0),
            "alpha": require_number("alpha (α)", self.alpha, above=0),
            "beta": require_number("beta (β)", self.beta, above=0),
            "dt": require_number("dt", self.dt, above=0),
            "regularisation": require_number("regularisation", self.regularisation, above=0),
            "tolerance": require_number("tolerance", self.tolerance, above=0),
            "method": require_choice("method", self.method, METHOD_BOUNDARIES),
            "precision": require_choice("precision", self.precision, PRECISIONS),
            "steps": require_count("steps", self.steps),
            "max_iterations": require_count("max_iterations", self.max_iterations),
            "max_cg_iterations": require_count("max_cg_iterations", self.max_cg_iterations),
        }
        if self.boundary is not None:
            checked["boundary"] = require_choice("boundary", self.boundary, BOUNDARIES)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def boundary_rule(self) -> str:
        """The boundary in force: by default ``drop`` for published, and otherwise ``wall``."""
        possible = METHOD_BOUNDARIES[self.method]
        return self.boundary if self.boundary in possible else possible[0]

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.float32 if self.precision == "single" else np.float64)
