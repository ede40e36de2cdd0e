"""Slices at one time or at several, laid out with their captions and colour bars."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from uromt.core import Grid, InputError, ShouldStop, require_count, stop_if_asked
from uromt.masks import label_colour
from uromt.scene.compute.cache import PictureCache
from uromt.scene.compute.compose import NO_LAYER
from uromt.scene.compute.context import ContextLayers
from uromt.scene.compute.data import RunAtTime, SceneData
from uromt.scene.compute.volumes import DEPTH_REMARKS, overlay_of
from uromt.scene.geometry import length_unit, middle_of
from uromt.scene.layout.labels import Colour
from uromt.scene.layout.page import Page
from uromt.scene.picture import Panel, Picture
from uromt.scene.settings.camera import Camera
from uromt.scene.settings.checks import require_flag
from uromt.scene.settings.colours import PLAIN_COLOURS
from uromt.scene.settings.layers import CONTEXT
from uromt.scene.settings.view import Clipping, Moment, View
from uromt.scene.slices.backdrop import Backdrop
from uromt.scene.slices.flow import slab_of
from uromt.scene.slices.planes import Plane, plane_named
from uromt.scene.slices.tile import SliceTile

MARGIN = 0.04  # around the data, as a share of its size
GAP = 1.02  # between tiles
#: The tallest tile, against its width.
TALLEST = 2.5


@dataclass(frozen=True)
class Slice:
    """One slice of the input grid, for a figure.

    Parameters
    ----------
    plane : str
        ``"axial"``, ``"coronal"`` or ``"sagittal"``, or the array axis across which it cuts:
        ``"0"``, ``"1"`` or ``"2"``. A 2D series has only its own.
    index : int, optional
        Its number along that axis, counted from 0. By default it passes through the view's
        crosshair, or else the middle of the data.
    radiological : bool
        Show the subject's right on the left.
    crosshair : bool
        Draw the crosshair.
    part : tuple of float, optional
        Left, top, right and bottom of what to show, in voxels from the slice's top left corner. By
        default the data is fitted.

    Examples
    --------
    >>> from uromt.scene import Slice
    >>> Slice("coronal", 40).index
    40
    """

    plane: str = "sagittal"
    index: int | None = None
    radiological: bool = False
    crosshair: bool = False
    part: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if self.index is not None:
            require_count("A slice's number", self.index, at_least=0)
        for flag in ("radiological", "crosshair"):
            require_flag(flag, getattr(self, flag))


def input_grid(scene_data: SceneData) -> Grid:
    return scene_data.grid if scene_data.result is None else scene_data.result.prepared.input_grid


def flat_view(view: View, solved: bool) -> tuple[View, tuple[str, ...]]:
    """The layers that slices can show, and why any other is left out."""
    shown = [x for x in view.visible if x.name not in CONTEXT and (solved or x.kind.needs_flow)]
    maps = [x for x in shown if x.kind.form == "volume"]
    left_out = {x: f"A slice shows one map, so {x.kind.title} is left out." for x in maps[1:]}
    left_out |= {
        x: f"{x.kind.title} are drawn only in 3D." for x in shown if x.kind.form == "tubes"
    }
    layers = tuple(
        replace(x, visible=x in shown and x not in left_out, tubes=False) for x in view.layers
    )
    return replace(view, layers=layers, clipping=Clipping(), image=False), tuple(left_out.values())


def spread_over(scene_data: SceneData, hull: np.ndarray, first: Slice, count: int) -> list[Slice]:
    """Slices like ``first`` through the middles of equal parts of the data; fewer if it is thin."""
    grid = input_grid(scene_data)
    if (axis := plane_named(grid, first.plane).normal) is None:
        return [first]
    reach = grid.to_index(hull)[:, axis]
    places = reach.min() + np.ptp(reach) * (np.arange(count) + 0.5) / count
    numbers = np.unique(np.clip(np.floor(places + 0.5), 0, grid.shape[axis] - 1).astype(int))
    return [replace(first, index=number) for number in numbers.tolist()]


class SliceSheet:
    """Each slice at each moment, a slice after the other, and one run after the other.

    ``pictures`` are those of `flat_view` at ``moments``. ``picture`` and ``view`` are for a `Page`.
    """

    def __init__(
        self,
        scene_data: SceneData,
        view: View,
        slices: Sequence[Slice],
        moments: Sequence[Moment],
        pictures: Sequence[Picture],
        backdrop: Backdrop | None = None,
    ) -> None:
        self._data, self._view, self._backdrop = scene_data, view, backdrop
        self._hull, self._grid = pictures[0].hull, input_grid(scene_data)
        self._cache = PictureCache()
        for grid in (result.prepared.input_grid for result in scene_data.results):
            if grid.shape != self._grid.shape or not np.allclose(
                grid.affine, self._grid.affine, atol=1e-4
            ):
                raise InputError("The two runs lie on different grids, so they share no slice.")
        self.tiles: list[SliceTile] = []
        panels = []
        for side in range(max(len(picture.panels) for picture in pictures)):
            own = ((*picture.panels, Panel(""))[side] for picture in pictures)
            times = list(zip(moments, own, strict=True))
            rows = zip(*(self._tiles(slices, side, *time) for time in times), strict=True)
            for row in rows:
                for column, (tile, (_, panel)) in enumerate(zip(row, times, strict=True)):
                    self.tiles.append(tile)
                    panels.append(self._panel(tile, panel, column == 0))
        self.picture = replace(pictures[0], panels=tuple(panels))
        extent = tuple(GAP * np.max([tile.extent for tile in self.tiles], axis=0))
        self.view = replace(view, camera=Camera(extent=extent), marker=False)

    def draw(
        self,
        page: Page,
        transparent: bool,
        should_stop: ShouldStop | None,
        more: Sequence[Image.Image] = (),
    ) -> Image.Image:
        """``more`` fill the page's panels after those of the slices."""
        image = Image.new("RGBA", page.size, (*page.pen.background, 0 if transparent else 255))
        for other, viewport in zip(more, page.viewports[len(self.tiles) :], strict=True):
            image.paste(other, (viewport.left, viewport.top))
        for tile, viewport in zip(self.tiles, page.viewports, strict=False):
            stop_if_asked(should_stop)
            width, height = (
                np.maximum(np.rint(tile.extent / viewport.pixel), 1).astype(int).tolist()
            )
            place = (
                viewport.left + (viewport.width - width) // 2,
                viewport.top + (viewport.height - height) // 2,
            )
            image.paste(tile.draw((width, height), page.pen), place)
        for stamp, place in page.stamps():
            image.alpha_composite(stamp, place)
        return image if transparent else image.convert("RGB")

    def _tiles(
        self, slices: Sequence[Slice], side: int, moment: Moment, panel: Panel
    ) -> Iterator[SliceTile]:
        scene_data = self._data
        run = RunAtTime.at(scene_data.result, moment) if scene_data.result else None
        # The second run may be of another animal, with its own anatomy.
        if side and run and scene_data.compared:
            first, run = run, RunAtTime.at(scene_data.compared, Moment())
            with suppress(InputError):  # its panel says so
                run = first.matched_in(scene_data.compared)
        context = ContextLayers(run, scene_data.inputs, moment.frame, self._cache, side)
        drawing, overlay = next((d for d in panel.drawings if d.values is not None), None), None
        if drawing is not None:
            layout = scene_data.results[side].prepared
            overlay = overlay_of(drawing, layout)
        backdrop, surfaces = self._backdrop or context.image(), self._surfaces(context)
        for cut in slices:
            plane = plane_named(self._grid, cut.plane, cut.radiological)
            index = self._index(plane, cut)
            outlines = list(_outlines(surfaces, plane, index))
            slab, part = slab_of(plane, index, self._view.slab, self._hull), self._part(plane, cut)
            yield SliceTile(
                plane, index, part, backdrop, overlay, outlines, panel.drawings, slab, cut.crosshair
            )

    def _panel(self, tile: SliceTile, panel: Panel, first: bool) -> Panel:
        """The panel with words that are true of a slice."""
        drawings = []
        for drawing in panel.drawings:
            remarks = tuple(r for r in drawing.remarks if r not in DEPTH_REMARKS)
            if tile.plane.normal is None and drawing.layer.kind.form == "arrows":
                remarks = ("Arrows are cut where they leave the tracer", *remarks)
            elif drawing.within is not None and tile.plane.normal is not None:
                slab = f"a slab of {2 * tile.slab.reach:.3g} {length_unit(self._grid)}"
                where = {
                    "velocity": "Arrows show the part in the plane, up to the tracer's edge, and "
                    "colours the whole speed",
                    "flux-vectors": f"Vectors that start in {slab}, cut where they leave it or "
                    "the tracer. Colours give the whole distance",
                }
                remarks = (where.get(drawing.layer.name, f"Lines within {slab}"), *remarks)
            drawings.append(replace(drawing, remarks=remarks))
        caption = " · ".join(filter(None, (tile.position if first else "", panel.caption)))
        notes = tuple(note for note in panel.notes if note != NO_LAYER)
        return Panel(caption, tuple(drawings), notes, (*tile.backdrop.remarks, *panel.remarks))

    def _index(self, plane: Plane, cut: Slice) -> tuple[int, ...]:
        last = np.subtract(self._grid.shape, 1)
        through = self._grid.to_index(self._view.crosshair or middle_of(self._hull))
        index = np.clip(np.floor(through + 0.5), 0, last).astype(int)
        if cut.index is not None and plane.normal is not None:
            if cut.index > last[plane.normal]:
                raise InputError(
                    f"There is no slice {cut.index}. Choose one from 0 to {last[plane.normal]}."
                )
            index[plane.normal] = cut.index
        return tuple(index.tolist())

    def _part(self, plane: Plane, cut: Slice) -> np.ndarray:
        seen = plane.to_screen(self._grid.to_index(self._hull))
        spare = MARGIN * np.max(np.ptp(seen, axis=0) * plane.edges) / plane.edges
        fitted = np.clip([seen.min(axis=0) - spare, seen.max(axis=0) + spare], 0, plane.size)
        part = fitted if cut.part is None else np.clip(np.reshape(cut.part, (2, 2)), 0, plane.size)
        return part if (part[1] > part[0]).all() else fitted

    def _surfaces(self, context: ContextLayers) -> list[tuple[np.ndarray, Colour | None]]:
        """The view's masks with their colours, and its region labels, on the input grid."""
        result = context.result
        inputs = self._data.inputs or (result.inputs(lazy=True) if result else None)
        assert inputs is not None
        found: list[tuple[np.ndarray, Colour | None]] = []
        for layer in (x for x in self._view.visible if x.kind.form == "surface"):
            colour = PLAIN_COLOURS[layer.colours]
            if layer.name == "regions" and inputs.regions is not None:
                found.append((inputs.regions.labels, None))
            elif layer.name == "mask" and (mask := context.mask()) is not None:
                found.append((mask, colour))
            elif layer.name == "chi" and not (chi := context.chi_region()).all():
                found.append((result.prepared.to_input_grid(chi) if result else chi, colour))
        return found


def _outlines(
    surfaces: Sequence[tuple[np.ndarray, Colour | None]], plane: Plane, index: Sequence[int]
) -> Iterator[tuple[np.ndarray, Colour]]:
    for volume, colour in surfaces:
        labels = plane.cut(volume, index)
        for label in np.unique(labels[labels > 0]).tolist():
            red, green, blue = colour or bytes.fromhex(label_colour(label)[1:])
            yield labels == label, (red, green, blue)
