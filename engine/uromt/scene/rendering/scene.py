"""A `Picture` in a PyVista plotter: the same for the window and for files."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from uromt.scene.layout.page import Page, PlacedImage
from uromt.scene.layout.viewport import VIEW_ANGLE, Viewport
from uromt.scene.picture import Drawing

if TYPE_CHECKING:
    from uromt.scene.rendering.actors import Actor

STAGES = 3


def load_renderers() -> None:
    """Load VTK and the ray caster ahead of the first `Scene`. Any thread may do it."""
    import_module("uromt.scene.rendering.actors")
    import_module("uromt.scene.rendering.projector").load_kernel()


class Scene:
    """Keeps a plotter's actors in step with a `Page`. Use it only on the thread that renders.

    Examples
    --------
    >>> plotter = pyvista.Plotter(window_size=(900, 700))  # doctest: +SKIP
    >>> Scene(plotter).show(Page(picture, view, (900, 700), Pen()))  # doctest: +SKIP
    >>> plotter.screenshot("figure.png")  # doctest: +SKIP
    """

    def __init__(self, plotter: Any) -> None:
        from vtkmodules.vtkRenderingCore import vtkRenderer

        self._window, self._backdrop = plotter.render_window, plotter.renderer
        self._window.SetMultiSamples(0)  # with it, Mesa drops translucent meshes
        self._window.SetNumberOfLayers(STAGES + 1)
        self._panes: list[_Pane] = []
        self._stamped: dict[int, object] = {}
        self._front = vtkRenderer()
        self._front.SetLayer(STAGES)
        self._front.PreserveDepthBufferOn()
        self._window.AddRenderer(self._front)

    def show(
        self, page: Page, *, draft: bool = False, enlarged: int = 1, labels: bool = True
    ) -> None:
        """Prepare the next render.

        Parameters
        ----------
        draft
            Lower the detail, for a picture that moves.
        enlarged
            How many times the page's size the window is, if the picture is to be reduced after.
        labels
            Finish the picture for a screen: draw the page's stamps, and soften jagged lines.
        """
        from uromt.scene.rendering.actors import DetailLevel

        background = np.array(page.pen.background) / 255
        self._backdrop.SetBackground(*background)
        while len(self._panes) < len(page.viewports):
            self._panes.append(_Pane())
            for renderer in self._panes[-1].renderers:
                self._window.AddRenderer(renderer)
        for pane in self._panes[len(page.viewports) :]:
            pane.fill(())
            for renderer in pane.renderers:
                renderer.DrawOff()
        for pane, panel, viewport in zip(
            self._panes, page.picture.panels, page.viewports, strict=False
        ):
            pane.fill(panel.drawings)
            drawn = replace(
                viewport, width=enlarged * viewport.width, height=enlarged * viewport.height
            )
            for actor in pane.actors:
                actor.set_detail(DetailLevel(drawn, enlarged * page.pen.line_scale, draft))
            pane.aim(viewport, page.size)
            pane.renderers[0].SetBackground(*background)
            pane.renderers[-1].SetUseFXAA(labels and not draft)
        self.stamp(page.stamps() if labels else [], page.size[1])

    def stamp(self, stamps: Sequence[PlacedImage], height: int) -> None:
        """Replace the flat images that lie over a picture of this ``height``."""
        import pyvista as pv
        from vtkmodules.vtkRenderingCore import vtkActor2D, vtkImageMapper

        props = list(self._front.GetViewProps())
        for spare in props[len(stamps) :]:
            spare.VisibilityOff()
        for number, (image, (left, top)) in enumerate(stamps):
            if number == len(props):
                mapper = vtkImageMapper()
                mapper.SetColorWindow(255)
                mapper.SetColorLevel(127.5)
                props.append(vtkActor2D())
                props[-1].SetMapper(mapper)
                self._front.AddViewProp(props[-1])
            if self._stamped.get(number) is not image:
                self._stamped[number] = image
                data = pv.ImageData(dimensions=(*image.size, 1))
                data["pixels"] = np.asarray(image)[::-1].reshape(-1, 4)
                props[number].GetMapper().SetInputData(data)
            props[number].SetPosition(left, height - top - image.height)
            props[number].VisibilityOn()

    def clear(self) -> None:
        """Free the actors and their arrays."""
        for pane in self._panes:
            pane.fill(())
        self.stamp([], 0)


class _Pane:
    """The renderers of one panel: one for each stage, sharing a camera and the depths."""

    def __init__(self) -> None:
        from vtkmodules.vtkRenderingCore import vtkRenderer

        self.renderers = [vtkRenderer() for _ in range(STAGES)]
        for stage, renderer in enumerate(self.renderers):
            renderer.UseOITOff()  # what is translucent must be drawn in its order
            renderer.SetLayer(stage)
            renderer.SetPreserveDepthBuffer(stage > 0)
            renderer.SetActiveCamera(self.renderers[0].GetActiveCamera())
        self.actors: list[Actor] = []
        self._built: dict[object, list[Actor]] = {}

    def fill(self, drawings: Sequence[Drawing]) -> None:
        from uromt.scene.rendering.actors import actors_for

        data = any(d.legend and d.layer.name != "anatomy" for d in drawings)
        keyed = {
            (id(d.shape), d.layer, data, d.outlined): d for d in sorted(drawings, key=_depth_order)
        }
        self._built = {key: self._built.get(key) or actors_for(d, data) for key, d in keyed.items()}
        actors = [actor for built in self._built.values() for actor in built]
        # Removing a prop frees its buffers, so leave alone those that are in their place.
        pairs = zip(self.actors, actors, strict=False)
        same = next((i for i, (old, new) in enumerate(pairs) if old is not new), None)
        same = min(len(actors), len(self.actors)) if same is None else same
        for actor in self.actors[same:]:
            self.renderers[actor.stage].RemoveViewProp(actor.prop)
        for actor in actors[same:]:
            self.renderers[actor.stage].AddViewProp(actor.prop)
        self.actors = actors

    def aim(self, viewport: Viewport, size: tuple[int, int]) -> None:
        width, height = size
        bottom = height - viewport.top - viewport.height
        corners = (viewport.left, bottom, viewport.left + viewport.width, bottom + viewport.height)
        first = self.renderers[0]
        for renderer in self.renderers:
            renderer.SetViewport(*(np.array(corners) / (width, height, width, height)))
            renderer.SetDraw(renderer is first or renderer.GetViewProps().GetNumberOfItems() > 0)
        ends = np.reshape([a.prop.GetBounds() for a in self.actors] or (0, 1) * 3, (-1, 3, 2))
        bounds = np.column_stack([ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)])
        _, up, side = viewport.camera.axes
        focus, distance = np.array(viewport.camera.focus), viewport.distance
        if viewport.camera.parallel:  # stay outside the data at any zoom
            distance = 2 * float(np.linalg.norm(bounds - focus[:, None]))
        camera = first.GetActiveCamera()
        camera.SetFocalPoint(*focus)
        camera.SetPosition(*(focus + distance * side))
        camera.SetViewUp(*up)
        camera.SetViewAngle(VIEW_ANGLE)
        camera.SetParallelProjection(viewport.camera.parallel)
        camera.SetParallelScale(viewport.pixel * viewport.height / 2)
        first.ResetCameraClippingRange(*bounds.ravel())


def _depth_order(drawing: Drawing) -> tuple[bool, bool, bool]:
    """Within a stage, later drawings cover earlier ones: the maps lie over the images."""
    layer = drawing.layer
    return layer.kind.form == "surface", layer.kind.needs_flow, layer.name != "density"
