"""The area of a slice view: zoom, pan and painting."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent, QTransform

from uromt_gui.models.session import Session
from uromt_gui.slices.crop import paint_crop_box
from uromt_gui.slices.gestures import Pointer
from uromt_gui.slices.painter import SlicePainter
from uromt_gui.slices.picture import Picture, compose
from uromt_gui.slices.planes import Plane, plane_of

_INK = "#dfe3e8"
_Align = Qt.AlignmentFlag


class SliceViewport(pg.GraphicsView):
    """Shows the slice through the cursor, in true proportions. It is black in either theme."""

    def __init__(self, session: Session, pane: int) -> None:
        super().__init__(background="black")
        self.session, self._pane = session, pane
        self._picture: Picture | None = None
        self._composed_at: tuple[Plane, int] | None = None
        self._fitted = True
        self._box = pg.ViewBox(invertY=True, enableMouse=False, enableMenu=False)
        self.setCentralItem(self._box)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setMinimumSize(80, 60)
        session.study.data_changed.connect(self.fit)
        session.display.fit_requested.connect(self.fit)
        session.cursor.moved.connect(self.viewport().update)
        for signal in (
            session.study.data_changed,
            session.study.changed,
            session.display.changed,
            session.tools.changed,
            session.time.changed,
            session.masks.shown_changed,
            session.masks.painted,
            session.layers.overlay_changed,
        ):
            signal.connect(self._forget_picture)
        self.fit()

    @property
    def plane(self) -> Plane | None:
        series = self.session.study.series
        return series and plane_of(series.grid, self._pane, self.session.display.look.radiological)

    @property
    def to_pixels(self) -> QTransform:
        """From the plane's screen coordinates to the widget's pixels."""
        return self._box.childTransform() * self.viewportTransform()

    @property
    def visible_part(self) -> QRectF:
        return self._box.viewRect()

    def pointer_at(self, position: QPointF) -> Pointer:
        point = self.to_pixels.inverted()[0].map(position)
        return Pointer(np.array([point.x(), point.y()]), np.array([position.x(), position.y()]))

    def fit(self) -> None:
        """Zoom to the whole slice, and keep it so until the user zooms or pans."""
        self._fitted = True
        if plane := self.plane:
            self._box.setAspectLocked(True, ratio=plane.edges[0] / plane.edges[1])
            margin = 16 if plane.letters else 4
            pixels = np.maximum([self.width(), self.height()], 3 * margin)
            spare = plane.size * margin / (pixels - 2 * margin)
            self._box.setRange(QRectF(*-spare, *(plane.size + 2 * spare)), padding=0)

    def zoom(self, factor: float, about: np.ndarray) -> None:
        """Magnify by ``factor``, between a few voxels and a few times the slice."""
        plane, part = self.plane, self.visible_part
        assert plane is not None
        across = np.array([part.width(), part.height()]) / factor
        if across.max() >= 4 if factor > 1 else (across / plane.size).min() <= 4:
            self._fitted = False
            self._box.scaleBy((1 / factor, 1 / factor), center=QPointF(*about))

    def pan(self, shift: np.ndarray) -> None:
        self._fitted = False
        self._box.translateBy(x=-shift[0], y=-shift[1])

    def paint_guides(self, paint: SlicePainter) -> None:
        """Paint what follows the pointer."""

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event is not None and self._fitted:  # pyqtgraph passes None while it is being built
            self.fit()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        plane, session = self.plane, self.session
        if plane is None:
            return
        place = (plane, 0 if plane.normal is None else session.cursor.index[plane.normal])
        if self._picture is None or place != self._composed_at:
            self._picture, self._composed_at = compose(session, plane), place
        painter.setWorldMatrixEnabled(True)
        painter.setWorldTransform(QTransform())
        frame = QRectF(self.viewport().rect())
        paint = SlicePainter(painter, plane, self.to_pixels, frame, QColor(_INK))
        paint.picture(self._picture)
        paint_crop_box(paint, session)
        if session.display.look.crosshair:
            paint.crosshair(session.cursor.index)
        paint.letters()
        paint.text(session.display.label, _Align.AlignTop | _Align.AlignLeft)
        paint.text(self._picture.caption, _Align.AlignBottom | _Align.AlignLeft)
        self.paint_guides(paint)

    def _forget_picture(self) -> None:
        """Composing waits for the next paint, so that hidden views and bursts cost nothing."""
        self._picture = None
        self.viewport().update()
