"""One rule for the scales that files put on their values: each is applied, or the user is told."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import InputError

# Philips rounds its rescale slope, so that equal scales differ by about a thousandth.
SAME_SCALE = 0.003


def usable_slopes(path: Path, slopes: ArrayLike, intercepts: ArrayLike) -> np.ndarray:
    """The slopes of a file's images. Zero throughout means unscaled, as it does in NIfTI."""
    values = np.asarray(slopes, float)
    if not values.any():
        values = np.ones_like(values)
    if not (values.all() and np.isfinite(values).all() and np.isfinite(intercepts).all()):
        raise InputError(
            f"{path.name} gives some of its images a slope of zero, or a slope or intercept that "
            "is no number, so their values are unknown. Export it again."
        )
    return values


def display_factors(path: Path, factors: ArrayLike) -> tuple[np.ndarray | None, list[str]]:
    """What Philips multiplied each image by for display, or None if that is not known; notes."""
    values = np.asarray(factors, float)
    known = values[np.isfinite(values) & (values > 0)]
    if known.size == values.size:
        return values, []
    if not known.size:
        return None, []
    if known.max() > (1 + SAME_SCALE) * known.min():
        raise InputError(
            f"The images of {path.name} are scaled for display by different factors, and "
            f"{values.size - known.size} of them lack a usable scale slope, so frames cannot be "
            "compared. Export the scan again."
        )
    return None, ["Only some images have Philips's scale slope, so frames may differ in scale."]
