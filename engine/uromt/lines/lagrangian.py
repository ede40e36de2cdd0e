"""Lagrangian maps: the mean speed or Péclet number of the pathlines in each voxel."""

import math

import numpy as np

from uromt.core import require_choice
from uromt.lines.pathlines import Pathlines


def lagrangian_map(lines: Pathlines, name: str) -> np.ndarray:
    """The mean ``"speed"`` or ``"peclet"`` of the line points in each voxel; 0 where none is."""
    require_choice("The Lagrangian map", name, ("speed", "peclet"))
    voxels, size = lines.voxels(lines.points), math.prod(lines.grid.shape)
    totals = np.bincount(voxels, weights=getattr(lines, name), minlength=size)
    visits = np.bincount(voxels, minlength=size)
    return (totals / np.maximum(visits, 1)).astype(np.float32).reshape(lines.grid.shape)
