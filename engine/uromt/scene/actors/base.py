"""What the renderers have in common."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper

from uromt.scene.lens import Lens
from uromt.scene.picture import Drawing


@dataclass(frozen=True)
class Detail:
    """How finely to draw: through which lens, at what scale of line widths, and if in haste."""

    lens: Lens
    scale: float
    draft: bool


class Actor:
    """The VTK prop of one drawing."""

    def __init__(self, drawing: Drawing, prop: Any) -> None:
        self.drawing, self.prop = drawing, prop

    def set_detail(self, detail: Detail) -> None:
        """Adapt to the size of the picture, and to whether it is moving."""


def coloured_mapper(data: pv.PolyData, colours: np.ndarray) -> vtkPolyDataMapper:
    """A mapper of ``data`` with a uint8 colour at each point."""
    data.point_data["colours"] = np.ascontiguousarray(colours)
    data.point_data.active_scalars_name = "colours"
    mapper = vtkPolyDataMapper()
    mapper.SetInputData(data)
    mapper.SetColorModeToDirectScalars()
    return mapper


def matt_actor(mapper: vtkPolyDataMapper) -> vtkActor:
    """An actor lit softly enough that its colours can still be read against the colour bar."""
    actor = vtkActor()
    actor.SetMapper(mapper)
    look = actor.GetProperty()
    look.SetAmbient(0.42)
    look.SetDiffuse(0.62)
    return actor
