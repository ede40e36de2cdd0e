"""The rule that sets the stable method's damping from the images."""

from dataclasses import dataclass

import numpy as np

from uromt.solver.problem import PairProblem, brightness

# Calibrated so that speeds are on the scale of the published method's, on both the paper's smooth
# spheres and its rat; benchmarks/validate.py checks that.
DENSITY_WEIGHT = 5.5e-4
FLOOR_WEIGHT = 5e-5
ROUGH_WEIGHT = 3.4e-3
SOURCE_SHARE = 0.2


@dataclass(frozen=True)
class Damping:
    """What is added to the Hessian's diagonal: λ + μρ for v, and λᵣ for r.

    Attributes
    ----------
    uniform
        λ. It holds dim voxels still, so that noise is not matched voxel by voxel.
    weighted
        μ. Like the kinetic cost it weighs by mass, so it lets a smooth body move as a whole. With
        λ alone the core would outrun the rim, and the source would make up the difference.
    source
        λᵣ. It keeps r small where there is next to nothing to grow from.
    """

    uniform: float
    weighted: float
    source: float

    def times(self, factor: float) -> "Damping":
        return Damping(factor * self.uniform, factor * self.weighted, factor * self.source)


def choose_damping(problem: PairProblem) -> Damping:
    """The damping for a pair, from its brightness P and its roughness R.

    Each part is a multiple of 2βV·m·Δt²·P², the curvature of the fit term in a bright voxel, so it
    follows β, the time steps and the intensity scale.
    """
    params, images = problem.params, (problem.first, problem.second)
    bright = max(brightness(image) for image in images)
    rough = ROUGH_WEIGHT * max(_roughness(image) for image in images)
    shares = Damping(
        uniform=FLOOR_WEIGHT * bright + rough,
        weighted=DENSITY_WEIGHT,
        source=DENSITY_WEIGHT * bright + SOURCE_SHARE * rough,
    )
    curvature = 2 * params.beta * problem.voxel_volume * params.steps * params.dt**2 * bright
    return shares.times(params.regularisation * curvature)


def _roughness(image: np.ndarray) -> float:
    """R: the mean of |∇⁴ρ| over the tracer, in voxels. It sees noise and edges only."""
    from scipy.ndimage import laplace

    return float((np.abs(laplace(laplace(image))) * image).sum() / image.sum())
