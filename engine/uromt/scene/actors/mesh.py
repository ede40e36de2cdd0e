"""Arrows, isosurfaces and the skins of masks."""

import numpy as np
import pyvista as pv

from uromt.scene.actors.base import Actor, coloured_mapper, matt_actor
from uromt.scene.picture import Drawing, Mesh

# A skin is nearly clear where it faces the viewer and firm at its outline, like glass.
GLASS = """//VTK::Light::Impl
  float rim = 1.0 - abs(normalize(normalVCVSOutput).z);
  gl_FragData[0].a = min(gl_FragData[0].a * (0.25 + 2.0 * rim * rim), 1.0);
"""


class MeshActor(Actor):
    def __init__(self, drawing: Drawing, mesh: Mesh) -> None:
        data = pv.PolyData.from_regular_faces(mesh.points, np.ascontiguousarray(mesh.triangles))
        data.point_data.active_normals = mesh.normals
        super().__init__(drawing, matt_actor(coloured_mapper(data, mesh.colours)))
        form, opacity = drawing.layer.kind.form, drawing.layer.opacity or 0
        look = self.prop.GetProperty()
        look.SetOpacity(min(2 * opacity, 1) if form == "volume" else opacity)
        look.SetBackfaceCulling(form != "arrows")
        if form == "surface" and opacity < 1:
            look.SetAmbient(0.85)
            look.SetDiffuse(0.2)
            shader = self.prop.GetShaderProperty()
            shader.AddFragmentShaderReplacement("//VTK::Light::Impl", True, GLASS, False)
