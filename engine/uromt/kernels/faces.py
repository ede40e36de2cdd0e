"""What crosses the faces between voxels in a porous medium, and the adjoint of that.

With flow q and diffusive conductance K, a face carries (s + q/2)·c₁ − (s − q/2)·c₂, where
s = (K⁴ + (q/2)⁴)^¼. That is central differencing while diffusion dominates, and upwinding beyond,
so that no weight is ever negative.
"""

from typing import Any, NamedTuple

import numpy as np

from uromt.kernels.jit import inlined, summing
from uromt.kernels.marching import Network

_TINY = np.float32(1e-30)
_HALF, _ONE, _TWO = np.float32(0.5), np.float32(1), np.float32(2)


class Faces(NamedTuple):
    """The two voxels of each face, and 1 / the squared distance between them."""

    low: np.ndarray
    high: np.ndarray
    area: np.ndarray


@summing
def conductances(faces: Faces, values: np.ndarray, out: np.ndarray) -> None:
    """The harmonic mean of ``values`` across each face, times its area."""
    for e in range(len(out)):
        one, two = values[faces.low[e]], values[faces.high[e]]
        out[e] = _TWO * faces.area[e] * one * (two / (one + two))


@summing
def spread_back(faces: Faces, values: np.ndarray, by_face: np.ndarray, out: np.ndarray) -> None:
    """Add derivatives by the logarithms of `conductances` to those by that of ``values``."""
    for e in range(len(by_face)):
        low, high = faces.low[e], faces.high[e]
        part = by_face[e] * values[high] / (values[low] + values[high])
        out[low] += part
        out[high] += by_face[e] - part


@summing
def darcy_flow(
    faces: Faces, conductance: np.ndarray, pressure: np.ndarray, out: np.ndarray
) -> None:
    """The flow through each face, from its low voxel to its high one."""
    for e in range(len(out)):
        out[e] = conductance[e] * (pressure[faces.low[e]] - pressure[faces.high[e]])


@summing
def add_net_outflow(faces: Faces, flow: np.ndarray, out: np.ndarray) -> None:
    for e in range(len(flow)):
        out[faces.low[e]] += flow[e]
        out[faces.high[e]] -= flow[e]


@summing
def add_to_both(faces: Faces, values: np.ndarray, out: np.ndarray) -> None:
    for e in range(len(values)):
        out[faces.low[e]] += values[e]
        out[faces.high[e]] += values[e]


@inlined
def _mixing(diffusion: Any, flow: Any) -> Any:
    larger = max(diffusion, abs(_HALF * flow)) + _TINY
    ratio = min(diffusion, abs(_HALF * flow)) / larger
    return larger * np.sqrt(np.sqrt(_ONE + (ratio * ratio) * (ratio * ratio)))


@summing
def mix(diffusion: np.ndarray, flow: np.ndarray, out: np.ndarray) -> None:
    """Write s for each face."""
    for e in range(len(out)):
        out[e] = _mixing(diffusion[e], flow[e])


@summing
def link_up(
    network: Network,
    faces: Faces,
    slots: np.ndarray,
    mixing: np.ndarray,
    flow: np.ndarray,
    dilution: np.ndarray,
) -> None:
    """Fill the network's rates, and add them to its drain. ``slots`` (faces, 2) is where its arrays
    hold each face for the low and the high voxel, and ``dilution`` is 1 / porosity."""
    leaving, arriving = network.leaving.flat, network.arriving.flat
    for e in range(len(flow)):
        up = (mixing[e] + _HALF * flow[e]) * dilution[faces.low[e]]
        down = (mixing[e] - _HALF * flow[e]) * dilution[faces.high[e]]
        leaving[slots[e, 0]], arriving[slots[e, 0]] = up, down
        leaving[slots[e, 1]], arriving[slots[e, 1]] = down, up
    for n in range(len(network.drain)):
        for side in range(network.leaving.shape[1]):
            network.drain[n] += network.leaving[n, side]


@summing
def unlink(
    by_leaving: np.ndarray,
    faces: Faces,
    slots: np.ndarray,
    mixing: np.ndarray,
    flow: np.ndarray,
    dilution: np.ndarray,
    by_mixing: np.ndarray,
    by_flow: np.ndarray,
    by_log_porosity: np.ndarray,
) -> None:
    """The adjoint of `link_up`. It writes the derivatives by face, and adds those by voxel."""
    for e in range(len(flow)):
        low, high = faces.low[e], faces.high[e]
        up = by_leaving[slots[e, 0]] * dilution[low]
        down = by_leaving[slots[e, 1]] * dilution[high]
        by_mixing[e], by_flow[e] = up + down, _HALF * (up - down)
        by_log_porosity[low] -= up * (mixing[e] + _HALF * flow[e])
        by_log_porosity[high] -= down * (mixing[e] - _HALF * flow[e])
