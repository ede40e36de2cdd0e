"""Maps → voxels, sheets and isosurfaces."""

from functools import partial

import numpy as np

from uromt.core import Grid, InputError
from uromt.prepare import Layout
from uromt.scene.colours import colour_table, scaled, strength
from uromt.scene.cut import Cut
from uromt.scene.fields import Field
from uromt.scene.geometry import thinned
from uromt.scene.layers import Layer
from uromt.scene.picture import Drawing, Legend, Overlay, Shape, Sheet, Spread, Volume
from uromt.scene.surfaces import contour, joined

SOFTENED_UP_TO = 1_000_000  # voxels; the steps of a finer grid are too small to see


def draw_volume(
    layer: Layer, field: Field, legend: Legend, spread: Spread, signed: bool, cut: Cut
) -> Drawing:
    """A volume layer. Raises `InputError` if none of it would be seen."""
    values = np.array(field.values, dtype=np.float32)
    values[~np.isfinite(values)] = 0
    if field.weight is not None:
        values[field.weight == 0] = 0
    if not values.any():
        raise InputError(f"{legend.title.split(' (')[0]} is zero everywhere at this time.")
    grid, every = thinned(field.grid)
    shown = np.ones((), np.float32) if field.weight is None else field.weight[every]
    kept = cut.weight(grid)
    # Hidden voxels keep their colour, so that no false fringe is interpolated at the edge.
    place = scaled(field.values[every], legend.limits)
    force = strength(values[every], legend.limits, signed) * shown
    if grid.ndim == 3 and layer.mode != "isosurface":
        place, force = _softened(place, force, shown, layer.mode)
    force = force * kept
    if force.max() < 1 / 255:
        raise InputError(
            f"Nothing of {layer.kind.title} is left to see. Widen its range or the clipping."
        )
    shape: Shape
    if layer.mode == "isosurface":
        shape = _isosurface(layer, legend, values[every] * shown * kept, grid, signed)
    elif grid.ndim == 2:
        pixels = np.dstack([colour_table(legend.colours)[_bytes(place)], _bytes(_cover(force))])
        shape = Sheet(pixels, grid)
    else:
        shape = Volume(np.stack([_bytes(place), _bytes(force)]), grid)
    values[values == 0 if field.weight is None else field.weight < 0.5] = np.nan
    return Drawing(layer, shape, legend, spread, values)


def overlay_of(drawing: Drawing, layout: Layout) -> Overlay:
    """A result's volume layer, for the slices through the input grid."""
    values, legend = drawing.values, drawing.legend
    assert values is not None
    assert legend is not None
    spread = layout.to_input_grid(np.nan_to_num(values))
    spread[~layout.to_input_grid(np.isfinite(values))] = np.nan
    signed = drawing.spread is not None and drawing.spread.limits[0] < 0
    force = strength(np.linspace(*legend.limits, 256), legend.limits, signed)
    alpha = _cover(force) * min(1.0, 1.6 * (drawing.layer.opacity or 0))
    colours = np.column_stack([colour_table(legend.colours), _bytes(alpha)])
    return Overlay(spread, colours, legend.limits, legend.title)


def _softened(
    place: np.ndarray, force: np.ndarray, shown: np.ndarray, mode: str
) -> tuple[np.ndarray, np.ndarray]:
    """Round off the opacity, so that a mask shows no steps. What is seen keeps its colour."""
    from scipy.ndimage import gaussian_filter

    if force.size > SOFTENED_UP_TO:
        return place, force
    blur = partial(gaussian_filter, sigma=0.65, radius=1)
    soft = blur(force)
    place = np.where(force < soft / 2, blur(place * force) / np.maximum(soft, 1e-6), place)
    if mode == "maximum":  # a blur would move the maxima, so only jutting corners fade
        return place, np.minimum(force, 1.5 * blur(np.broadcast_to(shown, force.shape)) ** 2)
    return place, np.maximum(soft, 0.7 * force)


def _cover(force: np.ndarray) -> np.ndarray:
    """The opacity of a flat map, which has nothing behind it that needs to shine through."""
    return np.minimum(force * 5, 1)


def _bytes(shares: np.ndarray) -> np.ndarray:
    return (shares * 255 + 0.5).astype(np.uint8)


def _isosurface(
    layer: Layer, legend: Legend, values: np.ndarray, grid: Grid, signed: bool
) -> Shape:
    low, high = legend.limits
    level = layer.level * max(-low, high) if signed else low + layer.level * (high - low)
    parts = []
    for sign in (1, -1) if signed else (1,):
        if (sign * values).max() > level:
            place = _bytes(scaled(np.array([sign * level]), legend.limits))[0]
            colour = colour_table(legend.colours)[place]
            parts.append(contour(sign * values, grid, max(level, 1e-6 * high), colour))
    if not parts:
        raise InputError(f"{layer.kind.title} does not reach {level:.3g}. Lower the level.")
    return joined(parts)
