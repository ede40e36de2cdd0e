"""The settings, estimates and wording that the two Gauss–Newton methods share."""

import math
from collections.abc import Sequence

from uromt.core.threads import team_size
from uromt.solver.methods.method import COMMON_SETTINGS
from uromt.solver.parameters import Parameters

SETTINGS = COMMON_SETTINGS | {"beta", "boundary", "chain", "max_iterations", "max_cg_iterations"}
# Stopping early makes the answer depend on everything that sets the pace of the iteration.
MUST_MATCH = (
    *("intensity_scale", "voxel_size", "frame_interval"),
    *sorted(SETTINGS - {"method", "diffusivity", "source_length", "alpha_by_pair", "precision"}),
)
MARGIN = 2
LONGEST_STEP = 3.0

_CHUNK_SLACK = 1.2  # chunks at the mask's edge are partly empty
_MODEL_VALUES = 10  # for each free voxel and step
_WORK_FIELDS = 30
_SECONDS_A_PASS = 1e-9
_PASSES_A_ROOT = 7  # of diffusion in one sweep, for each unit of the root of its spectrum's width
_THREADS_POWER = 0.8  # how the speed grows with their number


def memory(
    shape: Sequence[int], free: int, params: Parameters, *, copies: int, keeps_residuals: bool
) -> int:
    """The optimiser's working set with that many ``copies`` of v and r, or the unpacked result."""
    voxels, steps = math.prod(shape), params.steps
    padded = math.prod(n + 4 for n in shape) * (3 if len(shape) == 2 else 1)
    packed = steps * min(padded, _CHUNK_SLACK * free)
    working = (_MODEL_VALUES + 4 * copies) * packed + (steps + _WORK_FIELDS) * padded
    if keeps_residuals:
        working += params.max_cg_iterations * packed / steps
    result = 4 * packed + (len(shape) + 2) * (steps + 1) * voxels
    return int(max(working, result) * params.dtype.itemsize)


def seconds(free: int, params: Parameters, spacing: float, *, each: float, cg_steps: int) -> float:
    """``each`` is one core's seconds for a free voxel, step and conjugate-gradient step, as
    benchmarks/solver.py measures them. Diffusion beyond the paper's σ adds passes."""
    sweeps = params.max_iterations * min(params.max_cg_iterations, cg_steps)
    passes = 2 * _PASSES_A_ROOT * math.sqrt(12 * params.sigma * params.dt) / spacing
    each += passes * _SECONDS_A_PASS
    work = sweeps * params.steps * free * each * params.dtype.itemsize / 4
    return work / team_size(free) ** _THREADS_POWER


def sentence(how: str, params: Parameters) -> str:
    return (
        f"The cost was lowered by {how}, for at most {params.max_iterations} iterations, in "
        f"{params.precision} precision and with the “{params.boundary_rule}” boundary."
    )
