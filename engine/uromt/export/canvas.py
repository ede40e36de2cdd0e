"""The size and the background of an exported picture."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path

from PIL import Image

from uromt.core import (
    InputError,
    ShouldStop,
    require_choice,
    require_count,
    require_number,
    stop_if_asked,
)
from uromt.core.outputs import write_together
from uromt.scene import Page, Pen, Picture, View
from uromt.scene.layout.labels import TEXT

BACKGROUNDS = ("white", "black", "transparent")
SMALLEST, LARGEST = 64, 8192
IMAGE_SUFFIXES = (".png", ".tif", ".tiff", ".jpg", ".jpeg")
#: The width at which text and lines have the size that they have on a screen.
PLAIN_WIDTH = 760
_POINTS_AN_INCH = 72
_FEWEST_LETTERS = 25  # of the font's size, across a figure: its foot needs that many
#: The default widths, in pixels.
FIGURE_WIDTH, STRIP_WIDTH, MOVIE_WIDTH = 1800, 2400, 1280
_MOST_DPI = 10_000
_MOST_SHRINKING = 1.7  # of the text, among several panels in a row
_WIDEST_SHAPE = 1.8  # width over height, beyond which the height sets the size of the text


@dataclass(frozen=True)
class Canvas:
    """The size and the background of a figure. Text and lines scale with the size.

    Parameters
    ----------
    width : int
        In pixels, from 64 to 8192.
    height : int, optional
        In pixels. By default it suits the shape of the data.
    dpi : float
        Dots an inch, which set the size in print.
    background : str
        ``"white"``, ``"black"`` or ``"transparent"``.
    font_size : float, optional
        Of labels in print, in points. By default they scale with the figure.
    letters : bool
        Mark the panels A, B and so on.

    Examples
    --------
    >>> from uromt.export import Canvas
    >>> canvas = Canvas(2100, dpi=300, background="black")
    >>> canvas.width / canvas.dpi  # inches
    7.0
    """

    width: int = FIGURE_WIDTH
    height: int | None = None
    dpi: float = 300.0
    background: str = "white"
    font_size: float | None = None
    letters: bool = False

    def __post_init__(self) -> None:
        for name, side in (("width", self.width), ("height", self.height)):
            if side is not None and require_count(name, side, at_least=SMALLEST) > LARGEST:
                raise InputError(f"The {name} can be at most {LARGEST} pixels, not {side}.")
        if require_number("dpi", self.dpi, at_least=1) > _MOST_DPI:
            raise InputError(f"dpi can be at most {_MOST_DPI:,}, not {self.dpi:g}.")
        if self.font_size is not None:
            largest = _POINTS_AN_INCH * self.width / self.dpi / _FEWEST_LETTERS
            if require_number("The font size", self.font_size, above=0) > largest:
                raise InputError(
                    f"At {self.width} pixels and {self.dpi:g} DPI, labels fit only up to "
                    f"{largest:.3g} points. Choose a smaller font, or a wider figure."
                )
        background = require_choice("background", self.background, BACKGROUNDS)
        object.__setattr__(self, "background", background)

    @property
    def transparent(self) -> bool:
        return self.background == "transparent"

    def page(
        self, picture: Picture, view: View, columns: int | None = None, tallest: float = 0.8
    ) -> Page:
        """Lay a picture out on this canvas."""
        count = len(picture.panels)
        across = columns or (count if self.height is None else 1)
        # Several panels in a row share a page, and so their text is smaller.
        width = self.width / min(math.sqrt(across), _MOST_SHRINKING)
        scale = min(width, _WIDEST_SHAPE * (self.height or math.inf)) / PLAIN_WIDTH
        pen = Pen(scale, (0, 0, 0) if self.background == "black" else (255, 255, 255))
        if self.font_size is not None:
            pen = replace(
                pen, scale=self.font_size * self.dpi / _POINTS_AN_INCH / TEXT, strokes=scale
            )
        size = self.width, self.height or LARGEST
        page = Page(picture, view, size, pen, columns, tallest, self.letters)
        if self.height is not None:
            return page
        page = replace(page, columns=across)
        return replace(page, size=(self.width, min(max(page.snug_height, SMALLEST), LARGEST)))

    def require_suits(self, path: str | os.PathLike[str]) -> None:
        """Raise `InputError` unless an image on this canvas can be saved under that name."""
        name, suffix = Path(path).name, Path(path).suffix.lower()
        if suffix not in IMAGE_SUFFIXES:
            raise InputError(
                f"A figure is saved as .png, .tif or .jpg, and {name} is none of them."
            )
        if self.transparent and suffix.startswith(".jp"):
            raise InputError("JPEG has no transparency. Save as .png, or choose a background.")

    def write(self, image: Image.Image, path: Path) -> None:
        """Write in place, in the format that the name asks for."""
        suffix = path.suffix.lower()
        options: dict[str, object] = {"quality": 95} if suffix.startswith(".jp") else {}
        if suffix.startswith(".tif"):
            options["compression"] = "tiff_lzw"
        mode = "RGBA" if self.transparent else "RGB"
        image.convert(mode).save(path, None, dpi=(self.dpi, self.dpi), **options)


def save_image(
    image: Image.Image,
    path: str | os.PathLike[str],
    canvas: Canvas,
    should_stop: ShouldStop | None = None,
) -> None:
    """Save a finished image with the canvas's DPI, whole or not at all."""
    canvas.require_suits(path)
    with write_together([Path(path)]) as (partial,):
        canvas.write(image, partial)
        stop_if_asked(should_stop)
