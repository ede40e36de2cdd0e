"""Volumes as a projection: each pixel has one value, and so exactly a colour of the colour bar."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from PIL import Image
from scipy.ndimage import distance_transform_edt

from uromt.core import available_threads
from uromt.scene.geometry import grid_corners, smallest_edge
from uromt.scene.layout.viewport import Viewport
from uromt.scene.picture import Drawing, Volume
from uromt.scene.rendering.rays import cast_rays
from uromt.scene.settings.colours import levels_of

# Rays across a voxel, the most rays, and voxels between samples: in a draft, and at rest.
DRAFT, FINE = (1.0, 7_000, 1.4), (3.0, 250_000, 0.5)
LONGEST_SIDE = 2400  # of the coloured image, in pixels
_NEAREST = 0.9  # of the way from the focus to the eye, where rays begin at the latest
_EDGE = 0.45  # the cover at which a pixel is half opaque


def load_kernel() -> None:
    ray = np.zeros((1, 3))
    cast_rays(np.zeros((3, 3, 3, 3), np.float32), ray, ray + 1, 1.0, 0.0, False)


class Projector:
    """Makes a volume's image for any camera. It needs no OpenGL."""

    def __init__(self, drawing: Drawing, volume: Volume) -> None:
        assert volume.field is not None
        assert drawing.legend is not None
        used = (
            np.argwhere(volume.field[..., 2] > 0)
            if volume.field[..., 2].any()
            else np.zeros((1, 3), int)
        )
        box = list(zip(used.min(axis=0).tolist(), (used.max(axis=0) + 1).tolist(), strict=True))
        inside = volume.field[tuple(slice(*ends) for ends in box)]
        self._field = np.pad(inside, ((1, 1), (1, 1), (1, 1), (0, 0)))
        self._grid = volume.grid.cropped([(start - 1, stop + 1) for start, stop in box])
        self._table = drawing.legend.table(drawing.layer.opacity or 0)
        # The maximum is the value furthest from zero or, without signs, from far below the bar.
        signed = drawing.spread is not None and drawing.spread.limits[0] < 0
        self._zero = float(drawing.legend.shares(np.zeros(1))[0]) if signed else -1e9
        self._mean = drawing.layer.mode == "mean"

    def image(self, viewport: Viewport, draft: bool) -> tuple[np.ndarray, np.ndarray]:
        """(rows, columns, 4) RGBA, and its (4, 3) corners in the world, the top left first."""
        seen = viewport.project(grid_corners(self._grid))
        corner = np.array([viewport.left, viewport.top])
        low, high = (
            np.clip(end, corner, corner + np.array([viewport.width, viewport.height]))
            for end in (seen[:, :2].min(axis=0), seen[:, :2].max(axis=0))
        )
        high = np.maximum(high, low + 1)
        near = (
            seen[:, 2].max()
            if viewport.camera.parallel
            else min(seen[:, 2].max(), _NEAREST * viewport.distance)
        )
        across, most, stride = DRAFT if draft else FINE
        apart = max(
            smallest_edge(self._grid) / viewport.pixel / across,
            np.sqrt(np.prod(high - low) / most),
            1,
        )
        counts = np.ceil((high - low) / apart).astype(int)
        place, cover = self._cast(viewport, low, high, counts, (near, seen[:, 2].min()), stride)
        # Values are enlarged, and then coloured: enlarging colours would mix new ones.
        zoom = min(apart, 2 if draft else LONGEST_SIDE / counts.max())
        size = tuple(np.ceil(counts * max(zoom, 1)).astype(int).tolist())
        place, cover = (
            np.asarray(Image.fromarray(part).resize(size, Image.Resampling.BILINEAR))
            for part in (place, cover)
        )
        pixels = self._table.take(levels_of(place), axis=0)
        pixels[..., 3] = pixels[..., 3] * np.clip((cover - _EDGE) * 2 * across * zoom + 0.5, 0, 1)
        corners = [
            viewport.unproject(x, y, near) for y in (low[1], high[1]) for x in (low[0], high[0])
        ]
        return pixels, np.array(corners)

    def _cast(
        self,
        viewport: Viewport,
        low: np.ndarray,
        high: np.ndarray,
        counts: np.ndarray,
        depths: tuple[float, float],
        stride: float,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Place and cover, (rows, columns) each, of the pixels from ``low`` to ``high``."""
        across, down = ((np.arange(n) + 0.5) / n for n in counts)
        ends = []
        for depth in depths:
            spots = (low, (high[0], low[1]), (low[0], high[1]))
            origin, right, below = self._grid.to_index(
                [viewport.unproject(x, y, depth) for x, y in spots]
            )
            rays = (
                origin + across[:, None] * (right - origin) + down[:, None, None] * (below - origin)
            )
            ends.append(np.array_split(rays.reshape(-1, 3), available_threads()))
        with ThreadPoolExecutor(available_threads(), "uromt-rays") as pool:
            parts = pool.map(
                lambda a, b: cast_rays(self._field, a, b, stride, self._zero, self._mean), *ends
            )
            found = np.concatenate(list(parts)).reshape(len(down), len(across), 2)
        place, missed = found[..., 0], np.isnan(found[..., 0])
        if missed.any() and not missed.all():  # or the edge would get a fringe of false values
            place = place[tuple(distance_transform_edt(missed, None, False, True))]
        return np.nan_to_num(place), np.ascontiguousarray(found[..., 1])
