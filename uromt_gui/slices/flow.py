"""The result's lines and arrows over a slice view."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from uromt.scene.slices.flow import draw_flow, slab_of
from uromt_gui.models.session import Session
from uromt_gui.slices import raster
from uromt_gui.slices.painter import SlicePainter

LINE_SCALE = 0.75
ROOMY = 760  # pixels; a smaller pane gets fewer lines


class FlowImage:
    """Draws them as a figure would, and again only when they or the view have changed."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._key: object = None
        self._image = QImage()

    @property
    def shown(self) -> bool:
        return self._key is not None

    def paint(self, paint: SlicePainter, ratio: float) -> None:
        session, plane, frame = self._session, paint.plane, paint.frame
        picture, drawings = session.layers.picture, session.layers.flow
        if picture is None or not drawings or not session.display.settings.overlay:
            self._key = None
            return
        # The crosshair's place within the slice makes no difference.
        index = [i if axis == plane.normal else 0 for axis, i in enumerate(session.cursor.index)]
        slab = slab_of(plane, index, session.layers.view.slab, picture.hull)
        slab = replace(slab, detail=min(max(frame.width(), frame.height()) / ROOMY, 1.0))
        seen: QRectF = paint.to_pixels.inverted()[0].mapRect(frame)
        size = max(round(frame.width() * ratio), 1), max(round(frame.height() * ratio), 1)
        if (key := (drawings, plane, slab, seen, size)) != self._key:
            part = np.array([[seen.left(), seen.top()], [seen.right(), seen.bottom()]])
            image = draw_flow(drawings, plane, slab, part, size, LINE_SCALE * ratio)
            self._key, self._image = key, raster.colour_image(np.asarray(image))
        paint.painter.drawImage(frame, self._image)
