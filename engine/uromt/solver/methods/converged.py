"""The entry of ``converged``: the paper's fixed-endpoint problem, solved to its minimum."""

import math
from collections.abc import Sequence

from uromt.solver.emptiness import HIGHEST_FLOOR
from uromt.solver.methods.method import COMMON_SETTINGS, Method
from uromt.solver.monitor import Monitor
from uromt.solver.pair import Pair
from uromt.solver.parameters import Parameters
from uromt.solver.problem import PairProblem

# For each voxel of the mask: values held whatever the steps, for each block of eight steps, and
# for each step; and one core's seconds for a block. benchmarks/converged.py measures them.
_VALUES, _VALUES_A_BLOCK, _VALUES_A_STEP = 170, 66, 9
_SECONDS_A_BLOCK = 4e-6
_FITS_CACHE = 75_000  # voxels; more take longer each, and need more iterations
_BEYOND_CACHE = 0.22  # the power of the voxels by which each then takes longer
_STEPS_A_BLOCK = 8  # `LANES`, whose import would load numba
_VALUES_IN_GRID = 12  # for each voxel of the grid, besides the steps


def _blocks(params: Parameters) -> int:
    return math.ceil(params.steps / _STEPS_A_BLOCK)


def _seconds(free: int, params: Parameters, _spacing: float) -> float:
    each = _SECONDS_A_BLOCK * max(1.0, free / _FITS_CACHE) ** _BEYOND_CACHE
    return each * free * _blocks(params) * params.dtype.itemsize / 4


def _memory(shape: Sequence[int], free: int, params: Parameters) -> int:
    each = _VALUES + _VALUES_A_BLOCK * _blocks(params) + _VALUES_A_STEP * params.steps
    result = ((len(shape) + 2) * params.steps + _VALUES_IN_GRID) * math.prod(shape)
    return (each * free + result) * params.dtype.itemsize


def _solve(problem: PairProblem, monitor: Monitor, _original: PairProblem) -> Pair:
    from uromt.solver.converged.solve import solve

    return solve(problem, monitor)


METHOD = Method(
    name="converged",
    title="Converged",
    question="How is the tracer redistributed?",
    purpose="The least transport that takes each frame to the next.",
    settings=COMMON_SETTINGS | {"tolerance"},
    why_unused="It meets every image exactly, keeps tracer in the mask, and runs to the minimum.",
    solve=_solve,
    last_kernel="uromt.kernels.transport:write_steps",
    seconds=_seconds,
    memory=_memory,
    describe=lambda params: (
        "The fixed-endpoint problem, in which the density meets both images, was solved to its "
        f"minimum (tolerance {params.tolerance:g} of the kinetic cost) in {params.precision} "
        "precision, with no flux through the edge of the mask."
    ),
    remedy="Lower α, widen χ, use frames that are closer in time, or downsample.",
    # The minimum is free of the intensity scale and of dt, but σ and α are in voxels and pairs.
    must_match=("source_length", "diffusivity", "steps", "tolerance"),
    floor=HIGHEST_FLOOR,
    largest_alpha=1e12,
    exact=True,
    single_threaded=True,
)
