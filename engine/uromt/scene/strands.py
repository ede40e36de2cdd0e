"""Pathlines and vectors → the lines and arrows that are drawn."""

import numpy as np

from uromt.core import InputError
from uromt.lines import Pathlines
from uromt.scene.colours import colour_table, scaled
from uromt.scene.cut import Cut
from uromt.scene.layers import Layer
from uromt.scene.picture import Legend, Lines, Mesh

MOST_POINTS = 32  # on one line; more cannot be told apart, and slow the drawing
ARROW_SIDES = 6
NOT_STARTED = "The lines have not started yet. Move forward in time."
ALL_CUT = "The clipping leaves nothing of {}. Move the plane or widen the box."


def fair_sample(total: int, count: int) -> np.ndarray:
    """``count`` of ``total`` numbers, the same each time; a larger count only adds to them."""
    return np.random.default_rng(0).permutation(total)[:count]


def legible_count(lines: Pathlines, form: str, size: float) -> int:
    """How many lines or arrows can be told apart in a scene of this size: fewer if long."""
    length = float(line_values(lines, "flux-vectors").mean())
    # Their total length in diagonals of the scene, and the most that still draw quickly.
    ink, most = (130, 4000) if form == "lines" else (40, 1500)
    flat = 0.3 if lines.grid.ndim == 2 else 1.0
    return int(np.clip(flat * ink * size / max(length, 1e-9), 50, most))


def shape_lines(
    lines: Pathlines, count: int, layer: Layer, legend: Legend, until: int | None, cut: Cut
) -> Lines:
    """Some of ``lines``, coloured as the layer asks, as far as they have come at step ``until``."""
    chosen = fair_sample(len(lines), count)
    some = lines.select(chosen)
    shown = some.counts
    if until is not None:
        moves = np.add.reduceat(some.step < until, some.offsets[:-1], dtype=np.int64)
        shown = np.minimum(moves + 1, shown)
        if shown.max() < 2:
            raise InputError(NOT_STARTED)
    along = np.rint(np.linspace(0, 1, MOST_POINTS) * (shown[:, None] - 1)).astype(np.int64)
    line, place = np.nonzero(np.diff(along, prepend=-1) > 0)
    along = along[line, place]
    index = some.offsets[line] + along
    points = lines.grid.to_world(some.points[index]).astype(np.float32)

    kept = cut.depth(points) >= 0
    joins = kept[1:] & kept[:-1] & (line[1:] == line[:-1])
    follows, leads = np.append(False, joins), np.append(joins, False)
    used = follows | leads
    if not used.any():
        raise InputError(ALL_CUT.format(layer.kind.title))
    if layer.name == "pathlines":
        values = along / (some.counts[line] - 1)
    else:
        values = line_values(some, layer.name)[index]
    offsets = np.append(np.flatnonzero(~follows[used]), used.sum())
    return Lines(points[used], offsets, _colours(values[used], legend), lines, chosen[line[used]])


def line_values(lines: Pathlines, name: str) -> np.ndarray:
    """What colours a layer of lines, for each point; for flux vectors, for each line."""
    if name == "flux-vectors":
        return np.linalg.norm(lines.world_displacements, axis=1)
    return lines.peclet if name == "peclet-lines" else lines.speed


def shape_arrows(
    starts: np.ndarray,
    vectors: np.ndarray,
    values: np.ndarray,
    layer: Layer,
    legend: Legend,
    radius: float,
    cut: Cut,
) -> Mesh:
    """Solid arrows of one thickness, from (n, 3) ``starts`` to ``starts + vectors``."""
    lengths = np.linalg.norm(vectors, axis=1)
    if not lengths.any():
        raise InputError(f"{layer.kind.title} is zero everywhere at this time.")
    kept = (lengths > 0) & (cut.depth(starts) >= 0)
    if not kept.any():
        raise InputError(ALL_CUT.format(layer.kind.title))
    starts, lengths = starts[kept, None], lengths[kept, None, None]
    forward = vectors[kept, None] / lengths
    across = np.cross(forward, np.eye(3)[np.abs(forward).argmin(axis=-1)])
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    angles = np.linspace(0, 2 * np.pi, ARROW_SIDES, endpoint=False)[:, None]
    ring = np.cos(angles) * across + np.sin(angles) * np.cross(forward, across)

    # A short arrow shrinks as a whole, rather than being all head.
    radii = np.minimum(radius * layer.width, lengths / 14)
    neck, tip = starts + forward * (lengths - 7 * radii), starts + forward * lengths
    rings = [starts + radii * ring, neck + radii * ring, neck + 2.7 * radii * ring, tip + 0 * ring]
    slope = 0.93 * ring + 0.36 * forward
    points = np.concatenate(rings, axis=1).astype(np.float32)
    normals = np.concatenate([ring, ring, slope, slope], axis=1).astype(np.float32)

    a = np.arange(ARROW_SIDES)
    b, n = (a + 1) % ARROW_SIDES, ARROW_SIDES
    faces = [(a, b, b + n), (a, b + n, a + n), (a + 2 * n, b + 2 * n, a + 3 * n)]
    one = np.concatenate([np.column_stack(face) for face in faces])
    triangles = one + 4 * n * np.arange(len(points))[:, None, None]
    colours = np.repeat(_colours(values[kept], legend), 4 * n, axis=0)
    return Mesh(points.reshape(-1, 3), triangles.reshape(-1, 3), normals.reshape(-1, 3), colours)


def _colours(values: np.ndarray, legend: Legend) -> np.ndarray:
    return colour_table(legend.colours)[np.rint(scaled(values, legend.limits) * 255).astype(int)]
