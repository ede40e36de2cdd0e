"""A simulated brain in which fluid carries tracer along a tree of channels, and into the tissue.

The flow is incompressible and follows Darcy's law. Lengths are in mm, and times in minutes.
"""

from dataclasses import dataclass

import numpy as np

# Points that each channel passes, as shares of the brain's radii: right, forward and up.
_INLET = (0, -0.72, -0.4)
_CHANNELS = (
    (_INLET, (0, -0.4, -0.68), (0, 0, -0.76), (0, 0.42, -0.66), (0, 0.8, -0.3)),
    ((0, -0.05, -0.76), (0.45, 0.02, -0.62), (0.76, 0.1, -0.15), (0.62, 0.16, 0.48)),
    ((0, -0.05, -0.76), (-0.45, 0.02, -0.62), (-0.76, 0.1, -0.15), (-0.62, 0.16, 0.48)),
    (_INLET, (0, -0.76, 0.1), (0, -0.55, 0.55), (0, -0.12, 0.78)),
)
_DRAINED = (0.36, 0.22, 0.22, 0.2)  # the share of the fluid that leaves at the end of each
_RADIUS, _OPENING = 1.35, 1.9  # voxels, of a channel and of an inlet or outlet
# In tissue and in a channel.
_PERMEABILITY, _POROSITY, _DIFFUSIVITY = (0.004, 1.0), (0.25, 1.0), (0.007, 0.02)
_CLEARANCE, _INFUSION = 0.004, 20.0


@dataclass(frozen=True, eq=False)
class SimulatedFlow:
    """``tracer`` (frames, *shape) peaks at 1. ``speed`` (*shape) is that of the fluid."""

    tracer: np.ndarray
    speed: np.ndarray
    channels: np.ndarray


def simulate_flow(
    brain: np.ndarray, edge: float, speed: float, minutes: np.ndarray
) -> SimulatedFlow:
    """With that mean ``speed`` in the channels. Tracer is infused from minute 0 on."""
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import cg

    voxels = np.argwhere(brain)
    channel, inlet, outlet = _tree(voxels)
    porosity = np.take(_POROSITY, channel.astype(int))
    numbers = np.full(brain.shape, -1)
    numbers[brain] = np.arange(len(voxels))
    # A face lies between a voxel and the next along an axis. The brain does not touch the border.
    nexts = np.array([numbers[tuple((voxels + step).T)] for step in np.eye(3, dtype=int)])
    axis, behind = np.nonzero(nexts >= 0)
    ahead, faces = nexts[axis, behind], np.arange(len(axis))

    def across(on_behind: np.ndarray, on_ahead: np.ndarray) -> "coo_array":
        places = np.tile(faces, 2), np.concatenate([behind, ahead])
        return coo_array((np.concatenate([on_behind, on_ahead]), places)).tocsr()

    def in_series(values: np.ndarray) -> np.ndarray:
        return 2 / (1 / values[behind] + 1 / values[ahead])

    ones = np.ones(len(faces))
    drop, ease = across(ones, -ones), in_series(np.take(_PERMEABILITY, channel.astype(int)))
    flux = ease * (drop @ cg(drop.T @ diags_array(ease) @ drop, inlet - outlet, rtol=1e-7)[0])
    velocity = [across(ones, ones).T @ (flux * (axis == k)) / (2 * porosity) for k in range(3)]
    speeds = np.linalg.norm(velocity, axis=0)
    scale = speed / speeds[channel].mean()
    flux, outlet = scale * flux / edge, scale * outlet / edge

    # Central differences, with no more diffusion added than keeps the tracer above zero.
    mixing = in_series(porosity * np.take(_DIFFUSIVITY, channel.astype(int))) / edge**2
    mixing = np.maximum(mixing, np.abs(flux) / 2)
    loss = drop.T @ across(flux / 2 + mixing, flux / 2 - mixing)
    loss = (diags_array(1 / porosity) @ (loss + diags_array(outlet))).tocsr()
    concentration, frames, now = np.zeros(len(voxels)), [], 0.0
    for then in minutes:
        times = np.linspace(now, then, int(4 * (then - now) * loss.diagonal().max()) + 2)
        for time, lasts in zip(times, np.diff(times), strict=False):
            supply = inlet if time < _INFUSION else 0
            concentration += lasts * (supply - loss @ concentration - _CLEARANCE * concentration)
        frames.append(porosity * concentration)
        now = then

    def volume(values: np.ndarray) -> np.ndarray:
        return np.where(brain, values[numbers], 0).astype(values.dtype)

    tracer = np.array([volume(frame) for frame in frames])
    return SimulatedFlow(tracer / tracer.max(), volume(scale * speeds), volume(channel))


def _tree(voxels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each voxel: whether it is channel, and its share of the inflow and of the outflow."""
    from scipy.interpolate import make_interp_spline
    from scipy.spatial import KDTree

    middle, radii = voxels.mean(axis=0), np.ptp(voxels, axis=0) / 2

    def near(places: object, reach: float) -> np.ndarray:
        return KDTree(middle + radii * np.atleast_2d(np.asarray(places))).query(voxels)[0] < reach

    def opening(place: tuple[float, ...]) -> np.ndarray:
        within = near(place, _OPENING)
        return within / within.sum()

    along = np.linspace(0, 1, 100)
    paths = [make_interp_spline(np.linspace(0, 1, len(each)), each)(along) for each in _CHANNELS]
    inlet = opening(_INLET)
    outlet = np.dot(_DRAINED, [opening(each[-1]) for each in _CHANNELS])
    return near(np.concatenate(paths), _RADIUS) | (inlet + outlet > 0), inlet, outlet
