"""The maps of a 2D series."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper, vtkTexture

from uromt.scene.actors.base import Actor
from uromt.scene.geometry import grid_corners, smallest_edge
from uromt.scene.picture import Drawing, Sheet


class SheetActor(Actor):
    """A picture that lies just behind the lines, from whichever side it is seen."""

    def __init__(self, drawing: Drawing, sheet: Sheet) -> None:
        super().__init__(drawing, vtkActor())
        corners = grid_corners(sheet.grid)
        normal = np.cross(sheet.grid.affine[:3, 0], sheet.grid.affine[:3, 1])
        gap = normal / np.linalg.norm(normal) * smallest_edge(sheet.grid) / 2
        faces = pv.PolyData(
            np.vstack([corners - gap, corners + gap]), [4, 0, 2, 3, 1, 4, 4, 5, 7, 6]
        )
        faces.active_texture_coordinates = np.array([[0, 0], [0, 1], [1, 0], [1, 1.0]] * 2)
        image = pv.ImageData(dimensions=(*sheet.grid.shape, 1))
        image["pixels"] = sheet.pixels.transpose(1, 0, 2).reshape(-1, 4)
        texture, mapper = vtkTexture(), vtkPolyDataMapper()
        texture.SetInputData(image)
        texture.InterpolateOn()
        texture.RepeatOff()
        texture.EdgeClampOn()
        mapper.SetInputData(faces)
        self.prop.SetMapper(mapper)
        self.prop.SetTexture(texture)
        self.prop.ForceTranslucentOn()
        look = self.prop.GetProperty()
        look.LightingOff()
        look.BackfaceCullingOn()
        look.SetOpacity(min(2 * (drawing.layer.opacity or 0), 1))
