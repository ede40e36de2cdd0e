"""A picture as plain arrays: computed on any thread, and drawn by a `Scene`.

Positions are in the world, and colours are uint8.
"""

from dataclasses import dataclass

import numpy as np

from uromt.core import Grid
from uromt.lines import Pathlines
from uromt.scene.layers import Layer


@dataclass(frozen=True, eq=False)
class Volume:
    """Voxels on a 3D grid: (2, *shape) uint8, the place on the colour map and the strength."""

    voxels: np.ndarray
    grid: Grid


@dataclass(frozen=True, eq=False)
class Sheet:
    """A map on a 2D grid, as (*shape, 4) RGBA."""

    pixels: np.ndarray
    grid: Grid


@dataclass(frozen=True, eq=False)
class Lines:
    """Line i is ``points[offsets[i]:offsets[i + 1]]``; any first few are a fair sample.

    ``owners`` gives, for each point, the number of its line in ``source``.
    """

    points: np.ndarray
    offsets: np.ndarray
    colours: np.ndarray
    source: Pathlines | None = None
    owners: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles (n, 3), counter-clockwise from outside, with a normal and a colour a point."""

    points: np.ndarray
    triangles: np.ndarray
    normals: np.ndarray
    colours: np.ndarray


Shape = Volume | Sheet | Lines | Mesh


@dataclass(frozen=True)
class Legend:
    """A colour bar. ``ends`` are words to show in place of numbers."""

    title: str
    colours: str
    limits: tuple[float, float]
    ends: tuple[str, str] | None = None


@dataclass(frozen=True, eq=False)
class Spread:
    """How a layer's values are distributed: its robust range, and a histogram."""

    limits: tuple[float, float]
    counts: np.ndarray
    edges: np.ndarray


@dataclass(frozen=True, eq=False)
class Drawing:
    """One layer, ready to draw.

    Attributes
    ----------
    values
        A volume layer's map, with NaN where it is hidden.
    counts
        How many lines or arrows were chosen, and how many there are.
    """

    layer: Layer
    shape: Shape
    legend: Legend | None = None
    spread: Spread | None = None
    values: np.ndarray | None = None
    counts: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """What one run shows. ``notes`` say why a visible layer has nothing to draw."""

    caption: str
    drawings: tuple[Drawing, ...] = ()
    notes: tuple[str, ...] = ()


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
        drawings = (drawing for panel in self.panels for drawing in panel.drawings)
        return tuple(dict.fromkeys(d.legend for d in drawings if d.legend and d.layer.colour_bar))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for panel in self.panels for note in panel.notes))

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
        (256, 4) RGBA, from the low limit to the high one.
    """

    values: np.ndarray
    colours: np.ndarray
    limits: tuple[float, float]
    label: str
