"""From the (rows, columns) arrays of a slice to Qt's images and paths."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor, QImage, QPainterPath

GREYS = [0xFF000000 + 0x010101 * level for level in range(256)]


def levels(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """Map ``limits`` to uint8's range; NaN becomes 0."""
    low, high = limits
    scaled = (values - np.float32(low)) * (256 / ((high - low) or 1.0))
    return np.fmin(np.fmax(scaled, 0), 255).astype(np.uint8)


def translucent(colour: str, opacity: float) -> int:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made.rgba()


def indexed_image(indices: np.ndarray, table: list[int]) -> QImage:
    """An image whose pixels are looked up in a table of 0xAARRGGBB."""
    pixels = np.ascontiguousarray(indices, dtype=np.uint8)
    rows, columns = pixels.shape
    image = QImage(pixels.data, columns, rows, columns, QImage.Format.Format_Indexed8)
    image.setColorTable(table)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def colour_image(rgba: np.ndarray) -> QImage:
    pixels = np.ascontiguousarray(rgba, dtype=np.uint8)
    rows, columns, _ = pixels.shape
    image = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def outline_of(inside: np.ndarray) -> QPainterPath:
    """The border of the set pixels."""
    return outlines_of(inside, inside).get(1, QPainterPath())


def outlines_of(labels: np.ndarray, shades: np.ndarray) -> dict[int, QPainterPath]:
    """The borders between labels, as a path for each shade; the higher shade takes a border."""
    y1, x1, across = _runs(labels, shades)
    x2, y2, down = _runs(labels.T, shades.T)
    x, y = np.concatenate([x1, x2]).astype(float), np.concatenate([y1, y2]).astype(float)
    of_run = np.concatenate([across, down])
    return {
        int(shade): pg.arrayToQPath(
            x[of_run == shade].ravel(), y[of_run == shade].ravel(), "pairs", finiteCheck=False
        )
        for shade in np.flatnonzero(np.bincount(of_run))
    }


def _runs(labels: np.ndarray, shades: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Straight borders between rows: their ends' rows and columns, (n, 2) each, and shades."""
    rows, columns = labels.shape
    # A spare column parts the rows, so that all runs are found in one flat pass.
    edges = np.zeros((rows + 1, columns + 2), np.uint8)
    edges[0, 1:-1], edges[-1, 1:-1] = shades[0], shades[-1]
    edges[1:-1, 1:-1] = np.maximum(shades[1:], shades[:-1]) * (labels[1:] != labels[:-1])
    flat = edges.ravel()
    turns = np.flatnonzero(flat[1:] != flat[:-1])
    shade = flat[turns[:-1] + 1]
    ends = np.column_stack([turns[:-1], turns[1:]])[shade > 0]
    return *np.divmod(ends, columns + 2), shade[shade > 0]
