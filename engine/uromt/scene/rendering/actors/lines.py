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
_SIDES, _HEAD_WIDTH = 8, 0.33  # of a cone; its radius over its length
_HEADING_POINTS = 3  # the last of a line, which give its head's direction


class LinesActor(Actor):
    """Draws only some of the lines, and no tubes, while the picture moves."""

    def __init__(self, drawing: Drawing, lines: Lines) -> None:
        self._whole = self._draft = _mapper(lines, len(lines.offsets) - 1)
        if len(lines.points) > DRAFT_POINTS and lines.source is not None:
            self._draft = _mapper(lines, int(np.searchsorted(lines.offsets, DRAFT_POINTS)))
        super().__init__(drawing, matt_actor(self._whole))
        self.stage = MAPS if lines.beneath else FRONT
        self._width = LINE_WIDTH * lines.width
        self._ranked = lines.ranks is not None
        # An outline stands for a surface, whose opacity is meant for two broad walls.
        gain = 1 if drawing.layer.kind.form == "lines" else 2.5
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


class ArrowheadsActor(Actor):
    """A cone at the end of the first lines that are long enough for one."""

    stage = FRONT

    def __init__(self, drawing: Drawing, lines: Lines) -> None:
        first, last = lines.offsets[:-1], lines.offsets[1:] - 1
        spans = np.linalg.norm(lines.points[last] - lines.points[first], axis=1)
        chosen = np.flatnonzero(spans > 2 * lines.head)[:MOST_HEADS]
        tips = lines.points[last[chosen]]
        ways = tips - lines.points[np.maximum(last - _HEADING_POINTS, first)[chosen]]
        ways /= np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-30)
        across = np.cross(ways, np.eye(3)[np.abs(ways).argmin(axis=1)])[:, None]
        across /= np.linalg.norm(across, axis=2, keepdims=True).clip(1e-30)
        angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)[:, None]
        ring = np.cos(angles) * across + np.sin(angles) * np.cross(ways[:, None], across)
        cone = np.concatenate([_HEAD_WIDTH * ring, ways[:, None]], axis=1)
        points = (tips[:, None] + lines.head * cone).reshape(-1, 3)
        sides = np.arange(_SIDES)
        faces = np.column_stack([sides, (sides + 1) % _SIDES, np.full(_SIDES, _SIDES)])
        faces = (faces + (_SIDES + 1) * np.arange(len(tips))[:, None, None]).reshape(-1, 3)
        data = pv.PolyData.from_regular_faces(points, faces)
        colours = np.repeat(lines.colours[last[chosen]], _SIDES + 1, axis=0)
        super().__init__(drawing, matt_actor(coloured_mapper(data, colours)))
        self.prop.GetProperty().SetOpacity(drawing.layer.opacity or 0)
        self.prop.SetForceTranslucent(True)  # so that it is drawn after its lines

    @staticmethod
    def suits(lines: Lines) -> bool:
        ends = lines.points[lines.offsets[1:] - 1] - lines.points[lines.offsets[:-1]]
        return bool(lines.head and (np.linalg.norm(ends, axis=1) > 2 * lines.head).any())


def _mapper(lines: Lines, count: int) -> vtkPolyDataMapper:
    end = lines.offsets[count]
    cells = np.insert(np.arange(end), lines.offsets[:count], np.diff(lines.offsets[: count + 1]))
    if lines.ranks is not None:
        firsts = np.delete(np.arange(end), lines.offsets[1 : count + 1] - 1)
        firsts = firsts[np.argsort(lines.ranks[firsts], kind="stable")]
        cells = np.column_stack([np.full(len(firsts), 2), firsts, firsts + 1]).ravel()
    # A dot at its start is all that shows of a line that points at the viewer.
    dots = np.column_stack([np.ones(count, int), lines.offsets[:count]]).ravel()
    data = pv.PolyData(lines.points[:end], lines=cells, verts=dots)
    return coloured_mapper(data, lines.colours[:end])
