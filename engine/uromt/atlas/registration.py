"""Finding an `AtlasTransform`, from coarse voxels to fine.

The deformation is greedy and diffeomorphic (Joshi, Davis, Jomier and Gerig, NeuroImage 23, 2004).
SimpleITK's deformable methods need one contrast, or minutes.
"""

from collections.abc import Callable
from itertools import permutations, product

import numpy as np

from uromt.atlas.brain import Brain
from uromt.atlas.likeness import Likeness, mapped, sampled
from uromt.atlas.transform import AtlasTransform, degrees_of
from uromt.core import Grid, ShouldStop, stop_if_asked

_MOST_VOXELS = 200_000  # of the brain, on the finest grid
_SEARCHED = 10  # voxels along the edge of a cube as large as the brain, while its pose is sought
_MARGIN = 0.08  # of that cube's edge
_TRIED_ITERATIONS, _AFFINE_ITERATIONS, _FINALISTS = 8, 30, 4
# Each grid's voxels in those of the finest, and the steps of the deformation on it.
_LEVELS = ((4, 20), (2, 30), (1, 20))
# In voxels: the longest move in a step, and the Gaussians that smooth a step and the whole.
_STEP, _STEP_BLUR, _WHOLE_BLUR = 0.5, 1.7, 0.6
_AS_GOOD = 0.03  # of the likeness: another pose must be so much better to overrule the headers
_ANOTHER_POSE = 30.0  # degrees
_STIFFNESS = 0.1  # the price of the squared logarithms of an affine map's stretches


def register(
    atlas: Brain,
    scan: Brain,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
    *,
    start: np.ndarray | None = None,
    roughly: bool = False,
) -> AtlasTransform:
    """The atlas may be turned in any way and scaled by any factor. It is never mirrored.

    With a ``start``, an affine matrix, no other pose is tried. ``roughly`` doubles the voxels.
    """

    def reached(share: float) -> None:
        stop_if_asked(should_stop)
        if on_progress is not None:
            on_progress(share)

    scale = scan.size / atlas.size
    finest = max(atlas.edge, scan.edge / scale, atlas.size / _MOST_VOXELS ** (1 / 3))
    coarsest = max(atlas.size / _SEARCHED, finest)
    if roughly:
        finest = min(2 * finest, max(coarsest / 2, finest))

    def likeness(edge: float) -> Likeness:
        return Likeness(atlas, scan, _grid_around(atlas, edge), scale)

    rough, finer = likeness(coarsest), likeness(max(coarsest / 2, finest))
    starts = poses(atlas, scan) if start is None else [start]
    tried: list[tuple[float, np.ndarray]] = []
    for pose in starts:
        reached(0.15 * len(tried) / len(starts))
        tried.append(_stretched(rough, pose, scale, _TRIED_ITERATIONS))
    finalists: list[tuple[float, np.ndarray]] = []
    for _, matrix in [tried[0], *sorted(tried[1:], key=lambda each: each[0])][:_FINALISTS]:
        reached(0.15 + 0.05 * len(finalists))
        finalists.append(_stretched(finer, matrix, scale, _AFFINE_ITERATIONS))
    cost, matrix = min(finalists, key=lambda each: each[0])
    as_stated = finalists[0]
    turned = degrees_of(np.linalg.solve(as_stated[1], matrix)) > _ANOTHER_POSE
    if turned and as_stated[0] <= cost + _AS_GOOD * abs(cost):
        matrix = as_stated[1]

    levels = [
        (times, steps) for times, steps in _LEVELS if times == 1 or times * finest <= coarsest
    ]
    work, done = sum(steps / times**3 for times, steps in levels), 0.0
    grid, shifts = finer.grid, np.zeros((3, *finer.grid.shape), np.float32)
    for times, steps in levels:
        level = likeness(times * finest)
        grid, shifts = level.grid, _carried(shifts, grid, level)
        for _ in range(steps):
            reached(0.35 + 0.65 * done / work)
            shifts, done = _deformed(level, matrix, shifts), done + 1 / times**3
    squared, _ = level(matrix, level.indices + shifts)
    found = float(squared[level.brain].mean())
    return AtlasTransform(matrix, grid, shifts, found, _overlap(level, scan, matrix))


def _grid_around(atlas: Brain, edge: float) -> Grid:
    margin = max(_MARGIN * atlas.size, 2 * edge)
    low, high = atlas.points.min(axis=0) - margin, atlas.points.max(axis=0) + margin
    affine = np.diag([edge, edge, edge, 1.0])
    affine[:3, 3] = low
    return Grid(tuple(np.ceil((high - low) / edge + 1).astype(int).tolist()), affine, (edge,) * 3)


def poses(atlas: Brain, scan: Brain) -> list[np.ndarray]:
    """As the headers have it, and every way to lay the principal axes on one another."""
    turns, scale = [np.eye(3)], scan.size / atlas.size
    for order, signs in product(permutations(range(3)), product((1, -1), repeat=3)):
        if np.linalg.det(swap := np.eye(3)[list(order)] * signs) > 0:
            turns.append(swap)
    theirs, ours, starts = scan.axes(), atlas.axes(), []
    for turn in [turns[0], *(theirs @ swap @ ours.T for swap in turns[1:])]:
        starts.append(matrix := np.eye(4))
        matrix[:3, :3] = scale * turn
        matrix[:3, 3] = scan.points.mean(axis=0) - scale * turn @ atlas.points.mean(axis=0)
    return starts


def _stretched(
    likeness: Likeness, start: np.ndarray, scale: float, iterations: int
) -> tuple[float, np.ndarray]:
    """The cost of the best affine map near ``start``, and that map."""
    from scipy.optimize import minimize

    affine, indices = likeness.grid.affine, likeness.indices
    middle = indices[:, likeness.brain].mean(axis=1)
    reach, count = float(indices[:, likeness.brain].std(axis=1).mean()), likeness.brain.sum()
    arms = np.vstack([(indices.reshape(3, -1) - middle[:, None]) / reach, np.ones(indices[0].size)])

    def matrix_of(change: np.ndarray) -> np.ndarray:
        """``change`` (3, 4) moves each voxel by that times its ``arms``."""
        move = np.eye(4)
        move[:3, :3] += change[:, :3] / reach
        move[:3, 3] = change[:, 3] - change[:, :3] @ middle / reach
        return move

    def cost(vector: np.ndarray) -> tuple[float, np.ndarray]:
        move = matrix_of(vector.reshape(3, 4))
        matrix = start @ affine @ move @ np.linalg.inv(affine)
        squared, slope = likeness(matrix)
        # The slope is along the moved axes.
        gradient = -np.linalg.solve(move[:3, :3].T, slope.reshape(3, -1) @ arms.T) / count
        left, stretches, right = np.linalg.svd(matrix[:3, :3] / scale)
        logs = np.log(stretches)
        by_matrix = 2 * _STIFFNESS * (left * logs / stretches) @ right / scale
        gradient[:, :3] += start[:3, :3].T @ by_matrix / reach
        return _STIFFNESS * logs @ logs - float(squared.sum()) / count, gradient.ravel()

    # Bounded so that the brain cannot be turned inside out, which would swap left and right.
    bounds = [(-0.3 * reach, 0.3 * reach)] * 3 + [(-reach, reach)]
    options = {"maxiter": iterations, "maxfun": 2 * iterations}
    best = minimize(cost, np.zeros(12), jac=True, bounds=bounds * 3, options=options)
    return best.fun, start @ affine @ matrix_of(best.x.reshape(3, 4)) @ np.linalg.inv(affine)


def _carried(shifts: np.ndarray, grid: Grid, level: Likeness) -> np.ndarray:
    """The ``shifts`` of one grid on another."""
    there = mapped(np.linalg.inv(grid.affine) @ level.grid.affine, level.indices)
    ratio = np.float32(grid.affine[0, 0] / level.grid.affine[0, 0])
    return ratio * np.array([sampled(along, there) for along in shifts])


def _deformed(level: Likeness, matrix: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """One step. It is short and smooth, and is composed with the rest, so nothing folds."""
    from scipy.ndimage import gaussian_filter

    _, slope = level(matrix, level.indices + shifts)
    step = gaussian_filter(slope, _STEP_BLUR, truncate=3, axes=(1, 2, 3))
    lengths = np.sqrt(np.square(step).sum(axis=0))
    step /= np.maximum(lengths, np.quantile(lengths[level.brain], 0.95) + 1e-12) / _STEP
    shifts = step + np.array([sampled(along, level.indices + step) for along in shifts])
    return gaussian_filter(shifts, _WHOLE_BLUR, truncate=3, axes=(1, 2, 3), mode="nearest")


def _overlap(level: Likeness, scan: Brain, matrix: np.ndarray) -> float:
    """Within the scan's field of view."""
    within = mapped(np.linalg.inv(scan.grid.affine) @ matrix @ level.grid.affine, level.indices)
    found = sampled(1 + scan.mask.astype(np.float32), within, "constant")
    ours, shared = (level.brain & (found > 0)).sum(), (level.brain & (found > 1.5)).sum()
    theirs = scan.size**3 / np.linalg.det(matrix[:3, :3]) / level.grid.affine[0, 0] ** 3
    return float(2 * shared / (ours + theirs))
