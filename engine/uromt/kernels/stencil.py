"""Particle-in-cell transport of one chunk, and its transpose.

A particle that lands at offset f from a centre voxel, |f| ≤ 1 on each axis, shares its mass among
the 3×3×3 voxels around that centre, with weights max(−f, 0), 1 − |f| and max(f, 0) along each
axis. That wastes nineteen of 27 weights, but eight neighbouring particles then touch the same
relative addresses, so they move as one vector with no gather or scatter instruction.
"""

from typing import Any, NamedTuple

import numpy as np

from uromt.kernels.jit import inlined
from uromt.kernels.lanes import load, maximum, minimum, store


class AxisWeights(NamedTuple):
    """Along one axis: the weights of the two neighbours, and the slopes toward them."""

    down: Any
    up: Any
    down_slope: Any
    up_slope: Any


@inlined
def axis_weights(offset: Any, kink: tuple[float, float]) -> AxisWeights:
    """Weights at ``offset``. The slope passes from backward to forward as a + b·offset, (a, b)
    being ``kink``, goes from 0 to 1."""
    up = maximum(offset, 0.0)
    forward = minimum(maximum(offset * kink[1] + kink[0], 0.0), 1.0)
    return AxisWeights(up - offset, up, 1.0 - forward, forward)


@inlined
def _share(axis: AxisWeights, mass: Any) -> Any:
    down, up = mass * axis.down, mass * axis.up
    return down, mass - down - up, up


@inlined
def _share_pushed(axis: AxisWeights, mass: Any, push: Any) -> Any:
    down = mass * axis.down - push * axis.down_slope
    up = mass * axis.up + push * axis.up_slope
    return down, mass - down - up, up


@inlined
def _scatter_row(landed: np.ndarray, at: int, z: AxisWeights, mass: Any, push: Any) -> None:
    # Shares for the voxel before and after go to arrays of their own, at the same index:
    # overlapping vector stores would stall the loads that follow them.
    down, centre, up = _share_pushed(z, mass, push)
    size = landed.shape[1]
    store(landed, at, load(landed, at) + down)
    store(landed, at + size, load(landed, at + size) + centre)
    store(landed, at + 2 * size, load(landed, at + 2 * size) + up)


@inlined
def _scatter_plane(
    landed: np.ndarray,
    at: int,
    row: int,
    y: AxisWeights,
    z: AxisWeights,
    mass: Any,
    push_y: Any,
    push_z: Any,
) -> None:
    masses, pushes = _share_pushed(y, mass, push_y), _share(y, push_z)
    _scatter_row(landed, at - row, z, masses[0], pushes[0])
    _scatter_row(landed, at, z, masses[1], pushes[1])
    _scatter_row(landed, at + row, z, masses[2], pushes[2])


@inlined
def scatter(
    landed: np.ndarray, at: int, strides: tuple[int, int, int], axes: Any, mass: Any, push: Any
) -> None:
    """Add S·mass, and the change of S under ``push`` (mass × displacement, for each axis)."""
    x, y, z = axes
    plane, row = strides[0], strides[1]
    masses, along_y, along_z = (
        _share_pushed(x, mass, push[0]),
        _share(x, push[1]),
        _share(x, push[2]),
    )
    _scatter_plane(landed, at - plane, row, y, z, masses[0], along_y[0], along_z[0])
    _scatter_plane(landed, at, row, y, z, masses[1], along_y[1], along_z[1])
    _scatter_plane(landed, at + plane, row, y, z, masses[2], along_y[2], along_z[2])


@inlined
def _blend(axis: AxisWeights, down: Any, centre: Any, up: Any) -> Any:
    """The interpolated value and its slope."""
    below, above = down - centre, up - centre
    value = centre + below * axis.down + above * axis.up
    return value, above * axis.up_slope - below * axis.down_slope


@inlined
def _gather_row(field: np.ndarray, at: int, z: AxisWeights) -> Any:
    return _blend(z, load(field, at - 1), load(field, at), load(field, at + 1))


@inlined
def _gather_plane(field: np.ndarray, at: int, row: int, y: AxisWeights, z: AxisWeights) -> Any:
    down, centre = _gather_row(field, at - row, z), _gather_row(field, at, z)
    up = _gather_row(field, at + row, z)
    value, slope_y = _blend(y, down[0], centre[0], up[0])
    return value, slope_y, _blend(y, down[1], centre[1], up[1])[0]


@inlined
def gather(field: np.ndarray, at: int, strides: tuple[int, int, int], axes: Any) -> Any:
    """The transpose of `scatter`: the field's three slopes and its value where particles land."""
    x, y, z = axes
    plane, row = strides[0], strides[1]
    down, centre = _gather_plane(field, at - plane, row, y, z), _gather_plane(field, at, row, y, z)
    up = _gather_plane(field, at + plane, row, y, z)
    value, slope_x = _blend(x, down[0], centre[0], up[0])
    slope_y = _blend(x, down[1], centre[1], up[1])[0]
    return slope_x, slope_y, _blend(x, down[2], centre[2], up[2])[0], value
