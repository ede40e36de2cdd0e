"""The grey image that slices are cut from, and its planes for the 3D view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uromt.core import Grid
from uromt.results import Result
from uromt.scene.geometry import grid_corners
from uromt.scene.picture import FlatImage, SlicePlanes
from uromt.scene.settings.colours import levels_of, share_of
from uromt.scene.slices.planes import plane_named

_SAMPLES = 200_000
_BLACK, _WHITE = 0.5, 99.9  # percentiles


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A volume on the input grid, and the values that are shown as black and white.

    ``name`` says what it is, unless it is the anatomy.
    """

    values: np.ndarray
    window: tuple[float, float]
    name: str = ""

    @property
    def remarks(self) -> tuple[str, ...]:
        return (f"Grey: {self.name}",) if self.name else ()

    def greys(self, part: np.ndarray) -> np.ndarray:
        return levels_of(share_of(part.astype(np.float32), self.window))


def automatic_window(values: np.ndarray) -> tuple[float, float]:
    """The values to show as black and white, unmoved by a few wild voxels or an empty field."""
    picks = np.random.default_rng(0).integers(values.size, size=_SAMPLES)
    sample = (
        values.ravel() if values.size <= _SAMPLES else values[np.unravel_index(picks, values.shape)]
    )
    sample = sample[np.isfinite(sample)].astype(float)
    if not sample.size:
        return 0.0, 1.0
    low = float(np.percentile(sample, _BLACK))
    above = sample[sample > low]
    return low, float(np.percentile(above, _WHITE)) if above.size else low + 1.0


def backdrop_of(result: Result, anatomy: np.ndarray | None) -> Backdrop:
    """``anatomy``, or the result's own, or else each voxel's peak over the prepared frames."""
    values = result.inputs(lazy=True).anatomy if anatomy is None else anatomy
    if values is not None:
        return Backdrop(values, automatic_window(values))
    peaks = result.prepared.to_input_grid(result.prepared.frames.max(axis=0))
    return Backdrop(peaks, automatic_window(peaks), "the tracer's peak over time")


def shape_planes(
    image: Backdrop,
    grid: Grid,
    box: Sequence[Sequence[int]] | None,
    which: str,
    through: Sequence[float],
) -> FlatImage | SlicePlanes:
    """The slices ``through`` a world point, within ``box``; of a 2D series, its image."""
    box = box or [(0, n) for n in grid.shape]
    grid, values = grid.cropped(box), image.values[tuple(slice(*ends) for ends in box)]
    if grid.ndim == 2:
        greys = image.greys(values)
        return FlatImage(np.dstack([greys, greys, greys, np.full_like(greys, 255)]), grid)
    index = np.clip(np.floor(grid.to_index(through) + 0.5), 0, np.subtract(grid.shape, 1))
    planes = []
    for axis in range(3) if which == "all" else [plane_named(grid, which).normal or 0]:
        at = int(index[axis])
        one = grid.cropped(
            [(at, at + 1) if a == axis else (0, n) for a, n in enumerate(grid.shape)]
        )
        corners = grid_corners(one).reshape(2, 2, 2, 3).mean(axis=axis).reshape(4, 3)
        planes.append((image.greys(values.take(at, axis)), corners))
    return SlicePlanes(tuple(planes))
