"""Lagrangian maps: the mean speed or Péclet number of the pathlines in each voxel."""

import math

import numpy as np

from uromt.core import require_choice
from uromt.lines.pathlines import Pathlines


def lagrangian_map(lines: Pathlines, name: str) -> np.ndarray:
    """The mean speed or Péclet number of the points of pathlines in each voxel.

    Parameters
    ----------
    lines : Pathlines
        From `trace`.
    name : str
        ``"speed"`` or ``"peclet"``.

    Returns
    -------
    ndarray
        float32 ``(*solver shape)``, in ``lines.speed_unit`` or without a unit. It is 0 where no
        line passes.

    Examples
    --------
    >>> import uromt
    >>> from uromt.lines import lagrangian_map, trace
    >>> result = uromt.open_result("study.uromt")
    >>> lagrangian_map(trace(result), "speed").shape
    (12, 11, 10)
    """
    name = require_choice("The Lagrangian map", name, ("speed", "peclet"))
    voxels, size = lines.voxels(lines.points), math.prod(lines.grid.shape)
    totals = np.bincount(voxels, weights=getattr(lines, name), minlength=size)
    visits = np.bincount(voxels, minlength=size)
    return (totals / np.maximum(visits, 1)).astype(np.float32).reshape(lines.grid.shape)
