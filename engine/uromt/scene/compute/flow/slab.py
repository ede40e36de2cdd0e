"""The lines and arrows that lie in a slab, for drawing on its slice."""

import numpy as np

from uromt.core import Grid
from uromt.lines import Pathlines
from uromt.scene.compute.fields import Field
from uromt.scene.compute.flow.shapes import flux_vectors, points_along, ranks_of
from uromt.scene.picture import MOST_HEADS_ON_SLICE, Legend, Segments, Slab

#: The total length of what is drawn, in diagonals of the scene. The image must show through.
LINE_INK, ARROW_INK = 45, 12
MOST_LINES, VELOCITY_ARROWS = 2500, 450
_PROBE_GAP = 0.25  # voxels between the points at which an arrow is checked for tracer
_LONGEST_ARROW = 2.2  # in steps of the lattice


def lines_within(
    lines: Pathlines,
    order: np.ndarray,
    shown: np.ndarray,
    name: str,
    legend: Legend,
    until: int | None,
    ink: float,
    slab: Slab,
) -> Segments:
    """The stretches inside the slab of the first lines of ``order`` that meet it, if ``shown``."""
    axis, low, high = _faces(slab, lines.grid)
    reach = lines.bounds[..., axis]
    chosen = order[((reach[:, 0] <= high) & (reach[:, 1] >= low))[order]][:MOST_LINES]
    # Each line's part in the slab, were it straight, tells how many are worth looking at.
    reach, ink = lines.bounds[chosen, :, axis], LINE_INK * ink * slab.detail
    parts = (np.ptp(np.clip(reach, low, high), axis=1) + 1e-3) / (np.ptp(reach, axis=1) + 1e-3)
    chosen = chosen[: np.searchsorted(np.cumsum(parts * lines.lengths[chosen]), 1.2 * ink) + 1]
    index, line, values = points_along(lines, chosen, until, name, slab.detail)
    first = np.flatnonzero(line[1:] == line[:-1])
    start, end = lines.points[index[first]], lines.points[index[first + 1]]
    run = (end - start)[:, axis].astype(float)
    crossings = (np.array([[low], [high]]) - start[:, axis]) / np.where(run == 0, 1e-30, run)
    enter, leave = np.clip(np.sort(crossings, axis=0), 0, 1)
    ends = lines.grid.to_world(
        start[:, None] + np.column_stack([enter, leave])[..., None] * (end - start)[:, None]
    )
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    count = max(int(np.searchsorted(np.cumsum(np.bincount(line[first], lengths)), ink)), 1)
    drawn = np.flatnonzero((lengths > 0) & (line[first] < count) & shown[chosen[line[first]]])
    last = drawn[np.diff(line[first[drawn]], append=-1) != 0][:MOST_HEADS_ON_SLICE]
    drawn = drawn[np.argsort(ranks_of(values, line, lines.speed[index], name)[first[drawn]])]
    return Segments(ends[drawn], legend.colours_of(values[first[drawn]]), np.isin(drawn, last))


def vectors_within(
    lines: Pathlines,
    order: np.ndarray,
    shown: np.ndarray,
    reached: np.ndarray,
    legend: Legend,
    until: int | None,
    ink: float,
    slab: Slab,
) -> Segments:
    """The first flux vectors of ``order`` that start in the slab, if ``shown``.

    Each ends where it leaves the slab or the voxels that tracer has ``reached``. Beyond, it would
    lie on tissue that the tracer never crossed. Colours give the whole distance.
    """
    grid = lines.grid
    axis, low, high = _faces(slab, grid)
    depths = lines.points[lines.offsets[order], axis]
    chosen = order[(low <= depths) & (depths <= high)][:MOST_LINES]
    numbers, starts, moves = flux_vectors(lines, chosen, until)
    first = grid.to_index(starts)
    steps = grid.to_index(starts + moves) - first
    room = np.where(steps[:, axis] > 0, high - first[:, axis], first[:, axis] - low)
    in_slab = np.clip(room / np.maximum(np.abs(steps[:, axis]), 1e-30), 0, 1)
    parts = in_slab * _share_within(reached, first, steps * in_slab[:, None])
    sizes = np.linalg.norm(moves, axis=1)
    count = max(int(np.searchsorted(np.cumsum(parts * sizes), ARROW_INK * ink * slab.detail)), 1)
    drawn = np.flatnonzero((shown[numbers] & (parts > 0))[:count])
    drawn = drawn[np.argsort(sizes[drawn])]
    ends = np.stack([starts, starts + parts[:, None] * moves], axis=1)
    return Segments(ends[drawn], legend.colours_of(sizes[drawn]))


def velocity_within(field: Field, legend: Legend, plenty: float, slab: Slab) -> Segments:
    """The velocity in the slab's middle slice, on a lattice. Colours give the whole speed."""
    grid = field.grid
    axis, low, high = _faces(slab, grid)
    shown = np.ones(grid.shape, bool) if field.weight is None else field.weight > 0.5
    voxels = np.argwhere(shown)
    edges, flat = (
        np.linalg.norm(grid.affine[:3, : grid.ndim], axis=0),
        np.arange(grid.ndim) != slab.axis,
    )
    # One lattice for all slices and times, so that arrows of one length mean one speed.
    apart = np.sqrt(np.prod((edges * grid.shape)[flat]) / (2 * VELOCITY_ARROWS * plenty))
    strides = np.maximum(np.rint(apart / edges), 1).astype(int)
    on_lattice = (voxels % strides == strides // 2)[:, flat].all(axis=1)
    if slab.axis is not None:
        on_lattice &= voxels[:, axis] == np.floor((low + high) / 2 + 0.5)
    vectors, starts = field.values[tuple(voxels[on_lattice].T)], grid.to_world(voxels[on_lattice])
    speeds = np.linalg.norm(vectors, axis=1)
    longest = _LONGEST_ARROW * (strides * edges)[flat].mean()
    moves = vectors * (longest / np.maximum(speeds, abs(legend.limits[1]) or 1))[:, None]
    seen = np.where(flat, grid.to_index(starts + moves) - voxels[on_lattice], 0)
    moves *= _share_within(shown, voxels[on_lattice], seen)[:, None]
    drawn = np.argsort(speeds)
    return Segments(
        np.stack([starts, starts + moves], axis=1)[drawn], legend.colours_of(speeds[drawn])
    )


def _share_within(region: np.ndarray, starts: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """(n,): how much of each move, in voxels, is made before it first leaves ``region``."""
    count = int(np.abs(moves).max(initial=0) / _PROBE_GAP) + 2
    shares = np.linspace(0, 1, count)
    voxels = np.floor(starts[:, None] + shares[:, None] * moves[:, None] + 0.5).astype(int)
    on_grid = np.clip(voxels, 0, np.subtract(region.shape, 1))
    inside = (voxels == on_grid).all(axis=-1) & region[tuple(np.moveaxis(on_grid, -1, 0))]
    passed = np.logical_and.accumulate(inside, axis=1).sum(axis=1)
    return shares[np.maximum(passed - 1, 0)]


def _faces(slab: Slab, grid: Grid) -> tuple[int, float, float]:
    """The slab's axis, and its two faces as voxel indices into ``grid``."""
    if slab.axis is None:
        return 0, -1.0, float(grid.shape[0])
    middle = float(grid.to_index(slab.centre)[slab.axis])
    reach = slab.reach / float(np.linalg.norm(grid.affine[:3, slab.axis]))
    return slab.axis, middle - reach, middle + reach
