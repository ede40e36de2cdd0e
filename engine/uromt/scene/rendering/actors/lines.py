"""Lines, plain or as tubes."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkPolyDataMapper

from uromt.scene.picture import MOST_HEADS, Drawing, Lines
from uromt.scene.rendering.actors.base import (
    FRONT,
    MAPS,
    Actor,
    DetailLevel,
    coloured_mapper,
    matt_actor,
)

DRAFT_POINTS = 24_000
LINE_WIDTH, TUBE_WIDTH = 1.0, 3.5  # pixels at scale 1
_BARBS, _HEAD_WIDTH = 12, 0.33  # of an arrowhead; its radius over its length
_TRANSLUCENT_BARBS = 3  # more would overlap, and add up to an opaque head
_HEADING_POINTS = 3  # the last of a line, which give its head's direction
_OUTLINE_GAIN = 2.5  # of the opacity


class LinesActor(Actor):
    """Draws only some of the lines, and no tubes, while the picture moves."""

    def __init__(self, drawing: Drawing, lines: Lines) -> None:
        barbs = _BARBS if drawing.layer.opacity == 1 else _TRANSLUCENT_BARBS
        self._whole = self._draft = _mapper(lines, len(lines.offsets) - 1, barbs)
        if len(lines.points) > DRAFT_POINTS and lines.source is not None:
            self._draft = _mapper(lines, int(np.searchsorted(lines.offsets, DRAFT_POINTS)), barbs)
        super().__init__(drawing, matt_actor(self._whole))
        self.stage = MAPS if lines.beneath else FRONT
        self._width = LINE_WIDTH * lines.width
        self._ranked = lines.ranks is not None
        # An outline stands for a surface, whose opacity is meant for two broad walls.
        gain = 1 if drawing.layer.kind.form == "lines" else _OUTLINE_GAIN
        self.prop.GetProperty().SetOpacity(min(gain * (drawing.layer.opacity or 0), 1))

    def set_detail(self, detail: DetailLevel) -> None:
        layer, look = self.drawing.layer, self.prop.GetProperty()
        tubes = layer.tubes and not detail.draft
        self.prop.SetMapper(self._draft if detail.draft else self._whole)
        width = max((TUBE_WIDTH if tubes else self._width) * layer.width * detail.scale, 1)
        # What is translucent is drawn in its order, and not by its depth.
        self.prop.SetForceTranslucent(self._ranked and not tubes)
        look.SetLineWidth(width)
        look.SetPointSize(width)
        look.SetRenderPointsAsSpheres(tubes)
        look.SetRenderLinesAsTubes(tubes)
        look.SetLighting(tubes)
        look.SetAmbient(0.3 if tubes else 0)
        look.SetDiffuse(0.75 if tubes else 1)


def _mapper(lines: Lines, count: int, barbs: int) -> vtkPolyDataMapper:
    end = lines.offsets[count]
    points, colours = lines.points[:end], lines.colours[:end]
    cells = np.insert(np.arange(end), lines.offsets[:count], np.diff(lines.offsets[: count + 1]))
    if lines.ranks is not None:
        firsts = np.delete(np.arange(end), lines.offsets[1 : count + 1] - 1)
        tips, ends = _arrowheads(lines, count, barbs)
        points, colours = np.vstack([points, ends]), np.vstack([colours, colours[tips]])
        seconds = np.concatenate([firsts + 1, end + np.arange(len(tips))])
        firsts = np.concatenate([firsts, tips])
        order = np.argsort(lines.ranks[firsts], kind="stable")
        cells = np.column_stack([np.full(len(order), 2), firsts[order], seconds[order]]).ravel()
    # A dot at its start is all that shows of a line that points at the viewer.
    dots = np.column_stack([np.ones(count, int), lines.offsets[:count]]).ravel()
    return coloured_mapper(pv.PolyData(points, lines=cells, verts=dots), colours)


def _arrowheads(lines: Lines, count: int, barbs: int) -> tuple[np.ndarray, np.ndarray]:
    """For each barb, the number of its line's last point, and where the barb ends.

    They are lines too, so that a head lies on top only where its line does.
    """
    first, last = lines.offsets[:count], lines.offsets[1 : count + 1] - 1
    spans = np.linalg.norm(lines.points[last] - lines.points[first], axis=1)
    chosen = np.flatnonzero(spans > 2 * lines.head)[: MOST_HEADS if lines.head else 0]
    tips = lines.points[last[chosen]]
    ways = tips - lines.points[np.maximum(last - _HEADING_POINTS, first)[chosen]]
    ways /= np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-30)
    across = np.cross(ways, np.eye(3)[np.abs(ways).argmin(axis=1)])[:, None]
    across /= np.linalg.norm(across, axis=2, keepdims=True).clip(1e-30)
    angles = np.linspace(0, 2 * np.pi, barbs, endpoint=False)[:, None]
    ring = np.cos(angles) * across + np.sin(angles) * np.cross(ways[:, None], across)
    ends = tips[:, None] + lines.head * (_HEAD_WIDTH * ring - ways[:, None])
    return np.repeat(last[chosen], barbs), ends.reshape(-1, 3).astype(np.float32)
