"""`Viewport`: a camera on one panel, which converts between world points and pixels."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from uromt.scene.settings.camera import Camera

VIEW_ANGLE = 25.0  # degrees, top to bottom, in perspective


@dataclass(frozen=True)
class Viewport:
    """A placed camera that fills a rectangle. Pixels count from the picture's top left."""

    camera: Camera
    left: int
    top: int
    width: int
    height: int

    @property
    def pixel(self) -> float:
        """The world length of one pixel at the focus."""
        assert self.camera.extent
        across, down = self.camera.extent
        return max(across / self.width, down / self.height) / self.camera.zoom

    @property
    def distance(self) -> float:
        """From the focus to the eye, in perspective."""
        return self.pixel * self.height / 2 / float(np.tan(np.radians(VIEW_ANGLE / 2)))

    @property
    def _middle(self) -> np.ndarray:
        return np.array([self.left + self.width / 2, self.top + self.height / 2])

    def contains(self, x: float, y: float) -> bool:
        return 0 <= x - self.left < self.width and 0 <= y - self.top < self.height

    def project(self, points: ArrayLike) -> np.ndarray:
        """(..., 3) world points → pixel x, pixel y, and world height toward the viewer."""
        seen = (np.asarray(points) - np.asarray(self.camera.focus)) @ self.camera.axes.T
        place = seen[..., :2] * (1, -1) / self._pixel_at(seen[..., 2:]) + self._middle
        return np.concatenate([place, seen[..., 2:]], axis=-1)

    def unproject(self, x: float, y: float, heights: ArrayLike) -> np.ndarray:
        """The (..., 3) world points under a pixel, at ``heights`` toward the viewer."""
        heights = np.asarray(heights, dtype=float)[..., None]
        flat = (np.array([x, y]) - self._middle) * (1, -1) * self._pixel_at(heights)
        return np.concatenate([flat, heights], axis=-1) @ self.camera.axes + self.camera.focus

    def panned(self, across: float, down: float) -> Camera:
        """The camera after the scene is dragged sideways by these pixels."""
        x, y = self._middle - (across, down)
        return replace(self.camera, focus=tuple(self.unproject(x, y, 0.0)))

    def _pixel_at(self, heights: np.ndarray) -> np.ndarray:
        if self.camera.parallel:
            return np.full_like(heights, self.pixel)
        return self.pixel * np.maximum(1 - heights / self.distance, 1e-6)
