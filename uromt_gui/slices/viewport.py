"""The area of a slice view: zoom, pan and painting."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent, QTransform

from uromt.masks import bounding_box
from uromt.scene.slices.planes import Plane, plane_of
from uromt_gui.models.session import Session
from uromt_gui.slices.crop import paint_crop_box
from uromt_gui.slices.flow import FlowImage
from uromt_gui.slices.gestures import Pointer
from uromt_gui.slices.painter import SlicePainter
from uromt_gui.slices.picture import SlicePicture, compose_backdrop, compose_edited

_INK = "#dfe3e8"
_Align = Qt.AlignmentFlag


class SliceViewport(pg.GraphicsView):
    """Shows the slice through the cursor, in true proportions. It is black in either theme."""

    def __init__(self, session: Session, pane: int) -> None:
        super().__init__(background="black")
        self.session, self._pane = session, pane
        self._backdrop: SlicePicture | None = None
        self._edited: SlicePicture | None = None
        self._composed_at: tuple[Plane, int] | None = None
        self._flow = FlowImage(session)
        self._fitted = True
        self._box = pg.ViewBox(invertY=True, enableMouse=False, enableMenu=False)
        self.setCentralItem(self._box)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setMinimumSize(80, 60)
        self._focus: list[tuple[int, int]] | None = None  # what is fitted, if not everything
        session.study.data_changed.connect(self._follow_series)
        session.masks.changed.connect(self._follow_masks)
        session.display.fit_requested.connect(self._fit_again)
        session.display.changed.connect(self._follow_display)
        session.cursor.moved.connect(self.viewport().update)
        for signal in (session.layers.picture_changed, session.layers.changed):
            signal.connect(self._follow_flow)
        for signal in (
            session.masks.painted,
            session.runs.stale_changed,
            session.layers.picture_changed,
        ):
            signal.connect(self._forget_edited)
        for signal in (
            session.study.data_changed,
            session.layout.changed,
            session.display.changed,
            session.tools.changed,
            session.time.changed,
            session.masks.shown_changed,
            session.layers.overlay_changed,
        ):
            signal.connect(self._forget_picture)
        self._follow_series()

    @property
    def plane(self) -> Plane | None:
        series = self.session.study.series
        radiological = self.session.display.settings.radiological
        return plane_of(series.grid, self._pane, radiological) if series else None

    @property
    def to_pixels(self) -> QTransform:
        """From the plane's screen coordinates to the widget's pixels."""
        return self._box.childTransform() * self.viewportTransform()

    @property
    def visible_part(self) -> QRectF:
        return self._box.viewRect()

    @property
    def on_the_data(self) -> bool:
        """Whether the view is zoomed as a figure is by default."""
        return self._fitted and (self._focus is not None or self.session.masks.mask is None)

    def pointer_at(self, position: QPointF) -> Pointer:
        point = self.to_pixels.inverted()[0].map(position)
        return Pointer(np.array([point.x(), point.y()]), np.array([position.x(), position.y()]))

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
            self._fit()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        plane, session = self.plane, self.session
        if plane is None:
            return
        place = (plane, 0 if plane.normal is None else session.cursor.index[plane.normal])
        if self._backdrop is None or place != self._composed_at:
            self._backdrop, self._edited = compose_backdrop(session, plane), None
        self._edited, self._composed_at = self._edited or compose_edited(session, plane), place
        painter.setWorldTransform(QTransform())
        frame = QRectF(self.viewport().rect())
        paint = SlicePainter(painter, plane, self.to_pixels, frame, QColor(_INK))
        paint.picture(self._backdrop)
        self._flow.paint(paint, self.devicePixelRatioF())
        paint.picture(self._edited)
        paint_crop_box(paint, session)
        if session.display.settings.crosshair:
            paint.crosshair(session.cursor.index)
        paint.letters()
        paint.scale_bar()
        paint.caption(session.display.caption, _Align.AlignTop)
        paint.caption(self._edited.caption, _Align.AlignBottom)
        self.paint_guides(paint)

    def _fit(self) -> None:
        """Zoom to the focus, and keep it so until the user zooms or pans."""
        self._fitted = True
        if plane := self.plane:
            self._box.setAspectLocked(True, ratio=plane.edges[0] / plane.edges[1])
            # The sides of a crop box must be in reach.
            focus = None if self.session.display.crop_editable else self._focus
            low, high = plane.corners(focus or [(0, n) for n in plane.grid.shape])
            margin = 16 if plane.letters else 10 if focus else 4  # pixels
            pixels = np.maximum([self.width(), self.height()], 3 * margin)
            spare = (high - low) * margin / (pixels - 2 * margin)
            self._box.setRange(QRectF(*(low - spare), *(high - low + 2 * spare)), padding=0)

    def _focus_on_mask(self, wanted: bool) -> None:
        mask = self.session.masks.mask
        box = bounding_box(mask) if wanted and mask is not None else None
        self._focus = [(side.start, side.stop) for side in box] if box else None
        self._fit()

    def _follow_series(self) -> None:
        self._focus_on_mask(True)

    def _follow_masks(self, which: str) -> None:
        """Zoom to a mask that was imported or found, but hold still under one being drawn."""
        if which == "mask" != self.session.masks.which and self._fitted:
            self._focus_on_mask(True)

    def _fit_again(self) -> None:
        self._focus_on_mask(self._fitted and self._focus is None)

    def _follow_display(self) -> None:
        if self._fitted and self._focus:
            self._fit()  # a crop box may have come or gone, or the convention have flipped

    def _follow_flow(self) -> None:
        if self._flow.shown or self.session.layers.flow:
            self.viewport().update()

    def _forget_picture(self) -> None:
        """Composing waits for the next paint, so that hidden views and bursts cost nothing."""
        self._backdrop = None
        self.viewport().update()

    def _forget_edited(self) -> None:
        self._edited = None
        self.viewport().update()
