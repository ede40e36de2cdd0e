"""One slice as an image: the anatomy, a map, outlines, flow, and where it lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw

from uromt.scene.layout.labels import Colour, Pen
from uromt.scene.picture import Drawing, Overlay, Slab
from uromt.scene.slices.backdrop import Backdrop
from uromt.scene.slices.flow import FINER, draw_flow
from uromt.scene.slices.planes import Plane

CROSSHAIR = (88, 166, 255)


@dataclass(frozen=True, eq=False)
class SliceTile:
    """The slice through the voxel ``index``.

    Attributes
    ----------
    part
        [[left, top], [right, bottom]] of what is shown, in the plane's screen coordinates.
    outlines
        Bool slices, each with its colour.
    """

    plane: Plane
    index: tuple[int, ...]
    part: np.ndarray
    backdrop: Backdrop
    overlay: Overlay | None
    outlines: Sequence[tuple[np.ndarray, Colour]]
    drawings: Sequence[Drawing]
    slab: Slab
    crosshair: bool

    @property
    def extent(self) -> np.ndarray:
        """Width and height in the world."""
        edges = np.linalg.norm(self.plane.grid.affine[:3, list(self.plane.axes)], axis=0)
        return (self.part[1] - self.part[0]) * edges

    @property
    def position(self) -> str:
        """Such as ``Sagittal 51, x = 15.3 mm``; empty for a 2D series."""
        plane, grid = self.plane, self.plane.grid
        if plane.normal is None:
            return ""
        words = f"{plane.title}{'' if grid.oriented else ', slice'} {self.index[plane.normal]}"
        if grid.voxel_size is None:
            return words
        axis = int(np.abs(grid.affine[:3, plane.normal]).argmax())
        middle = grid.to_world(plane.to_index(self.part.mean(axis=0), self.index))[axis]
        return f"{words}, {'xyz'[axis]} = {round(middle, 2) + 0:g} mm".replace("-", "−")

    def draw(self, size: tuple[int, int], pen: Pen) -> Image.Image:
        greys = self.backdrop.greys(self._enlarged(self._cut(self.backdrop.values), size))
        image = Image.fromarray(greys).convert("RGBA")
        if self.overlay is not None:
            # Values are enlarged, and then coloured: enlarging colours would mix new ones.
            values = self._cut(self.overlay.values)
            shown = self._enlarged(~np.isnan(values), size)
            values = self._enlarged(np.nan_to_num(values), size) / np.where(
                shown < 0.5, np.nan, shown
            )
            pixels = self.overlay.pixels(values)
            if self.overlay.strength is not None:
                pixels[..., 3] = pixels[..., 3] * self._enlarged(
                    self._cut(self.overlay.strength), size
                )
            image.alpha_composite(Image.fromarray(pixels))
        image.alpha_composite(self._outlined(size, pen))
        image.alpha_composite(
            draw_flow(self.drawings, self.plane, self.slab, self.part, size, pen.line_scale)
        )
        self._label(image, pen)
        return image

    def _cut(self, volume: np.ndarray) -> np.ndarray:
        return self.plane.cut(volume, self.index)

    def _enlarged(self, values: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        image = Image.fromarray(values.astype(np.float32))
        (left, top), (right, bottom) = self.part.tolist()
        return np.asarray(image.resize(size, Image.Resampling.BILINEAR, (left, top, right, bottom)))

    def _pixels(self, points: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        return (points - self.part[0]) / (self.part[1] - self.part[0]) * size

    def _outlined(self, size: tuple[int, int], pen: Pen) -> Image.Image:
        from skimage.measure import find_contours

        image = Image.new("RGBA", (FINER * size[0], FINER * size[1]))
        draw = ImageDraw.Draw(image)
        for inside, colour in self.outlines:
            for ring in find_contours(np.pad(inside, 1).astype(float), 0.5):
                points = self._pixels(ring[:, ::-1] - 0.5, image.size).ravel().tolist()
                draw.line(points, colour, pen.px(FINER), "curve")
        return image.reduce(FINER)

    def _label(self, image: Image.Image, pen: Pen) -> None:
        draw, (width, height), pad = ImageDraw.Draw(image), image.size, pen.px(4)
        if self.crosshair:
            x, y = self._pixels(self.plane.to_screen(self.index), image.size).tolist()
            gap = pen.px(5)
            for arm in (
                (0, y, x - gap, y),
                (x + gap, y, width, y),
                (x, 0, x, y - gap),
                (x, y + gap, x, height),
            ):
                draw.line(arm, CROSSHAIR, pen.px(1))
        places = {
            "lm": (pad, height / 2),
            "rm": (width - pad, height / 2),
            "mt": (width / 2, pad),
            "ms": (width / 2, height - pad),
        }
        for letter, (anchor, place) in zip(self.plane.letters, places.items(), strict=False):
            draw.text(
                place,
                letter,
                "white",
                pen.font(11),
                anchor,
                stroke_width=pen.px(1),
                stroke_fill="black",
            )
