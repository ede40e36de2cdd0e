"""The base class of the renderers, and the level of detail that they draw at."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper, vtkTexture

from uromt.scene.layout.viewport import Viewport
from uromt.scene.picture import Drawing

#: The stages of a panel, each drawn over the one before: so nothing that only says where things
#: are can veil a map, and no map can bury a line.
BEHIND, MAPS, FRONT = range(3)


@dataclass(frozen=True)
class DetailLevel:
    """How finely to draw: in which viewport, at what scale of line widths, and if in haste."""

    viewport: Viewport
    scale: float
    draft: bool


class Actor:
    """The VTK prop of one drawing, and the stage in which it is drawn."""

    stage = BEHIND

    def __init__(self, drawing: Drawing, prop: Any) -> None:
        self.drawing, self.prop = drawing, prop

    def set_detail(self, detail: DetailLevel) -> None:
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


def flat_actor() -> vtkActor:
    """An unlit actor for `set_image`, drawn in its turn and not by its depth."""
    actor, texture = vtkActor(), vtkTexture()
    texture.InterpolateOn()
    texture.RepeatOff()
    texture.EdgeClampOn()
    texture.SetColorModeToDirectScalars()
    actor.SetMapper(vtkPolyDataMapper())
    actor.SetTexture(texture)
    actor.ForceTranslucentOn()
    actor.GetProperty().LightingOff()
    return actor


def set_image(actor: vtkActor, pixels: np.ndarray, corners: np.ndarray) -> None:
    """Stretch (m, n, channels) uint8 between (4, 3) corners, in the order of `grid_corners`."""
    face = pv.PolyData(corners, [4, 0, 2, 3, 1])
    face.active_texture_coordinates = np.array([[0, 0], [1, 0], [0, 1], [1, 1.0]])
    image = pv.ImageData(dimensions=(pixels.shape[1], pixels.shape[0], 1))
    image["pixels"] = pixels.reshape(-1, pixels.shape[2])
    actor.GetTexture().SetInputData(image)
    actor.GetMapper().SetInputData(face)
