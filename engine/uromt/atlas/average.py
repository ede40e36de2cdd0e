"""The average of several brains, in shape as well as in brightness.

Each is registered to one of them, and the mean of those transforms is then undone, so that the
average favours none (Guimond, Meunier and Thirion, Comput. Vis. Image Underst. 77, 2000).
"""

from collections.abc import Sequence

import numpy as np

from uromt.atlas.brain import Brain
from uromt.atlas.likeness import mapped, sampled
from uromt.atlas.transform import AtlasTransform, rotation_of
from uromt.core import Grid, ShouldStop, stop_if_asked


def average_brain(
    brains: Sequence[Brain],
    transforms: Sequence[AtlasTransform],
    edge: float,
    should_stop: ShouldStop | None = None,
) -> Brain:
    """``transforms`` lead from one brain to each. The average has cubes with that ``edge``."""
    grid = cubes_over(transforms[0].grid, edge)
    points = mapped(grid.affine, np.indices(grid.shape, np.float32))
    middle = points.mean(axis=(1, 2, 3), keepdims=True)
    # The size is left alone, since a header may be scaled.
    stretch = np.mean(
        [rotation_of(t.matrix).T @ t.matrix[:3, :3] / t.scale for t in transforms], axis=0
    )
    points = (
        np.einsum("ij,j...->i...", np.linalg.inv(stretch).astype("f4"), points - middle) + middle
    )
    moved = np.zeros_like(points)
    for each in transforms:
        stop_if_asked(should_stop)
        moved += mapped(np.linalg.inv(each.matrix), each.to_scan(points)) - points
    points -= moved / len(transforms)
    image, inside = np.zeros((2, *grid.shape), np.float32)
    for brain, each in zip(brains, transforms, strict=True):
        stop_if_asked(should_stop)
        there = mapped(np.linalg.inv(brain.grid.affine), each.to_scan(points))
        image += sampled(brain.image, there, "constant") / len(brains)
        inside += sampled(brain.mask.astype(np.float32), there, "constant") / len(brains)
    return Brain(image, inside > 0.5, grid)


def cubes_over(grid: Grid, edge: float) -> Grid:
    """The space of a ``grid`` of cubes, in cubes of another ``edge``."""
    affine = np.diag([edge, edge, edge, 1.0])
    affine[:3, 3] = grid.affine[:3, 3]
    counts = np.ceil(np.subtract(grid.shape, 1) * grid.affine[0, 0] / edge - 1e-6).astype(int) + 1
    return Grid(tuple(counts.tolist()), affine, (edge,) * 3)
