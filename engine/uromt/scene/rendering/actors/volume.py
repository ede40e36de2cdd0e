"""Translucent volumes, by ray casting."""

import numpy as np
import pyvista as pv
import vtkmodules.vtkRenderingVolumeOpenGL2  # noqa: F401  (supplies the mapper's display helper)
from vtkmodules.vtkCommonCore import vtkMultiThreader
from vtkmodules.vtkCommonDataModel import vtkPiecewiseFunction
from vtkmodules.vtkCommonExecutionModel import vtkThreadedImageAlgorithm
from vtkmodules.vtkRenderingCore import vtkColorTransferFunction, vtkVolume
from vtkmodules.vtkRenderingVolume import vtkFixedPointVolumeRayCastMapper

from uromt.core import available_threads
from uromt.scene.picture import Drawing, Volume
from uromt.scene.rendering.actors.base import BEHIND, MAPS, Actor, DetailLevel
from uromt.scene.settings.colours import colour_table

DRAFT_RAYS = 36_000
RAYS_A_VOXEL = 3.5  # across; more show nothing new, however large the picture


class VolumeActor(Actor):
    """Casts rays on the CPU, which looks the same on every machine and beats software OpenGL."""

    def __init__(self, drawing: Drawing, volume: Volume) -> None:
        super().__init__(drawing, vtkVolume())
        self.stage = BEHIND if drawing.layer.name == "anatomy" else MAPS
        # An empty border lets the outermost voxels fade out like all the others.
        border = ((0, 0), (1, 1), (1, 1), (1, 1))
        voxels = np.pad(volume.voxels, border, mode="edge")
        voxels[1] = np.pad(volume.voxels[1], 1)
        affine = volume.grid.affine.astype(float)
        affine[:3, 3] = volume.grid.to_world([-1, -1, -1])
        if np.linalg.det(affine) < 0:  # ray casting mishandles a reflection
            voxels = voxels[:, ::-1]
            affine[:3, 3] += affine[:3, 0] * (voxels.shape[1] - 1)
            affine[:3, 0] *= -1
        # The mapper's tolerances assume voxels of about unit size.
        edges = np.linalg.norm(affine[:3, :3], axis=0)
        self._edge = float(edges.min())
        spacing = edges / self._edge
        affine[:3, :3] /= spacing
        image = pv.ImageData(dimensions=voxels.shape[1:], spacing=spacing)
        image["voxels"] = np.ascontiguousarray(voxels.T).reshape(-1, 2)

        self._mapper = _ray_caster()
        self._mapper.SetInputData(image)
        self._mapper.AutoAdjustSampleDistancesOff()
        self.prop.SetMapper(self._mapper)
        self.prop.SetUserMatrix(pv.vtkmatrix_from_array(affine))
        self._depth = float(np.cbrt(np.prod(edges * volume.grid.shape)))
        self._dress(drawing)

    def set_detail(self, detail: DetailLevel) -> None:
        viewport = detail.viewport
        apart = max(self._edge / viewport.pixel / RAYS_A_VOXEL, 1.0)
        if detail.draft:
            apart = max(apart, (viewport.width * viewport.height / DRAFT_RAYS) ** 0.5)
        self._mapper.SetImageSampleDistance(
            min(apart, 0.05 * min(viewport.width, viewport.height) + 1)
        )
        stride = max(self._edge, self._depth / 64) * 1.2 if detail.draft else self._edge * 0.6
        self._mapper.SetSampleDistance(stride)

    def _dress(self, drawing: Drawing) -> None:
        assert drawing.legend is not None
        layer, force = drawing.layer, np.linspace(0, 1, 256)
        colours, opacities = vtkColorTransferFunction(), vtkPiecewiseFunction()
        colours.BuildFunctionFromTable(
            0, 255, 256, (colour_table(drawing.legend.colours) / 255).ravel()
        )
        # Faint voxels are a haze through which the strong ones show.
        density = 0.12 * force + 4 * force**4
        if layer.name == "anatomy":
            density = 0.06 * force + 0.5 * force**2
        elif drawing.legend.limits[0] < 0:  # pale near zero already
            density = 2.2 * force**1.3
        alpha = 1 - np.exp(-density * (layer.opacity or 0) ** 2)
        opacities.BuildFunctionFromTable(0, 255, 256, alpha)
        look = self.prop.GetProperty()
        look.IndependentComponentsOff()
        look.SetColor(colours)
        look.SetScalarOpacity(opacities)
        look.SetScalarOpacityUnitDistance(self._depth / 14)
        look.SetInterpolationTypeToLinear()


def _ray_caster() -> vtkFixedPointVolumeRayCastMapper:
    """A mapper whose search for empty blocks runs on one thread, and its rays on all.

    On several threads that search misplaces two-component voxels, and whole blocks go missing.
    It is out of reach, but takes the global defaults when the mapper is made.
    """
    threads = vtkMultiThreader.GetGlobalDefaultNumberOfThreads()
    pooled = vtkThreadedImageAlgorithm.GetGlobalDefaultEnableSMP()
    vtkMultiThreader.SetGlobalDefaultNumberOfThreads(1)
    vtkThreadedImageAlgorithm.SetGlobalDefaultEnableSMP(False)
    mapper = vtkFixedPointVolumeRayCastMapper()
    vtkMultiThreader.SetGlobalDefaultNumberOfThreads(threads)
    vtkThreadedImageAlgorithm.SetGlobalDefaultEnableSMP(pooled)
    mapper.SetNumberOfThreads(available_threads())
    return mapper
