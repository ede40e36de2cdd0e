"""The entry of ``fluid``: one steady flow with diffusion and clearance, for the whole series."""

from collections.abc import Sequence
from math import prod
from typing import NoReturn

from uromt.core import InputError
from uromt.solver.methods.method import Method
from uromt.solver.parameters import Parameters

# Seconds for each voxel of the mask and pair of frames, with those that any series takes; and bytes
# for each voxel of the mask and of the grid. benchmarks/fluid.py measures them.
_SECONDS_A_VOXEL, _LEAST_SECONDS = 4.5e-5, 0.2
_BYTES_A_VOXEL, _BYTES_IN_GRID = 8000, 300


def _refuse(*_: object) -> NoReturn:
    raise InputError(
        "The fluid method fits a whole series, and one pair of images is too little for it. Use "
        "run_study, or another method."
    )


def _memory(shape: Sequence[int], free: int, _params: Parameters) -> int:
    return _BYTES_A_VOXEL * free + _BYTES_IN_GRID * prod(shape)


METHOD = Method(
    name="fluid",
    title="Fluid",
    question="How does the fluid flow?",
    purpose="One steady flow with diffusion, fitted to all frames. Experimental.",
    settings=frozenset({"method", "steps"}),
    why_unused="It fits the diffusion and the sources itself.",
    solve=_refuse,
    last_kernel="uromt.kernels.marching:add_multiple",
    seconds=lambda free, *_: _LEAST_SECONDS + _SECONDS_A_VOXEL * free,
    memory=_memory,
    describe=lambda _: (
        "One steady, incompressible Darcy flow, with diffusion, a uniform clearance rate and a "
        "supply of tracer that varies in time, was fitted to all frames at once. Porosity, "
        "permeability, diffusivity, inlet and outlets were fitted in each voxel under smoothness "
        "priors, with least effort choosing among flows that fit alike."
    ),
    remedy="Correct any motion, and fit a stretch of time in which the physiology is steady.",
    # What a voxel or a frame cannot resolve is slowed to the least that fits.
    must_match=("voxel_size", "frame_interval"),
    floor=1e-3,
    whole_series=True,
)
