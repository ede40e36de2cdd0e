"""How long a solve will take, and whether it fits in memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import psutil

from uromt.core import InputError
from uromt.core.threads import available_threads
from uromt.solver.parameters import Parameters
from uromt.solver.problem import free_voxels

_VOXELS_A_THREAD = 10_000  # with fewer, a thread spends more time waiting than working
_CHUNK_SLACK = 1.2  # chunks at the mask's edge are partly empty
# Values held for each free voxel and step: the model's, and the optimiser's copies of v and r.
_VALUES = {"stable": 10 + 3 * 4, "published": 10 + 6 * 4}
_WORK_FIELDS = 30
# One core's seconds for each free voxel, step and conjugate-gradient step, as measured by
# benchmarks/solver.py; diffusion beyond the paper's σ adds passes.
_SECONDS = {"stable": 17e-9, "published": 23e-9}
_SECONDS_A_PASS = 1e-9
_TYPICAL_CG_STEPS = {"stable": 17, "published": 60}


@dataclass(frozen=True)
class Estimate:
    """Rough wall time in seconds, and peak memory in bytes."""

    seconds: float
    memory: int


def team_size(free: int) -> int:
    """The number of threads worth using on that many free voxels."""
    return max(1, min(available_threads(), free // _VOXELS_A_THREAD))


def memory_needed(shape: Sequence[int], free: int, params: Parameters) -> int:
    """Peak bytes of a solve: the optimiser's working set, or the unpacked result."""
    voxels, steps = math.prod(shape), params.steps
    padded = math.prod(n + 4 for n in shape) * (3 if len(shape) == 2 else 1)
    packed = steps * min(padded, _CHUNK_SLACK * free)
    working = _VALUES[params.method] * packed + (steps + _WORK_FIELDS) * padded
    if params.method == "stable":
        working += params.max_cg_iterations * packed / steps  # the residuals that it keeps
    result = 4 * packed + (len(shape) + 2) * (steps + 1) * voxels
    return int(max(working, result) * params.dtype.itemsize)


def seconds_needed(free: int, params: Parameters, threads: int, spacing: float = 1.0) -> float:
    """Rough wall time of a solve with that many free voxels."""
    cg_steps = params.max_iterations * min(
        params.max_cg_iterations, _TYPICAL_CG_STEPS[params.method]
    )
    extra_passes = 7 * math.sqrt(12 * params.sigma * params.dt) / spacing
    each = _SECONDS[params.method] + 2 * extra_passes * _SECONDS_A_PASS
    return cg_steps * params.steps * free * each * (params.dtype.itemsize / 4) / threads**0.8


def estimate_pair(
    shape: Sequence[int], params: Parameters, mask: np.ndarray | None = None
) -> Estimate:
    """The time and memory that `solve_pair` needs for images of ``shape``."""
    free = math.prod(shape) if mask is None else int(free_voxels(tuple(shape), mask).sum())
    return Estimate(
        seconds_needed(free, params, team_size(free)), memory_needed(shape, free, params)
    )


def require_memory(needed: int) -> None:
    """Raise `InputError` if that many bytes are not available now."""
    available = psutil.virtual_memory().available
    if needed > available:
        raise InputError(
            f"This needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB are "
            "available. Crop or downsample the images, add a mask, or take fewer steps."
        )
