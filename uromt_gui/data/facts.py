"""What was understood of a series, in a few words each."""

import numpy as np

from uromt.core import describe_shape
from uromt.series import Series, axis_letters


def shape_text(series: Series) -> str:
    flat = " (2D)" if series.grid.ndim == 2 else ""
    return f"{len(series.frames)} frames of {describe_shape(series.shape)}{flat}"


def voxel_text(series: Series) -> str:
    if series.voxel_size is None:
        return "unknown"
    return " × ".join(f"{edge:.4g}" for edge in series.voxel_size) + " mm"


def orientation_text(series: Series) -> str:
    return axis_letters(series.affine)[: series.grid.ndim] if series.grid.oriented else "unknown"


def interval_text(series: Series) -> str:
    if series.times is None:
        return "unknown"
    steps = np.diff(series.times)
    shortest, longest = f"{steps.min():.5g}", f"{steps.max():.5g}"
    return f"{shortest} s" if shortest == longest else f"{shortest} to {longest} s"


def missing_units(series: Series) -> str:
    """Why results will be in arbitrary units, or nothing if they will not."""
    unknown = {"voxel size": series.voxel_size is None, "frame interval": series.times is None}
    names = " and ".join(name for name, applies in unknown.items() if applies)
    return names and f"Without the {names}, speeds are in arbitrary units."
