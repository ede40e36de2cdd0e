"""Arrows, tubes, isosurfaces and the skins of masks."""

from dataclasses import replace

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkPolyDataMapper

from uromt.scene.compute.flow.shapes import ARROW_SIDES
from uromt.scene.picture import Drawing, Mesh
from uromt.scene.rendering.actors.base import (
    FRONT,
    MAPS,
    Actor,
    DetailLevel,
    coloured_mapper,
    matt_actor,
)

DRAFT_TRIANGLES, DRAFT_CELLS = 12_000, 32
# A skin is nearly clear where it faces the viewer and firm at its outline, like glass.
GLASS = """//VTK::Light::Impl
  float rim = 1.0 - abs(normalize(normalVCVSOutput).z);
  gl_FragData[0].a = min(gl_FragData[0].a * (0.25 + 2.0 * rim * rim), 1.0);
"""


class MeshActor(Actor):
    """Draws a coarser mask, and fewer arrows, while the picture moves."""

    def __init__(self, drawing: Drawing, mesh: Mesh, among_data: bool) -> None:
        form, opacity = drawing.layer.kind.form, drawing.layer.opacity or 0
        self._whole = self._draft = _mapper(mesh)
        if drawing.layer.name == "mask" and len(mesh.triangles) > DRAFT_TRIANGLES:
            self._draft = _mapper(_coarse(mesh))
        elif form == "arrows" and len(mesh.triangles) > DRAFT_TRIANGLES:
            arrows = mesh.triangles.reshape(-1, 3 * ARROW_SIDES, 3)
            some = arrows[:: -(-len(mesh.triangles) // DRAFT_TRIANGLES)].reshape(-1, 3)
            self._draft = _mapper(replace(mesh, triangles=some))
        super().__init__(drawing, matt_actor(self._whole))
        look = self.prop.GetProperty()
        look.SetOpacity(opacity)
        look.SetBackfaceCulling(form != "arrows")
        if form != "surface":
            self.stage = MAPS if form == "volume" else FRONT
        elif drawing.layer.name != "mask":
            self.stage = MAPS  # over the anatomy
        # What is translucent is drawn in its order, and hides nothing from a later stage.
        self.prop.SetForceTranslucent(mesh.stacked or (form == "surface" and among_data))
        if mesh.stacked:
            look.SetAmbient(0.7)
            look.SetDiffuse(0.3)
        if form == "surface" and opacity < 1:
            look.SetAmbient(0.85)
            look.SetDiffuse(0.2)
            shader = self.prop.GetShaderProperty()
            shader.AddFragmentShaderReplacement("//VTK::Light::Impl", True, GLASS, False)

    def set_detail(self, detail: DetailLevel) -> None:
        self.prop.SetMapper(self._draft if detail.draft else self._whole)


def _mapper(mesh: Mesh) -> vtkPolyDataMapper:
    data = pv.PolyData.from_regular_faces(mesh.points, np.ascontiguousarray(mesh.triangles))
    data.point_data.active_normals = mesh.normals
    return coloured_mapper(data, mesh.colours)


def _coarse(mesh: Mesh) -> Mesh:
    """The mesh with one point left in each cell of a lattice."""
    cells = (mesh.points - mesh.points.min(axis=0)) * (DRAFT_CELLS / np.ptp(mesh.points, 0).max())
    keys = cells.astype(int) @ (DRAFT_CELLS + 1) ** np.arange(3)
    _, first, merged = np.unique(keys, return_index=True, return_inverse=True)
    triangles = merged[mesh.triangles]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return Mesh(mesh.points[first], triangles, mesh.normals[first], mesh.colours[first])
