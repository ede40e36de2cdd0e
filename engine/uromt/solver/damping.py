"""The rule that sets the stable method's damping λ from the images."""

import numpy as np

from uromt.solver.problem import Problem

# Chosen so that speeds are on the scale of the published method's, on both the paper's smooth
# spheres and its rat; benchmarks/validate.py checks that.
SMOOTH_WEIGHT = 3e-4
ROUGH_WEIGHT = 1.4e-2
_BRIGHT_SHARE = 0.95


def choose_damping(problem: Problem) -> float:
    """λ = regularisation · 2βV·m·Δt² · P·(a·P + b·C).

    2βV·m·(Δt·P)² is the curvature of the fit term in a voxel of brightness P, so λ follows β,
    the time steps and the intensity scale. The roughness C raises it for images with sharp edges
    or noise, which a weakly damped flow would match voxel by voxel.
    """
    params, images = problem.params, (problem.first, problem.second)
    bright = max(_brightness(image) for image in images)
    rough = max(_roughness(image, problem.spacing) for image in images)
    curvature = 2 * params.beta * problem.voxel_volume * params.steps * params.dt**2 * bright
    return params.regularisation * curvature * (SMOOTH_WEIGHT * bright + ROUGH_WEIGHT * rough)


def _brightness(image: np.ndarray) -> float:
    """P: the level below which 95 % of the tracer lies. Unlike the peak, it ignores a hot voxel;
    unlike a percentile of voxels, the empty space around the subject."""
    levels = np.sort(image[image > 0])
    mass = np.cumsum(levels)
    return float(np.interp(_BRIGHT_SHARE * mass[-1], mass, levels))


def _roughness(image: np.ndarray, spacing: tuple[float, ...]) -> float:
    """C: the mean of |∇²ρ| over the tracer."""
    laplacian = np.zeros_like(image)
    for axis, edge in enumerate(spacing):
        laplacian += np.diff(np.diff(image, axis=axis), axis=axis, prepend=0, append=0) / edge**2
    return float((np.abs(laplacian) * image).sum() / image.sum())
