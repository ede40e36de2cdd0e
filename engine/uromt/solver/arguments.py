"""Checking the arguments of a solve, and making its `PairProblem`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import InputError, describe_shape, require_number
from uromt.solver.methods import method_of
from uromt.solver.pair import Pair
from uromt.solver.parameters import Parameters
from uromt.solver.problem import PairProblem

_NOISE_BELOW_ZERO = 0.01  # of an image's peak


def finite_array(name: str, values: ArrayLike, *shapes: tuple[int, ...]) -> np.ndarray:
    """``values`` as a real, finite array that has one of ``shapes``, if any are given."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array of numbers.") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}.")
    if shapes and array.shape not in shapes:
        wanted = " or ".join(describe_shape(shape) for shape in shapes)
        raise InputError(
            f"{name} has shape {describe_shape(array.shape) or '()'}, but must be {wanted}. "
            "Put all inputs on the grid of the first image."
        )
    if bad := array.size - np.count_nonzero(np.isfinite(array)):
        raise InputError(f"{name} has {bad:,} NaN or infinite values. Replace them, say by 0.")
    return array


def free_voxels(shape: tuple[int, ...], mask: np.ndarray | None, margin: int) -> np.ndarray:
    """The voxels where v and r are unknowns: the mask and the method's ``margin``."""
    from scipy.ndimage import binary_dilation

    if mask is None:
        return np.ones(shape, bool)
    return binary_dilation(mask, iterations=margin) if margin else np.asarray(mask, bool)


def _checked_image(name: str, image: np.ndarray, mask: np.ndarray | None) -> np.ndarray:
    image = np.array(image if mask is None else image * mask, dtype=float)
    peak = image.max()
    if peak <= 0:
        where = "" if mask is None else " inside the mask"
        raise InputError(
            f"{name} is empty: no voxel{where} is above zero. Leave that frame out, or check "
            "the crop and the mask."
        )
    if image.min() < -_NOISE_BELOW_ZERO * peak:
        raise InputError(
            f"{name} goes down to {image.min():g}, but an amount of tracer cannot be negative. "
            "Clip the images at 0."
        )
    return np.maximum(image, 0, out=image)


def checked_spacing(spacing: Sequence[float] | None, ndim: int) -> tuple[float, ...]:
    """A positive edge for each axis; 1 by default."""
    if spacing is None:
        return (1.0,) * ndim
    if np.ndim(spacing) != 1 or len(spacing) != ndim:
        raise InputError(f"spacing must have one number for each of {ndim} axes, not {spacing!r}.")
    return tuple(require_number("spacing", edge, above=0) for edge in spacing)


def checked_sigma_map(sigma_map: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """A finite σ ≥ 0 for each voxel."""
    sigma = finite_array("The σ map", sigma_map, shape)
    if sigma.min() < 0:
        raise InputError("The σ map has negative values; σ must be at least 0 everywhere.")
    return sigma


def require_same_steps(pair: Pair, params: Parameters) -> None:
    """Raise `InputError` if ``pair`` was solved with another number of steps."""
    if len(pair.velocity) != params.steps:
        raise InputError(
            f"The pair has {len(pair.velocity)} steps and the parameters say {params.steps}. "
            "Pass the parameters that it was solved with."
        )


def make_problem(
    rho0: ArrayLike,
    rho1: ArrayLike,
    params: Parameters,
    chi: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    spacing: Sequence[float] | None = None,
    sigma_map: ArrayLike | None = None,
    continued: bool = False,
) -> PairProblem:
    """Check the arguments of `solve_pair`; raise `InputError` for the first that is wrong."""
    first = finite_array("The first image", rho0)
    shape = first.shape
    if first.ndim not in (2, 3) or min(shape) < 2:
        raise InputError(
            f"The first image has shape {describe_shape(shape) or '()'}. Images must be 2D or 3D, "
            "with at least two voxels along each axis; drop an axis of length one."
        )
    second = finite_array("The second image", rho1, shape)
    inside = None if mask is None else finite_array("The mask", mask, shape) != 0
    if inside is not None and not inside.any():
        raise InputError("The mask is empty. Draw or import one that covers the tracer.")
    first = first.astype(float) if continued else _checked_image("The first image", first, inside)
    second = _checked_image("The second image", second, inside)

    region = None
    if chi is not None:
        region = finite_array("χ", chi, shape, (params.steps, *shape)).reshape(-1, *shape)
        if region.min() < 0 or region.max() > 1:
            raise InputError("χ must lie between 0 and 1. Pass a bool array, such as chi > 0.")
    sigma: float | np.ndarray = params.sigma
    if sigma_map is not None:
        sigma = checked_sigma_map(sigma_map, shape).astype(float)
    spacing = checked_spacing(spacing, first.ndim)
    free = free_voxels(shape, inside, method_of(params).margin)
    return PairProblem(first, second, params, region, free, spacing, sigma)
