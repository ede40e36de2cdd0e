"""Rendering pages into images, without a window."""

from dataclasses import replace
from types import TracebackType

import numpy as np
from PIL import Image

from uromt.core import InputError
from uromt.scene.layout.labels import Colour
from uromt.scene.layout.page import Page
from uromt.scene.rendering.scene import Scene

#: A picture up to this size is drawn twice as large and then reduced, which smooths its lines.
SMOOTHED_UP_TO = 2560
NO_OPENGL = (
    "OpenGL is not available, so nothing can be drawn. On Debian or Ubuntu, install "
    "libgl1, libgl1-mesa-dri, libegl1 and libosmesa6."
)


class OffscreenRenderer:
    """An off-screen plotter, as a context manager. Use one thread of a process for all of them."""

    def __init__(self) -> None:
        import pyvista as pv

        # VTK warns of each window system that it tries before it finds one that works.
        with pv.vtk_verbosity("off"):
            self._plotter = pv.Plotter(off_screen=True, lighting="none")
            self._window = self._plotter.render_window
            self._scene = Scene(self._plotter)
            if not self._window.SupportsOpenGL():
                raise InputError(NO_OPENGL)

    def __enter__(self) -> "OffscreenRenderer":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._scene.clear()
        self._plotter.close()

    def render(self, page: Page, *, transparent: bool = False) -> Image.Image:
        """The page as an RGB image, or as RGBA without a background."""
        if transparent:
            image = _matte(self._panels(page, (255, 255, 255)), self._panels(page, (0, 0, 0)))
        else:
            image = self._panels(page, page.pen.background).convert("RGBA")
        for stamp, (left, top) in page.stamps():
            image.alpha_composite(stamp, (left, top))
        return image if transparent else image.convert("RGB")

    develop = render  # the name under which it was released

    def _panels(self, page: Page, background: Colour) -> Image.Image:
        from vtkmodules.util.numpy_support import vtk_to_numpy
        from vtkmodules.vtkCommonCore import vtkUnsignedCharArray

        factor = 2 if max(page.size) <= SMOOTHED_UP_TO else 1
        width, height = (factor * side for side in page.size)
        self._window.SetSize(width, height)
        page = replace(page, pen=replace(page.pen, background=background))
        self._scene.show(page, enlarged=factor, labels=False)
        self._window.Render()
        pixels = vtkUnsignedCharArray()
        self._window.GetPixelData(0, 0, width - 1, height - 1, 1, pixels, 0)
        rows = vtk_to_numpy(pixels).reshape(height, width, 3)
        return Image.fromarray(rows).reduce(factor).transpose(Image.Transpose.FLIP_TOP_BOTTOM)


def _matte(on_white: Image.Image, on_black: Image.Image) -> Image.Image:
    """Recover colour and opacity from how much of each background shows through."""
    white, black = np.asarray(on_white), np.asarray(on_black)
    pixels = np.empty((*black.shape[:2], 4), np.uint8)
    for top in range(0, len(pixels), 256):  # in bands, to spare memory
        rows = slice(top, top + 256)
        dark = black[rows].astype(np.float32)
        alpha = np.clip(255 - (white[rows] - dark).mean(axis=-1, keepdims=True), 0, 255)
        pixels[rows, :, :3] = np.minimum(dark * 255 / np.maximum(alpha, 1), 255).round()
        pixels[rows, :, 3:] = alpha.round()
    return Image.fromarray(pixels)
