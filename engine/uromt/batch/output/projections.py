"""Each subject's maps over the window, projected and drawn on one colour scale without OpenGL."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uromt.batch.checks.timing import Span
from uromt.batch.groups.averaging import durations
from uromt.batch.groups.measuring import MeasuredSubject
from uromt.batch.output.plots import PlotColours, drawing, svg_of
from uromt.core import Grid, ShouldStop, stop_if_asked
from uromt.maps import step_maps
from uromt.results import open_result

#: For each map, the sum that is divided by the tracer's, and its colours.
PROJECTED = {"speed": ("flux", "plasma"), "relative source": ("source", "RdBu_r")}
_VIEWS = ("from the right", "from behind", "from above")
_FAINT, _SOLID = 0.02, 0.1  # of the most tracer along any line of sight
_TOP = 99  # the percentile at which the colours end


@dataclass(frozen=True, eq=False)
class Projection:
    """Means along one axis, weighted by tracer.

    Attributes
    ----------
    maps, opacity
        (rows, columns), the top row first.
    size
        Width and height, in mm or voxels.
    """

    maps: dict[str, np.ndarray]
    opacity: np.ndarray
    size: tuple[float, float]


def line_of_sight(subjects: Sequence[MeasuredSubject]) -> tuple[int, str]:
    """The world axis along which the first subject's images are thinnest, and words for it."""
    grid = subjects[0].traits.grid
    if grid.ndim == 2:
        return 2, "as they are"
    extents = _turned(np.broadcast_to(0, grid.shape), grid)[1]
    axis = int(np.argmin(np.round(extents, 6)[::-1]))
    oriented = all(subject.traits.grid.oriented for subject in subjects)
    return 2 - axis, _VIEWS[2 - axis] if oriented else "along their shortest axis"


def project(
    subject: MeasuredSubject, window: Span, axis: int, should_stop: ShouldStop | None
) -> Projection:
    """Opens the result again, since the window is known only once all are measured."""
    result = open_result(subject.path)
    sums = {name: np.zeros(result.grid.shape) for name in ("density", "flux", "source")}
    for pair, duration in enumerate(durations(subject.table.times, window)):
        stop_if_asked(should_stop)
        if not duration:
            continue
        for maps in step_maps(result, pair):
            for name, total in sums.items():
                total += duration * maps[name]
    inside, flat = True if result.prepared.mask is None else result.prepared.mask, {}
    for name, total in sums.items():
        volume, extents = _turned(total * inside, result.grid)
        flat[name] = volume.sum(axis=axis).T[::-1]
    tracer = np.maximum(flat["density"], np.finfo(float).tiny)
    opacity = np.interp(tracer / tracer.max(), (_FAINT, _SOLID), (0, 1))
    means = {
        name: np.where(opacity > 0, flat[summed], 0) / tracer
        for name, (summed, _) in PROJECTED.items()
    }
    width, height = np.delete(extents, axis)
    return Projection(
        {name: mean.astype("f4") for name, mean in means.items()},
        opacity.astype("f4"),
        (float(width), float(height)),
    )


def colour_limits(projections: Sequence[Projection], name: str) -> tuple[float, float]:
    """Wide enough for nearly all of every subject."""
    solid = (np.abs(each.maps[name][each.opacity == 1]) for each in projections)
    top = max(float(np.percentile(values, _TOP)) for values in solid) or 1.0
    return (0.0 if name == "speed" else -top), top


def projection_png(projection: Projection, name: str, limits: tuple[float, float]) -> bytes:
    from matplotlib import colormaps, colors, image

    pixels = colormaps[PROJECTED[name][1]](colors.Normalize(*limits)(projection.maps[name]))
    pixels[..., 3] = projection.opacity
    image.imsave(file := io.BytesIO(), pixels, format="png", origin="upper")
    return file.getvalue()


def colour_bar_svg(name: str, limits: tuple[float, float], unit: str) -> str:
    from matplotlib import cm, colors, ticker
    from matplotlib.figure import Figure

    with drawing(PlotColours()):
        figure = Figure(figsize=(4.5, 0.62))
        figure.colorbar(
            cm.ScalarMappable(colors.Normalize(*limits), PROJECTED[name][1]),
            figure.add_axes((0.04, 0.72, 0.92, 0.22)),
            ticks=ticker.MaxNLocator(4),
            orientation="horizontal",
            extend="both" if limits[0] else "max",
            label=f"{name.capitalize()} ({unit})",
        )
        return svg_of(figure)


def _turned(volume: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """A volume with its axes along the world's, and its extent along each."""
    from nibabel.orientations import apply_orientation, io_orientation

    extents = np.multiply(grid.shape, grid.edges)
    if grid.ndim == 2:
        return volume[..., None], np.append(extents, 0)
    turn = io_orientation(grid.affine)
    return apply_orientation(volume, turn), extents[np.argsort(turn[:, 0])]
