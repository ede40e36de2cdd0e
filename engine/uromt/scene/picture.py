"""A picture as plain arrays: computed on any thread, and drawn by a `Scene`.

Positions are in the world, and colours are uint8.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from uromt.core import Grid
from uromt.lines import Pathlines
from uromt.scene.settings.colours import colour_table, levels_of, share_of
from uromt.scene.settings.layers import Layer

#: So many lines get an arrowhead, in 3D and on a slice; more would hide the lines.
MOST_HEADS, MOST_HEADS_ON_SLICE = 300, 60
#: A value that passes a limit by less than this share differs from it only by rounding.
ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class Volume:
    """Voxels on a 3D grid: (2, *shape) uint8, the place on the colour map and the strength.

    A volume that is projected also has ``field``, (*shape, 3) float32: the place times a weight,
    that weight, and a smooth mask of what is shown.
    """

    voxels: np.ndarray
    grid: Grid
    field: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class FlatImage:
    """A map on a 2D grid, as (*shape, 4) RGBA."""

    pixels: np.ndarray
    grid: Grid


@dataclass(frozen=True, eq=False)
class SlicePlanes:
    """Opaque images: each is (m, n) uint8 greys with the (4, 3) corners of `grid_corners`."""

    images: tuple[tuple[np.ndarray, np.ndarray], ...]


@dataclass(frozen=True, eq=False)
class Lines:
    """Line i is ``points[offsets[i]:offsets[i + 1]]``; any first few are a fair sample.

    ``owners`` gives, for each point, the number of its line in ``source``. With ``ranks``, one
    for each point, higher stretches are drawn over lower ones, whichever is nearer. Lines that
    are ``beneath`` lie under all other lines and tubes. ``head`` is the length of an arrowhead.
    """

    points: np.ndarray
    offsets: np.ndarray
    colours: np.ndarray
    source: Pathlines | None = None
    owners: np.ndarray | None = None
    ranks: np.ndarray | None = None
    beneath: bool = False
    width: float = 1.0
    head: float = 0.0


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles (n, 3), counter-clockwise from outside, with a normal and a colour a point.

    ``routes`` gives the route that each point belongs to. If ``stacked``, later triangles are drawn
    over earlier ones, whichever is nearer.
    """

    points: np.ndarray
    triangles: np.ndarray
    normals: np.ndarray
    colours: np.ndarray
    routes: np.ndarray | None = None
    stacked: bool = False


Shape = Volume | FlatImage | SlicePlanes | Lines | Mesh


@dataclass(frozen=True)
class Slab:
    """What lies within ``reach`` of the world point ``centre`` along a grid axis; in 2D, all.

    ``detail`` is the share of the usual lines that there is room for.
    """

    axis: int | None
    centre: tuple[float, ...]
    reach: float
    detail: float = 1.0


@dataclass(frozen=True, eq=False)
class Segments:
    """Straight pieces to draw on a slice, in order: (n, 2, 3) ends and (n, 3) colours.

    Those that ``heads`` marks end a line, and get an arrowhead.
    """

    ends: np.ndarray
    colours: np.ndarray
    heads: np.ndarray | None = None


@dataclass(frozen=True)
class Legend:
    """A colour bar. ``ends`` are words to show in place of numbers, and ``log`` gives equal ratios
    equal room. Values within ``clear`` of zero are not drawn. ``clipped`` says whether the picture
    has values beyond the low end and beyond the high end."""

    title: str
    colours: str
    limits: tuple[float, float]
    ends: tuple[str, str] | None = None
    log: bool = False
    clear: float = 0.0
    clipped: tuple[bool, bool] = (False, False)

    def clips(self, values: np.ndarray) -> tuple[bool, bool]:
        """Whether any of ``values`` lies below the bar, and whether any lies above it."""
        low, high = self.limits
        below, above = values < low - ROUNDING * abs(low), values > high + ROUNDING * abs(high)
        return bool(below.any()), bool(above.any())

    def shares(self, values: np.ndarray) -> np.ndarray:
        """Where values lie along the bar: below 0 or above 1 if beyond its ends."""
        return share_of(values, self.limits, self.log)

    def colours_of(self, values: np.ndarray) -> np.ndarray:
        return colour_table(self.colours)[levels_of(self.shares(values))]

    def table(self, opacity: float = 1.0) -> np.ndarray:
        """The bar as (256, 4) RGBA."""
        drawn = np.abs(np.linspace(*self.limits, 256)) >= self.clear
        return np.column_stack([colour_table(self.colours), levels_of(drawn * opacity)])


@dataclass(frozen=True, eq=False)
class Spread:
    """How a layer's values are distributed: its robust range, and a histogram. ``log`` asks for a
    scale on which equal ratios have equal room."""

    limits: tuple[float, float]
    counts: np.ndarray
    edges: np.ndarray
    log: bool = False


@dataclass(frozen=True, eq=False)
class Drawing:
    """One layer, ready to draw.

    Attributes
    ----------
    values
        A volume layer's map, with NaN where it is hidden.
    counts
        How many lines or arrows were chosen, and how many there are.
    remarks
        What a reader must know in order not to be misled, such as how lines were chosen.
    tags
        Words to write above the picture, each with a line to a world point.
    within
        Gives the lines or arrows in a slab.
    beside
        A second drawing that belongs to this one.
    outlined
        Whether a surface is outlined over the data, which would hide it.
    clipped
        `Legend.clips` of its values.
    """

    layer: Layer
    shape: Shape
    legend: Legend | None = None
    spread: Spread | None = None
    values: np.ndarray | None = None
    counts: tuple[int, int] | None = None
    remarks: tuple[str, ...] = ()
    tags: tuple[tuple[str, np.ndarray], ...] = ()
    within: Callable[[Slab], Segments] | None = None
    beside: "Drawing | None" = None
    outlined: bool = False
    clipped: tuple[bool, bool] = (False, False)


@dataclass(frozen=True, eq=False)
class Panel:
    """What one run shows. ``notes`` say why a visible layer has nothing to draw.

    ``remarks`` add to those of the drawings.
    """

    caption: str
    drawings: tuple[Drawing, ...] = ()
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Picture:
    """One panel, or two that share a camera and their colour bars.

    Attributes
    ----------
    grid
        The grid that sets the unit of length, the orientation and the clipping.
    hull
        (n, 3) points that the camera fits.
    """

    panels: tuple[Panel, ...]
    grid: Grid
    hull: np.ndarray

    @property
    def legends(self) -> tuple[Legend, ...]:
        """One for all the panels that share it, which is clipped if it is in any of them."""
        clipped: dict[Legend, tuple[bool, bool]] = {}
        for drawing in (drawing for panel in self.panels for drawing in panel.drawings):
            if drawing.legend and drawing.layer.colour_bar:
                low, high = clipped.get(drawing.legend, (False, False))
                clipped[drawing.legend] = low or drawing.clipped[0], high or drawing.clipped[1]
        return tuple(replace(legend, clipped=ends) for legend, ends in clipped.items())

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for panel in self.panels for note in panel.notes))

    @property
    def remarks(self) -> tuple[str, ...]:
        owners: list[Drawing | Panel] = [d for panel in self.panels for d in panel.drawings]
        owners += self.panels
        return tuple(dict.fromkeys(remark for owner in owners for remark in owner.remarks))

    def stripped(self) -> "Picture":
        """With only what drawing it in 3D needs, which is small enough for another process."""

        def strip(drawing: Drawing) -> Drawing:
            shape = drawing.shape
            shape = replace(shape, source=None) if isinstance(shape, Lines) else shape
            return replace(drawing, shape=shape, values=None, within=None, beside=None)

        panels = (replace(x, drawings=tuple(map(strip, x.drawings))) for x in self.panels)
        return replace(self, panels=tuple(panels))

    def drawing(self, name: str) -> Drawing | None:
        """The first panel's drawing of a layer, if it has one."""
        return next((d for d in self.panels[0].drawings if d.layer.name == name), None)


@dataclass(frozen=True, eq=False)
class Overlay:
    """A volume layer for the slice views.

    Attributes
    ----------
    values
        float32 on the input grid; NaN is not drawn.
    colours
        (256, 4) RGBA, from the low limit to the high one; in equal ratios if ``log``.
    strength
        Shaped as ``values``: how opaque each voxel is in a figure, from 0 to 1.
    """

    values: np.ndarray
    colours: np.ndarray
    limits: tuple[float, float]
    label: str
    log: bool = False
    strength: np.ndarray | None = None

    def pixels(self, values: np.ndarray) -> np.ndarray:
        """RGBA for some of the values, such as a slice."""
        rgba = self.colours.take(levels_of(share_of(values, self.limits, self.log)), axis=0)
        rgba[..., 3] *= ~np.isnan(values)
        return rgba
