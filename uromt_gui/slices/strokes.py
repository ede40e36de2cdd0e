"""The drawing tools, as gestures. The left button draws and the right one erases."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPolygonF

from uromt.masks import Stamp, box_stamp, brush_stamp, flood_stamp, polygon_stamp
from uromt.scene.slices.planes import Plane
from uromt_gui.models.session import Session
from uromt_gui.slices.gestures import Gesture, Pointer
from uromt_gui.slices.raster import outline_of

_CLICK = 4  # a pointer that moves fewer pixels has clicked


def footprint(plane: Plane, point: np.ndarray, diameter: float) -> QPainterPath:
    """The outline of the very voxels that a disc on the voxel under ``point`` covers."""
    reach = np.minimum(diameter / 2 / plane.edges + 1, plane.size).astype(int)
    size = np.ones(plane.grid.ndim, int)
    size[list(plane.axes)] = 2 * reach + 1
    patch = plane.grid.cropped([(0, n) for n in size])
    canvas = np.zeros(patch.shape, bool)
    brush_stamp(patch, size // 2, size // 2, diameter / 2).press(canvas, True)
    return outline_of(plane.cut(canvas, tuple(size // 2))).translated(*(np.floor(point) - reach))


class Stroke(Gesture):
    """A gesture that adds to the edited shape, or erases from it."""

    title = ""

    def __init__(self, session: Session, plane: Plane, start: Pointer, adding: bool) -> None:
        super().__init__(session, plane, start)
        self.adding, self.last = adding, start
        self.settings = session.tools.settings

    def move(self, pointer: Pointer) -> None:
        self.last = pointer

    def put(self, stamp: Stamp) -> None:
        masks, image = self.session.masks, self.session.display.image
        assert image is not None
        masks.paint(stamp, self.settings.allowed(image, masks.mask_in_use, stamp.box))

    def put_once(self, stamp: Stamp) -> None:
        self.session.masks.begin_stroke(adding=self.adding)
        self.put(stamp)
        self.session.masks.end_stroke(self.title)


class Brush(Stroke):
    def press(self, pointer: Pointer) -> None:
        self.session.masks.begin_stroke(adding=self.adding)
        self.move(pointer)

    def move(self, pointer: Pointer) -> None:
        self.settings = self.session.tools.settings  # the size may change in mid-stroke
        flat = None if self.settings.ball else self.plane.normal
        ends = self.voxel(self.last), self.voxel(pointer)
        self.put(brush_stamp(self.plane.grid, *ends, self.settings.size / 2, flat))
        self.last = pointer

    def finish(self) -> None:
        super().finish()
        self.session.masks.end_stroke("Brush" if self.adding else "Erase")

    def cancel(self) -> None:
        super().cancel()
        self.session.masks.end_stroke(keep=False)

    def outline(self) -> QPainterPath:
        return footprint(self.plane, self.last.point, self.settings.size)


class Sphere(Stroke):
    """Dragged out from its centre. A click puts down another of the last size."""

    title = "Sphere"

    def move(self, pointer: Pointer) -> None:
        if np.hypot(*(pointer.pixel - self.start.pixel)) >= _CLICK:
            centre = np.floor(self.start.point) + 0.5
            radius = np.hypot(*((pointer.point - centre) * self.plane.edges))
            self.session.tools.update(diameter=float(f"{2 * radius:.3g}"))

    def finish(self) -> None:
        super().finish()
        centre, radius = self.voxel(self.start), self.session.tools.settings.diameter / 2
        self.put_once(brush_stamp(self.plane.grid, centre, centre, radius))

    def outline(self) -> QPainterPath:
        return footprint(self.plane, self.start.point, self.session.tools.settings.diameter)


class Cuboid(Stroke):
    """Dragged from corner to corner, and centred on the slice."""

    title = "Box"

    def finish(self) -> None:
        super().finish()
        first, last = self.voxel(self.start), self.voxel(self.last)
        normal, grid = self.plane.normal, self.plane.grid
        if normal is not None:
            sides = ((np.abs(last - first) + 1) * grid.edges)[list(self.plane.axes)]
            slices = max(round((self.settings.depth or sides.min()) / grid.edges[normal]), 1)
            first[normal] -= (slices - 1) // 2
            last[normal] += slices // 2
        self.put_once(box_stamp(grid, first, last))

    def outline(self) -> QPainterPath:
        low, high = np.sort(np.floor([self.start.point, self.last.point]), axis=0)
        path = QPainterPath()
        path.addRect(QRectF(*low, *(high - low + 1)))
        return path


class Lasso(Stroke):
    """A freehand outline, closed and filled on release."""

    title = "Lasso"

    def __init__(self, session: Session, plane: Plane, start: Pointer, adding: bool) -> None:
        super().__init__(session, plane, start, adding)
        self.corners: list[Pointer] = []

    def move(self, pointer: Pointer) -> None:
        self.corners.append(pointer)
        self.last = pointer

    def finish(self) -> None:
        super().finish()
        if len(self.corners) >= 3:
            points = [corner.point for corner in self.corners]
            indices = self.plane.to_index(points, self.session.cursor.index)
            self.put_once(polygon_stamp(self.plane.grid, indices, self.plane.normal))

    def outline(self) -> QPainterPath:
        path = QPainterPath()
        path.addPolygon(QPolygonF([QPointF(*each.point) for each in (*self.corners, self.last)]))
        path.closeSubpath()
        return path


class Polygon(Lasso):
    """A click for each corner; a click on the first or the last corner closes it."""

    title = "Polygon"

    def press(self, pointer: Pointer) -> None:
        ends = self.corners[:1] + self.corners[-1:]
        if not any(np.hypot(*(pointer.pixel - end.pixel)) < 1.5 * _CLICK for end in ends):
            self.corners.append(pointer)
        elif len(self.corners) >= 3:
            self.finish()

    def move(self, pointer: Pointer) -> None:
        self.last = pointer

    def release(self, pointer: Pointer) -> None:
        """It goes on until it is closed."""

    def step_back(self) -> None:
        self.corners.pop()
        self.done = not self.corners


class Fill(Stroke):
    """Fills the empty space around a voxel, or erases the piece that it belongs to."""

    def finish(self) -> None:
        super().finish()
        seed, grid = tuple(self.voxel(self.start)), self.plane.grid
        if not all(0 <= i < n for i, n in zip(seed, grid.shape, strict=True)):
            return
        image, mask = self.session.display.image, self.session.masks.mask_in_use
        settings, adding = self.settings, self.adding
        flat = None if settings.fill_3d else self.plane.normal

        def fill(canvas: np.ndarray) -> np.ndarray:
            assert image is not None
            passable = (canvas != adding) & settings.allowed(image, mask, ())
            if settings.tolerance is not None:
                passable &= np.abs(image - float(image[seed])) <= settings.tolerance
            filled = canvas.copy()
            flood_stamp(passable, seed, flat).press(filled, adding)
            return filled

        self.session.masks.reshape("Fill", fill, adding=adding)


STROKES: dict[str, type[Stroke]] = {
    "brush": Brush,
    "eraser": Brush,
    "polygon": Polygon,
    "lasso": Lasso,
    "sphere": Sphere,
    "box": Cuboid,
    "fill": Fill,
}
