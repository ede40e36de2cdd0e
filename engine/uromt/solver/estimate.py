"""Estimating the time and the memory that one pair takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uromt.core import InputError
from uromt.core.limits import available_memory
from uromt.solver.arguments import free_voxels
from uromt.solver.methods import method_of
from uromt.solver.parameters import Parameters


@dataclass(frozen=True)
class Estimate:
    """Rough wall time in seconds, and peak memory in bytes."""

    seconds: float
    memory: int


def estimate_pair(
    shape: Sequence[int], params: Parameters, mask: np.ndarray | None = None
) -> Estimate:
    """The time and memory that `solve_pair` needs for images of ``shape``."""
    method, free = method_of(params), math.prod(shape)
    if mask is not None:
        free = int(free_voxels(tuple(shape), mask, method.margin).sum())
    return Estimate(method.seconds(free, params, 1.0), method.memory(shape, free, params))


def require_memory(needed: int) -> None:
    """Raise `InputError` if that many bytes are not available now."""
    available = available_memory()
    if needed > available:
        raise InputError(
            f"This needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB are "
            "available. Crop or downsample the images, add a mask, or take fewer steps."
        )
