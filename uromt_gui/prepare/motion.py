"""Correcting the subject's motion, and its plot."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from uromt.export import Curve, PlotData
from uromt.prepare import Preparation
from uromt.series import Series
from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.prepare.group import PrepareGroup
from uromt_gui.widgets import Choice, column, hint
from uromt_gui.widgets.data_plot import DataPlot


class MotionGroup(PrepareGroup):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.kind = Choice(
            {"none": "Not corrected", "rigid": "Rigid"},
            tip="The solver takes motion for flow. Rigid lays each frame over the first of the "
            "baseline.",
        )
        self.warning = hint(role="warning")
        self.lay_out(("Motion", self.kind), below=(self.warning,))
        self.bind(motion_correction=self.kind)
        session.scan.changed.connect(self.refresh)

    def show_settings(self, preparation: Preparation, series: Series) -> None:
        self.warning.setText(self.session.scan.warning)
        self.warning.setVisible(bool(self.warning.text()))


class MotionPlot(QWidget):
    """How far each frame has moved, with a ring around those that jump."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.plot = DataPlot(session, "The motion of a series of raw signal appears here.")
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.setToolTip(
            "Motion before any correction. Rings mark jumps. Click to go to a frame."
        )
        self.rings = pg.ScatterPlotItem(size=13, brush=None)
        column(self.plot, parent=self)
        self.plot.scene().sigMouseClicked.connect(self._go_to_frame)
        for signal in (session.scan.changed, session.study.changed, theme.events.changed):
            signal.connect(self._draw)
        self._draw()

    def _draw(self) -> None:
        motion, plot = self._session.scan.motion_in_use, self.plot
        plot.removeItem(self.rings)
        if motion is None:
            plot.show_data(None)
            return
        curves = (
            Curve("From baseline", motion.frames, motion.distances),
            Curve("From previous", motion.frames, motion.steps, dashed=True),
        )
        plot.show_data(PlotData("Motion", "Frame", "Voxels", curves))
        # At least half a voxel, so that a still series looks still.
        plot.setYRange(0, max(motion.distances.max(), motion.steps.max(), 0.5), padding=0.12)
        heights = motion.steps[np.isin(motion.frames, motion.jumps)]
        self.rings.setData(motion.jumps, heights, pen=pg.mkPen(theme.colors().warning, width=2))
        plot.addItem(self.rings)

    def _go_to_frame(self, click: Any) -> None:
        if self.plot.plotted is not None and click.button() == Qt.MouseButton.LeftButton:
            frame = self.plot.getViewBox().mapSceneToView(click.scenePos()).x()
            self._session.time.set_frame(round(frame))
