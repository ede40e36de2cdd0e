"""Maps → voxels, sheets and isosurfaces, and overlays for the slices."""

from functools import partial

import numpy as np

from uromt.core import Grid, InputError
from uromt.maps.curve_maps import TIME_MAPS
from uromt.prepare import Layout
from uromt.scene.compute.clipping import PlacedClipping
from uromt.scene.compute.fields import Field
from uromt.scene.compute.surfaces import contour, joined
from uromt.scene.geometry import thinned
from uromt.scene.picture import Drawing, FlatImage, Legend, Overlay, Shape, Spread, Volume
from uromt.scene.settings.colours import levels_of, share_of
from uromt.scene.settings.layers import Layer

SOFTENED_UP_TO = 1_000_000  # voxels; the steps of a finer grid are too small to see
BLANK = "Blank where there is little tracer"
BLENDED, HIGHEST, STRONGEST, MEAN, WEIGHTED_MEAN = DEPTH_REMARKS = (
    "Translucent, so colours blend in depth",
    "Highest value in depth",
    "Strongest value in depth",
    "Mean in depth",
    "Mean in depth, weighted by tracer",
)


def draw_volume(
    layer: Layer, field: Field, legend: Legend, spread: Spread, signed: bool, clip: PlacedClipping
) -> Drawing:
    """A volume layer. Raises `InputError` if none of it would be seen."""
    values = np.array(field.values, dtype=np.float32)
    known = _has_value(layer, values)
    if field.weight is not None:
        known &= field.weight != 0
    values[~known] = 0
    if layer.name in TIME_MAPS and not known.any():
        name = legend.title.split(" (")[0]
        raise InputError(f"{name} has no value here. These frames do not hold the rise or fall.")
    if not values.any():
        raise InputError(f"{legend.title.split(' (')[0]} is zero everywhere at this time.")
    grid, every = thinned(field.grid)
    some, kept = values[every], clip.weight(grid)
    shown = known[every] * (np.float32(1) if field.weight is None else field.weight[every])
    place = legend.shares(some)
    reach = (0.0, max(map(abs, legend.limits)))
    force = np.clip(share_of(np.abs(some), reach) if signed else place, 0, 1) * shown
    if (force * kept).max() < 1 / 255:
        raise InputError(
            f"Nothing of {layer.kind.title} is left to see. Widen its range or the clipping."
        )
    shape: Shape
    if layer.mode == "isosurface":
        shape = _isosurface(layer, legend, some * shown * kept, grid, signed)
    elif grid.ndim == 2:
        pixels = legend.table()[levels_of(place)]
        pixels[..., 3] *= shown * kept >= 0.5
        shape = FlatImage(pixels, grid)
    elif layer.mode == "composite":
        # Hidden voxels keep their colour, so that no false fringe is interpolated at the edge.
        place, force = _softened(np.clip(legend.shares(field.values[every]), 0, 1), force)
        shape = Volume(levels_of(np.stack([place, force * kept])), grid)
    else:
        tracer = None if field.tracer is None else field.tracer[every]
        voxels = levels_of(np.stack([place, force * kept]))
        shape = Volume(voxels, grid, to_project(place, shown * kept, tracer))
    if field.weight is None or layer.name in TIME_MAPS:
        values[~known] = np.nan
    if field.weight is not None:
        values[field.weight < 0.5] = np.nan
    blank = (BLANK,) if layer.kind.ratio and layer.hide_below else ()
    remarks = _remarks(layer, field, signed) + blank + field.remarks
    return Drawing(
        layer, shape, legend, spread, values, remarks=remarks, clipped=legend.clips(values)
    )


def overlay_of(drawing: Drawing, layout: Layout) -> Overlay:
    """A result's volume layer, for the slices through the input grid."""
    values, legend = drawing.values, drawing.legend
    assert values is not None
    assert legend is not None
    spread = layout.to_input_grid(values)
    spread[~layout.to_input_grid(_has_value(drawing.layer, values))] = np.nan
    colours = legend.table(drawing.layer.opacity or 0)
    return Overlay(spread, colours, legend.limits, legend.title, legend.log)


def _has_value(layer: Layer, values: np.ndarray) -> np.ndarray:
    """Zero stands for nothing, except in a time: two runs may well peak in the same frame."""
    if layer.name in TIME_MAPS:
        return np.isfinite(values)
    return np.isfinite(values) & (values != 0)


def _remarks(layer: Layer, field: Field, signed: bool) -> tuple[str, ...]:
    """How the voxels behind a pixel become its colour."""
    if field.grid.ndim == 2 or layer.mode == "isosurface" or layer.name == "anatomy":
        return ()
    if layer.mode == "mean":
        return (MEAN if field.tracer is None else WEIGHTED_MEAN,)
    return (BLENDED if layer.mode == "composite" else STRONGEST if signed else HIGHEST,)


def to_project(place: np.ndarray, shown: np.ndarray, tracer: np.ndarray | None) -> np.ndarray:
    """The ``field`` of a `Volume`."""
    from scipy.ndimage import gaussian_filter

    weight = (shown >= 0.5).astype(np.float32)
    # A blur rounds off the voxels' steps, but must not drop a thin strand.
    cover = np.maximum(gaussian_filter(weight, 0.7, radius=1, mode="constant"), 0.6 * weight)
    if tracer is not None and tracer.max() > 0:
        weight *= np.maximum(tracer / tracer.max(), 1e-6)
    return np.stack([place * weight, weight, cover], axis=-1, dtype=np.float32)


def _softened(place: np.ndarray, force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Round off the opacity, so that a mask shows no steps. What is seen keeps its colour."""
    from scipy.ndimage import gaussian_filter

    if force.size > SOFTENED_UP_TO:
        return place, force
    blur = partial(gaussian_filter, sigma=0.65, radius=1)
    soft = blur(force)
    place = np.where(force < soft / 2, blur(place * force) / np.maximum(soft, 1e-6), place)
    return place, np.maximum(soft, 0.7 * force)


def _isosurface(
    layer: Layer, legend: Legend, values: np.ndarray, grid: Grid, signed: bool
) -> Shape:
    low, high = legend.limits
    level = layer.level * max(-low, high) if signed else low + layer.level * (high - low)
    if legend.log:
        level = low * (high / low) ** layer.level
    parts = []
    for sign in (1, -1) if signed else (1,):
        if (sign * values).max() > level:
            colour = legend.colours_of(np.array([sign * level]))[0]
            parts.append(contour(sign * values, grid, max(level, 1e-6 * high), colour))
    if not parts:
        raise InputError(f"{layer.kind.title} does not reach {level:.3g}. Lower the level.")
    return joined(parts)
