"""The points, colours and arrow meshes that pathlines and vectors are drawn with."""

import numpy as np

from uromt.core import InputError
from uromt.lines import Pathlines
from uromt.scene.compute.clipping import PlacedClipping
from uromt.scene.picture import Legend, Lines, Mesh
from uromt.scene.settings.layers import Layer

#: Points along the scene's diagonal; more cannot be told apart, and slow the drawing.
POINTS_ACROSS = 120
ARROW_SIDES = 6
NOT_STARTED = "The lines have not started yet. Move forward in time."
ALL_CUT = "The clipping leaves nothing of {}. Move the plane or widen the box."
# Their total length in diagonals of the scene, the power of a length that counts toward it, and the
# most that still draw quickly. Long arrows count for more, since they cross the others.
_LEGIBLE_LINES, _LEGIBLE_ARROWS = (400, 1.0, 8000), (26, 1.5, 2500)
_INK_IN_2D, _FEWEST_DRAWN = 0.15, 50
_PECLET_REACH, _RANK_REACH = 2, 6  # points to each side that are averaged
_SHORTEST_HEAD, _LONGEST_HEAD = 9, 15  # in radii of the shaft
_HEAD_SHARE, _HEAD_WIDTH = 1 / 8, 0.36  # of the arrow's length; the head's radius over its length
_TINY = 1e-30


def fair_sample(total: int, count: int) -> np.ndarray:
    """``count`` of ``total`` numbers, the same each time; a larger count only adds to them."""
    return np.random.default_rng(0).permutation(total)[:count]


def legible_count(lines: Pathlines, order: np.ndarray, form: str, size: float) -> int:
    """How many lines or arrows can be told apart in a scene of this size: fewer if long."""
    ink, power, most = _LEGIBLE_LINES if form == "lines" else _LEGIBLE_ARROWS
    flat = _INK_IN_2D if lines.grid.ndim == 2 else 1.0
    lengths = np.cumsum((lines.lengths[order[:most]] / size) ** power)
    return max(int(np.searchsorted(lengths, flat * ink)), _FEWEST_DRAWN)


def points_along(
    lines: Pathlines, chosen: np.ndarray, until: int | None, name: str, detail: float = 1.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Evenly spaced points of the chosen lines, as far as they have come at step ``until``.

    For each: its place in ``lines.points``, its line's in ``chosen``, and the value of layer
    ``name`` there.
    """
    from uromt.lines import kernels

    gap = float(np.linalg.norm(lines.grid.shape)) / (POINTS_ACROSS * detail)
    last = len(lines.step_times) if until is None else until
    index, line = kernels.spaced_points(lines.points, lines.offsets, lines.step, chosen, last, gap)
    if name == "pathlines":
        whole, of = (
            (index, line) if until is None else points_along(lines, chosen, None, "", detail)[:2]
        )
        values = _distances(lines, index, line)
        lengths = _distances(lines, whole, of)[np.cumsum(np.bincount(of)) - 1]
        values /= np.maximum(lengths, _TINY)[line]
    elif name == "peclet-lines":
        # It divides by a gradient, and so leaps from one point to the next.
        values = np.exp(
            _smoothed(np.log(np.maximum(lines.peclet[index], _TINY)), line, _PECLET_REACH)
        )
    else:
        values = lines.speed[index]
    return index, line, values


def _distances(lines: Pathlines, index: np.ndarray, line: np.ndarray) -> np.ndarray:
    """How far along its line each of these points lies."""
    points = lines.grid.to_world(lines.points[index])
    along = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1))
    return along - along[np.searchsorted(line, line)]


def ranks_of(values: np.ndarray, line: np.ndarray, speed: np.ndarray, name: str) -> np.ndarray:
    """What lifts a stretch of line over others: its value, or for plain pathlines its speed."""
    ranked = np.log(np.maximum(speed if name == "pathlines" else values, _TINY))
    # So that a line is not cut to pieces by its neighbours.
    return _smoothed(ranked, line, _RANK_REACH)


def _smoothed(values: np.ndarray, line: np.ndarray, reach: int) -> np.ndarray:
    """The mean over the points of the same line that are at most ``reach`` away."""
    at, sums = np.arange(len(values)), np.concatenate([[0], np.cumsum(values, dtype=float)])
    counts = np.bincount(line)
    stops = np.cumsum(counts)
    first = np.maximum(at - reach, (stops - counts)[line])
    stop = np.minimum(at + reach + 1, stops[line])
    return (sums[stop] - sums[first]) / (stop - first)


def shape_lines(
    lines: Pathlines,
    chosen: np.ndarray,
    layer: Layer,
    legend: Legend,
    until: int | None,
    clip: PlacedClipping,
) -> Lines:
    """The chosen lines, coloured as the layer asks, as far as they have come at step ``until``."""
    index, line, values = points_along(lines, chosen, until, layer.name)
    if not len(index):
        raise InputError(NOT_STARTED)
    points = lines.grid.to_world(lines.points[index]).astype(np.float32)
    kept = clip.depth(points) >= 0
    joins = kept[1:] & kept[:-1] & (line[1:] == line[:-1])
    follows, leads = np.append(False, joins), np.append(joins, False)
    used = follows | leads
    if not used.any():
        raise InputError(ALL_CUT.format(layer.kind.title))
    offsets = np.append(np.flatnonzero(~follows[used]), used.sum())
    ranks = ranks_of(values, line, lines.speed[index], layer.name)[used]
    colours = legend.colours_of(values[used])
    width = 1.5 if lines.grid.ndim == 2 else 1.0  # to stand out from the image
    return Lines(points[used], offsets, colours, lines, chosen[line[used]], ranks, width=width)


def flux_vectors(
    lines: Pathlines, chosen: np.ndarray, until: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Numbers, world starts and moves of the chosen lines that have started by step ``until``."""
    index, line, _ = points_along(lines, chosen, until, "flux-vectors")
    firsts, lasts = (
        index[np.diff(line, prepend=-1) > 0],
        index[np.diff(line, append=len(chosen)) > 0],
    )
    starts = lines.grid.to_world(lines.points[firsts])
    return chosen[np.unique(line)], starts, lines.grid.to_world(lines.points[lasts]) - starts


def shape_arrows(
    starts: np.ndarray,
    vectors: np.ndarray,
    values: np.ndarray,
    layer: Layer,
    legend: Legend,
    radius: float,
    clip: PlacedClipping,
) -> Mesh:
    """Solid arrows of one thickness, from (n, 3) ``starts`` to ``starts + vectors``.

    Those of higher values lie on top.
    """
    lengths = np.linalg.norm(vectors, axis=1)
    if not lengths.any():
        raise InputError(f"{layer.kind.title} is zero everywhere at this time.")
    kept = (lengths > 0) & (clip.depth(starts) >= 0)
    if not kept.any():
        raise InputError(ALL_CUT.format(layer.kind.title))
    kept = np.flatnonzero(kept)[np.argsort(values[kept])]
    starts, lengths = starts[kept, None], lengths[kept, None, None]
    forward = vectors[kept, None] / lengths
    across = np.cross(forward, np.eye(3)[np.abs(forward).argmin(axis=-1)])
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    angles = np.linspace(0, 2 * np.pi, ARROW_SIDES, endpoint=False)[:, None]
    ring = np.cos(angles) * across + np.sin(angles) * np.cross(forward, across)

    # A short arrow shrinks as a whole, rather than being all head.
    radii = np.minimum(radius * layer.width, lengths / (2 * _SHORTEST_HEAD))
    # A long one needs a larger head, to show its direction in a crowd.
    head = np.clip(_HEAD_SHARE * lengths, _SHORTEST_HEAD * radii, _LONGEST_HEAD * radii)
    neck, tip = starts + forward * (lengths - head), starts + forward * lengths
    rings = [
        starts + radii * ring,
        neck + radii * ring,
        neck + _HEAD_WIDTH * head * ring,
        tip + 0 * ring,
    ]
    slope = np.sqrt(1 - _HEAD_WIDTH**2) * ring + _HEAD_WIDTH * forward
    points = np.concatenate(rings, axis=1).astype(np.float32)
    normals = np.concatenate([ring, ring, slope, slope], axis=1).astype(np.float32)

    a = np.arange(ARROW_SIDES)
    b, n = (a + 1) % ARROW_SIDES, ARROW_SIDES
    faces = [(a, b, b + n), (a, b + n, a + n), (a + 2 * n, b + 2 * n, a + 3 * n)]
    one = np.concatenate([np.column_stack(face) for face in faces])
    triangles = one + 4 * n * np.arange(len(points))[:, None, None]
    colours = np.repeat(legend.colours_of(values[kept]), 4 * n, axis=0)
    parts = points.reshape(-1, 3), triangles.reshape(-1, 3), normals.reshape(-1, 3)
    return Mesh(*parts, colours, stacked=True)
