"""Main routes as tubes that end in an arrow's head."""

import numpy as np

from uromt.lines.routes import Routes
from uromt.scene.picture import Legend, Mesh

SIDES = 14
_HEAD_LENGTH, _HEAD_RADIUS = 3.5, 1.8  # in radii of the tube


def shape_route(routes: Routes, number: int, legend: Legend, widest: float) -> Mesh:
    """A tube whose cross-section follows the route's share; the first has the radius ``widest``."""
    path, speed = routes.points[number - 1], routes.speed[number - 1]
    radius = widest * np.sqrt(routes.shares[number - 1] / routes.shares[0])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    neck = max(along[-1] - _HEAD_LENGTH * radius, 0.5 * along[-1])
    # Rings: a closed start, the shaft, the back of the head, and its tip.
    at = np.array([0, *np.linspace(0, neck, len(path)), neck, neck, neck, along[-1]])
    radii = radius * np.array([0, *np.ones(len(path)), 1, _HEAD_RADIUS, _HEAD_RADIUS, 0])
    lean = np.array([-5, *np.zeros(len(path)), -5, -5, 0.5, 0.5])[:, None, None]

    def sampled(values: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(at, along, column) for column in values.T])

    centres, forward = sampled(path), sampled(np.gradient(path, axis=0))
    forward[-5:] = centres[-1] - centres[-2]
    forward /= np.maximum(np.linalg.norm(forward, axis=1, keepdims=True), 1e-30)
    across, rings = np.eye(3)[np.abs(forward[0]).argmin()], []
    angles = np.linspace(0, 2 * np.pi, SIDES, endpoint=False)[:, None]
    for tangent in forward:  # each ring starts where the last did, so that the tube has no twist
        across = across - (across @ tangent) * tangent
        across /= max(np.linalg.norm(across), 1e-30)
        rings.append(np.cos(angles) * across + np.sin(angles) * np.cross(tangent, across))
    points = centres[:, None] + radii[:, None, None] * np.array(rings)
    normals = (np.array(rings) + lean * forward[:, None]) / np.hypot(1, lean)
    a = np.arange(SIDES * (len(at) - 1))
    b = a - a % SIDES + (a + 1) % SIDES
    faces = np.concatenate(
        [np.column_stack([a, b, b + SIDES]), np.column_stack([a, b + SIDES, a + SIDES])]
    )
    colours = np.repeat(legend.colours_of(np.interp(at, along, speed)), SIDES, axis=0)
    points, normals = (part.reshape(-1, 3).astype(np.float32) for part in (points, normals))
    return Mesh(points, faces, normals, colours, np.full(len(points), number))
