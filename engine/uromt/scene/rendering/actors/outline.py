"""The outline of a surface, which says where it is without tinting the map under it."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkFiltersHybrid import vtkPolyDataSilhouette
from vtkmodules.vtkRenderingCore import vtkActor

from uromt.scene.picture import Drawing, Mesh
from uromt.scene.rendering.actors.base import FRONT, Actor, DetailLevel, coloured_mapper

WIDTH, CASING = 1.2, 3.0  # pixels at scale 1


class OutlineActor(Actor):
    """In the surface's colour or, as the ``casing`` that sets it off from any map, in black."""

    stage = FRONT

    def __init__(self, drawing: Drawing, mesh: Mesh, casing: bool) -> None:
        super().__init__(drawing, vtkActor())
        self._mesh, self._casing = mesh, casing
        self._edges = vtkPolyDataSilhouette()
        self._edges.SetInputData(pv.PolyData.from_regular_faces(mesh.points, mesh.triangles.copy()))
        self._edges.SetDirectionToSpecifiedVector()
        self._edges.SetEnableFeatureAngle(False)
        self.prop.ForceTranslucentOn()
        self.prop.SetVisibility(bool(drawing.layer.opacity))
        self.prop.GetProperty().LightingOff()

    def set_detail(self, detail: DetailLevel) -> None:
        self._edges.SetVector(*detail.viewport.camera.axes[2])
        self._edges.Update()
        outline = pv.PolyData(self._mesh.points, lines=pv.wrap(self._edges.GetOutput()).lines)
        colours = np.zeros_like(self._mesh.colours) if self._casing else self._mesh.colours
        self.prop.SetMapper(coloured_mapper(outline, colours))
        width = (CASING if self._casing else WIDTH) * detail.scale
        self.prop.GetProperty().SetLineWidth(max(width, 2 if self._casing else 1))
