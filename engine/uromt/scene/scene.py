"""A `Picture` in a PyVista plotter: the same for the window and for files."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from uromt.scene.lens import VIEW_ANGLE, Lens
from uromt.scene.page import Page, Stamp
from uromt.scene.picture import Drawing, Sheet, Volume

if TYPE_CHECKING:
    from uromt.scene.actors import Actor


def load_renderers() -> None:
    """Import VTK ahead of the first `Scene`. Any thread may do it."""
    import_module("uromt.scene.actors")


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
        self._window.SetNumberOfLayers(3)
        self._panes: list[_Pane] = []
        self._stamped: dict[int, object] = {}
        self._front = vtkRenderer()
        self._front.SetLayer(2)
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
        from uromt.scene.actors import Detail

        background = np.array(page.pen.background) / 255
        self._backdrop.SetBackground(*background)
        while len(self._panes) < len(page.lenses):
            self._panes.append(_Pane())
            self._window.AddRenderer(self._panes[-1].renderer)
            self._window.AddRenderer(self._panes[-1].glass)
        for pane in self._panes[len(page.lenses) :]:
            pane.fill(())
            pane.renderer.DrawOff()
            pane.glass.DrawOff()
        for pane, panel, lens in zip(self._panes, page.picture.panels, page.lenses, strict=False):
            pane.fill(panel.drawings)
            pane.aim(lens, page.size)
            pane.renderer.SetBackground(*background)
            sharp = any(d.layer.kind.form in ("lines", "arrows") for d in panel.drawings)
            pane.renderer.SetUseFXAA(labels and sharp and not draft)
            drawn = replace(lens, width=enlarged * lens.width, height=enlarged * lens.height)
            for actor in pane.actors:
                actor.set_detail(Detail(drawn, enlarged * page.pen.scale, draft))
        self.stamp(page.stamps() if labels else [], page.size[1])

    def stamp(self, stamps: Sequence[Stamp], height: int) -> None:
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
    """The renderers of one panel.

    VTK draws a volume over all that is translucent, so χ and regions have a later one, ``glass``.
    """

    def __init__(self) -> None:
        from vtkmodules.vtkRenderingCore import vtkRenderer

        self.renderer, self.glass = vtkRenderer(), vtkRenderer()
        for renderer in (self.renderer, self.glass):
            renderer.UseOITOff()  # several more passes, for skins that look no different
        self.glass.SetLayer(1)
        self.glass.PreserveDepthBufferOn()
        self.glass.SetActiveCamera(self.renderer.GetActiveCamera())
        self.actors: list[Actor] = []

    def fill(self, drawings: Sequence[Drawing]) -> None:
        from uromt.scene.actors import actor_for

        built = {(id(a.drawing.shape), a.drawing.layer): a for a in self.actors}
        actors = [
            built.get((id(drawing.shape), drawing.layer)) or actor_for(drawing)
            for drawing in sorted(drawings, key=_depth_order)
        ]
        # Removing a prop frees its buffers, so leave alone those that are in their place.
        pairs = zip(self.actors, actors, strict=False)
        same = next((i for i, (old, new) in enumerate(pairs) if old is not new), None)
        same = min(len(actors), len(self.actors)) if same is None else same
        for actor in self.actors[same:]:
            self._home(actor).RemoveViewProp(actor.prop)
        for actor in actors[same:]:
            self._home(actor).AddViewProp(actor.prop)
        self.actors = actors

    def aim(self, lens: Lens, size: tuple[int, int]) -> None:
        width, height = size
        bottom = height - lens.top - lens.height
        corners = (lens.left, bottom, lens.left + lens.width, bottom + lens.height)
        for renderer in (self.renderer, self.glass):
            renderer.SetViewport(*(np.array(corners) / (width, height, width, height)))
            renderer.SetDraw(renderer is self.renderer or self.glass.VisibleActorCount() > 0)
        ends = np.reshape([a.prop.GetBounds() for a in self.actors] or (0, 1) * 3, (-1, 3, 2))
        bounds = np.column_stack([ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)])
        _, up, side = lens.camera.axes
        focus, distance = np.array(lens.camera.focus), lens.distance
        if lens.camera.parallel:  # stay outside the data at any zoom
            distance = 2 * float(np.linalg.norm(bounds - focus[:, None]))
        camera = self.renderer.GetActiveCamera()
        camera.SetFocalPoint(*focus)
        camera.SetPosition(*(focus + distance * side))
        camera.SetViewUp(*up)
        camera.SetViewAngle(VIEW_ANGLE)
        camera.SetParallelProjection(lens.camera.parallel)
        camera.SetParallelScale(lens.pixel * lens.height / 2)
        self.renderer.ResetCameraClippingRange(*bounds.ravel())

    def _home(self, actor: "Actor") -> Any:
        layer = actor.drawing.layer
        # The mask only frames a map, and would muddy its colours.
        over = layer.kind.form == "surface" and layer.name != "mask" and layer.opacity != 1
        return self.glass if over else self.renderer


def _depth_order(drawing: Drawing) -> tuple[bool, bool, bool]:
    """Later drawings cover earlier ones: the maps lie over the anatomy."""
    form, name = drawing.layer.kind.form, drawing.layer.name
    is_map = isinstance(drawing.shape, Volume | Sheet)
    return is_map, form != "surface" and name != "anatomy", name not in ("frames", "density")
