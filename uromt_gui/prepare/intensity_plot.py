"""Total intensity over time, on which the range of frames is chosen."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QWidget

from uromt.export import Curve, PlotData
from uromt.prepare import total_intensity
from uromt_gui import theme
from uromt_gui.models.messages import describe
from uromt_gui.models.session import Session
from uromt_gui.widgets import column
from uromt_gui.widgets.data_plot import DataPlot

_UNITS = {"none": "", "percent": " (%)", "concentration": " (mM)", "t1": " (mM)", "r1": " (mM)"}
_NO_IMAGES = "The total intensity of each frame appears here."


class IntensityPlot(QWidget):
    """Each frame's sum in the crop and mask, with the frames in use drawn over it.

    Dragging the shaded band sets the range of frames, and a click goes to that frame.
    """

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.totals: np.ndarray | None = None
        self._of: tuple[Any, Any, Any] = (None, None, None)
        self.plot = DataPlot(session, _NO_IMAGES, legend=False)
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.setToolTip("Drag the band's ends to choose frames. Click to go to a frame.")
        self.band = pg.LinearRegionItem(swapMode="block")
        self.band.setZValue(10)  # on top, so that a drag finds it even without a hover before
        self.now = pg.InfiniteLine()
        column(self.plot, parent=self)
        self.band.sigRegionChangeFinished.connect(self._take_range)
        self.plot.scene().sigMouseClicked.connect(self._go_to_frame)
        session.study.changed.connect(self._update)
        session.masks.changed.connect(self._update)
        session.time.changed.connect(self._follow_time)
        theme.events.changed.connect(self._draw)
        self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        self._update()

    def _update(self) -> None:
        session = self._session
        series, mask, anatomy = session.study.series, session.masks.mask, session.study.anatomy
        if series is not self._of[0]:
            session.jobs.cancel(self)
            self.totals, self._of = None, (None, None, None)
        if series is not None and self.isVisible():
            # Less the settings that leave the totals as they are.
            settings = replace(
                session.study.study.prepare,
                frame_range=None,
                frame_stride=1,
                smooth="none",
                temporal_smoothing=0,
            )
            if mask is not self._of[1] or settings != self._of[2]:
                self._of = (series, mask, settings)
                session.jobs.start(
                    "Summing the frames",
                    lambda _, stop: total_intensity(
                        series, settings, mask, should_stop=stop, anatomy=anatomy
                    ),
                    self._take_totals,
                    key=self,
                    quiet=True,
                    on_error=lambda error: self._take_totals(None, describe(error).sentence),
                )
        self._draw()

    def _take_totals(self, totals: np.ndarray | None, why_not: str = _NO_IMAGES) -> None:
        self.totals, self.plot.empty_text = totals, why_not
        self._draw()

    def _draw(self) -> None:
        plot, totals = self.plot, self.totals
        for item in (self.band, self.now):
            plot.removeItem(item)
        if totals is None:
            plot.show_data(None)
            return
        used, count = list(self._session.time.planned.frames), len(totals)
        label = "Total" + _UNITS[self._session.study.study.prepare.conversion]
        curves = (
            Curve("All frames", np.arange(count), totals, dashed=True),
            Curve("Frames used", used, totals[used]),
        )
        plot.show_data(PlotData("Total intensity", "Frame", label, curves))
        plot.setXRange(-0.5, count - 0.5, padding=0.01)
        self._place_band(count)
        self.now.setPen(pg.mkPen(theme.colors().muted))
        for item in (self.band, self.now):
            plot.addItem(item, ignoreBounds=True)
        self._follow_time()

    def _place_band(self, count: int) -> None:
        start, stop = self._session.study.study.prepare.frame_span(count)
        accent = QColor(theme.colors().accent)
        self.band.blockSignals(True)
        self.band.setBounds((-0.5, count - 0.5))
        # Opened wide first, since neither end may pass the other.
        self.band.setRegion((-0.5, count - 0.5))
        self.band.setRegion((start - 0.5, stop - 0.5))
        self.band.blockSignals(False)
        for line in self.band.lines:
            line.setPen(pg.mkPen(accent, width=2))
            line.setHoverPen(pg.mkPen(accent, width=4))
        accent.setAlpha(28)
        self.band.setBrush(accent)
        self.band.setHoverBrush(accent)

    def _follow_time(self) -> None:
        self.now.setValue(self._session.time.frame)

    def _take_range(self) -> None:
        start, stop = (round(end + 0.5) for end in self.band.getRegion())
        if stop - start >= 2:
            study = self._session.study
            study.update(prepare=replace(study.study.prepare, frame_range=(start, stop)))
        self._draw()

    def _go_to_frame(self, click: Any) -> None:
        if self.totals is not None and click.button() == Qt.MouseButton.LeftButton:
            frame = self.plot.getViewBox().mapSceneToView(click.scenePos()).x()
            self._session.time.set_frame(round(frame))
