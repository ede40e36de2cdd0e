"""A group map as a figure: each group's mean beside their difference, on slices and in 3D.

It needs no OpenGL, so any thread may draw it, and so may a cluster's node.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from uromt.batch.group_maps.outcome import SIGNIFICANT, GroupMap, as_one
from uromt.maps.quantities import QUANTITY_TABLE
from uromt.scene import Camera, Drawing, Layer, Legend, Overlay, Page, Panel, Pen, Picture, View
from uromt.scene.compute.fields import thin_sample
from uromt.scene.compute.ranges import legend_of, spread_of
from uromt.scene.compute.volumes import to_project
from uromt.scene.geometry import hull_of
from uromt.scene.layout.viewport import Viewport
from uromt.scene.picture import Segments, Slab, Spread, Volume
from uromt.scene.slices.backdrop import Backdrop, automatic_window
from uromt.scene.slices.planes import Plane, plane_of
from uromt.scene.slices.tile import SliceTile

if TYPE_CHECKING:
    from uromt.scene.rendering.projector import Projector

_OUTLINE = (40, 230, 90)
_UNSURE, _PAPER = 0.5, 0.8  # the opacity of a difference that is not significant, and its ground
_ARROWS_ACROSS = 22
_GLASS = 0.3  # the opacity of the brain's shape in 3D
_GAP = 1.04  # between panels


@dataclass(frozen=True)
class Cut:
    """The slices of ``pane`` 0, 1 or 2, as in the window, through the voxel ``index``."""

    pane: int
    index: tuple[int, ...]


class MapFigure:
    """Draws rows of three panels. The means share one colour scale."""

    def __init__(self, found: GroupMap) -> None:
        self.found, self.grid = found, found.brain.grid
        self._values = [*map(as_one, found.means), as_one(found.difference)]
        shown = np.isfinite(self._values[0]) | np.isfinite(self._values[1])
        self.hull = hull_of(self.grid, found.brain.mask | shown)
        anatomy = found.brain.anatomy
        black, white = window = automatic_window(anatomy)
        # Anatomy that shone through a faded difference would look like a finding.
        plain = np.where(np.isfinite(self._values[2]), black + _PAPER * (white - black), anatomy)
        self._backdrops = [Backdrop(values, window) for values in (anatomy, anatomy, plain)]

    @property
    def planes(self) -> list[Plane]:
        return [plane for pane in range(3) if (plane := plane_of(self.grid, pane))]

    @property
    def focus(self) -> tuple[int, ...]:
        """The peak of the largest cluster, or else the middle of what the first group shows."""
        if self.found.clusters:
            return self.found.clusters[0].peak
        voxels = np.argwhere(np.isfinite(self._values[0]))
        middle = np.median(voxels, axis=0) if len(voxels) else np.divide(self.grid.shape, 2)
        return tuple(middle.astype(int).tolist())

    @property
    def camera(self) -> Camera:
        return Camera().placed(self.hull, self.grid.oriented)

    def overview(self) -> list[Cut | Camera]:
        """Every plane through the `focus`, and the whole in 3D."""
        cuts = [Cut(pane, self.focus) for pane in range(len(self.planes))]
        return [*cuts, self.camera] if self.grid.ndim == 3 else [*cuts]

    def draw(
        self,
        rows: Sequence[Cut | Camera],
        width: int,
        height: int | None = None,
        pen: Pen | None = None,
        draft: bool = False,
    ) -> Image.Image:
        """Without a ``height``, as high as the rows need."""
        pen = pen or Pen()
        tiles = [self._tiles(row) if isinstance(row, Cut) else None for row in rows]
        extents = [
            own[0].extent if own else np.array(row.extent if isinstance(row, Camera) else ())
            for row, own in zip(rows, tiles, strict=True)
        ]
        widest, strips = max(extent[0] for extent in extents), list[np.ndarray]()
        for row, own, extent in zip(rows, tiles, extents, strict=True):
            last = len(strips) == len(rows) - 1
            camera = row if isinstance(row, Camera) else Camera()
            camera = replace(camera, extent=(_GAP * widest, _GAP * extent[1]))
            view = View(camera=camera, marker=last and own is None, scale_bar=last)
            picture = Picture(self._panels(own, last, rows), self.grid, self.hull)
            page = Page(picture, view, (width, height or 2 * width), pen, columns=3, tallest=2.5)
            page = page if height else replace(page, size=(width, page.snug_height))
            strips.append(np.asarray(self._strip(page, own, draft)))
        return Image.fromarray(np.vstack(strips)).convert("RGB")

    def _strip(self, page: Page, tiles: list[SliceTile] | None, draft: bool) -> Image.Image:
        image = Image.new("RGBA", page.size, (*page.pen.background, 255))
        for column, viewport in enumerate(page.viewports):
            if tiles is not None:
                width, height = np.rint(tiles[column].extent / viewport.pixel).clip(1).astype(int)
                left = viewport.left + (viewport.width - width) // 2
                top = viewport.top + (viewport.height - height) // 2
                image.paste(tiles[column].draw((width, height), page.pen), (left, top))
            else:
                for projector in filter(None, (self._projectors[-1], self._projectors[column])):
                    _project(image, projector, viewport, draft)
        for stamp, place in page.stamps():
            image.alpha_composite(stamp, place)
        return image

    def _panels(
        self, tiles: list[SliceTile] | None, last: bool, rows: Sequence[Cut | Camera]
    ) -> tuple[Panel, ...]:
        found, (a, b) = self.found, self.found.groups
        captions = [f"{a}, n = {found.sizes[0]}", f"{b}, n = {found.sizes[1]}", f"{b} − {a}"]
        if tiles is not None and tiles[0].position:
            captions[0] += f" · {tiles[0].position}"
        if not last:
            return tuple(map(Panel, captions))
        remarks = self._remarks(rows)
        return tuple(
            Panel(caption, (drawing,), remarks=remarks)
            for caption, drawing in zip(captions, self._drawings, strict=True)
        )

    def _remarks(self, rows: Sequence[Cut | Camera]) -> tuple[str, ...]:
        level, remarks = f"p ≤ {SIGNIFICANT}, corrected", []
        cuts = [isinstance(row, Cut) for row in rows]
        if not self.found.permutations:
            remarks.append("No voxel was tested")
        elif not self.found.clusters:
            remarks.append("No voxel differs significantly")
        elif any(cuts):
            remarks.append(f"Outlined: {level}. Other differences are faded")
        if any(cuts) and self.found.name == "velocity":
            remarks.append("Arrows show the direction in the plane")
        if not all(cuts):
            remarks.append(
                "In 3D: the largest value in depth, of voxels that both groups have, and the "
                f"difference only where {level}"
            )
        return (
            *remarks,
            "Blank where too few animals have a value",
            f"Method: {self.found.method}",
        )

    @cached_property
    def _drawings(self) -> list[Drawing]:
        found, vectors = self.found, self.found.name == "velocity"
        layer = Layer("speed" if vectors else found.name, mode="maximum", hide_below=0)
        log = found.method == "fluid" and QUANTITY_TABLE[layer.name].speed_power > 0
        spread = spread_of(
            [thin_sample(v) for v in self._values[:2]], layer, layer.kind.signed, log
        )
        legend = replace(legend_of(layer, found.title, found.unit, spread), clear=0)
        means = layer, spread, legend
        layer = Layer("speed", colours="reds" if vectors else "blue-white-red", mode="maximum")
        samples = [self._values[2], self._values[2][found.significant]]
        spread = spread_of([thin_sample(each) for each in samples], layer, not vectors)
        title = "Length of the difference" if vectors else "Difference"
        difference = layer, spread, legend_of(layer, title, found.unit, spread)
        # A projection over other voxels in each group would show a difference where there is none.
        shown = [np.isfinite(self._values[2])] * 2 + [found.significant]
        return [
            self._drawing(values, where, *scale)
            for values, where, scale in zip(
                self._values, shown, (means, means, difference), strict=True
            )
        ]

    def _drawing(
        self, values: np.ndarray, shown: np.ndarray, layer: Layer, spread: Spread, legend: Legend
    ) -> Drawing:
        field = to_project(legend.shares(values), shown, None) if shown.any() else None
        volume = Volume(np.zeros(0, np.uint8), self.grid, field)
        return Drawing(layer, volume, legend, spread, values, clipped=legend.clips(values))

    @cached_property
    def _projectors(self) -> "list[Projector | None]":
        """Of the three panels, and of the brain's shape."""
        from uromt.scene.rendering.projector import Projector

        brain, layer = self.found.brain, Layer("anatomy", mode="mean", opacity=_GLASS)
        spread = spread_of([thin_sample(brain.anatomy)], layer, False)
        legend = Legend("", "grey", (0, spread.limits[1]))
        drawings = [
            *self._drawings,
            self._drawing(brain.anatomy, brain.mask, layer, spread, legend),
        ]
        return [
            Projector(each, each.shape)
            if isinstance(each.shape, Volume) and each.shape.field is not None
            else None
            for each in drawings
        ]

    def _tiles(self, cut: Cut) -> list[SliceTile]:
        plane, found, tiles = self.planes[cut.pane], self.found, []
        seen = plane.to_screen(self.grid.to_index(self.hull))
        part = np.clip([seen.min(axis=0) - 2, seen.max(axis=0) + 2], 0, plane.size)
        slab = Slab(plane.normal, tuple(self.grid.to_world(cut.index).tolist()), 0)
        for column, drawing in enumerate(self._drawings):
            assert drawing.legend is not None
            legend, outlines, arrows = drawing.legend, [], []
            overlay = Overlay(self._values[column], legend.table(), legend.limits, "", legend.log)
            if column == 2:
                outlines.append((plane.cut(found.significant, cut.index), _OUTLINE))
                overlay = replace(overlay, strength=np.where(found.significant, 1, _UNSURE))
            elif found.name == "velocity":
                within = partial(self._arrows, found.means[column], plane, cut.index)
                arrows.append(replace(drawing, layer=Layer("velocity"), within=within))
            tiles.append(
                SliceTile(
                    plane,
                    cut.index,
                    part,
                    self._backdrops[column],
                    overlay,
                    outlines,
                    arrows,
                    slab,
                    False,
                )
            )
        return tiles

    def _arrows(
        self, vectors: np.ndarray, plane: Plane, index: tuple[int, ...], _: Slab
    ) -> Segments:
        apart = max(round(float(plane.size.max()) / _ARROWS_ACROSS), 2)
        voxels = np.argwhere(np.isfinite(vectors[0]))
        chosen = (voxels[:, plane.axes] % apart == 0).all(axis=1)
        if plane.normal is not None:
            chosen &= voxels[:, plane.normal] == index[plane.normal]
        ways = vectors[:, *voxels[chosen].T].T
        ways *= (
            0.5 * apart * min(self.grid.edges) / np.linalg.norm(ways, axis=1)[:, None].clip(1e-30)
        )
        middles = self.grid.to_world(voxels[chosen])
        ends = np.stack([middles - ways, middles + ways], axis=1)
        return Segments(ends, np.full((len(ends), 3), 255, np.uint8))


def _project(image: Image.Image, projector: "Projector", viewport: Viewport, draft: bool) -> None:
    pixels, corners = projector.image(viewport, draft)
    (left, top), (right, bottom) = np.rint(viewport.project(corners[[0, 3]])[:, :2]).astype(int)
    size = max(right - left, 1), max(bottom - top, 1)
    image.alpha_composite(
        Image.fromarray(pixels).resize(size, Image.Resampling.BILINEAR), (left, top)
    )
