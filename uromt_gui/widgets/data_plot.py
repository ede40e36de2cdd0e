"""A plot of the engine's `PlotData`, which can be exported."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtGui import QResizeEvent

from uromt.export import PlotData
from uromt_gui.exports.plots import export_plot
from uromt_gui.models.session import Session
from uromt_gui.widgets.controls import make_action, tool_button
from uromt_gui.widgets.plot import Plot

MOST_POINTS_MARKED = 40


class DataPlot(Plot):
    """Shows ``plotted``, with a button in its corner that saves it as SVG or CSV."""

    def __init__(self, session: Session, empty: str = "", *, legend: bool = True) -> None:
        super().__init__(empty=empty, legend=legend)
        self.plotted: PlotData | None = None
        self.export = make_action(
            self,
            "Export plot…",
            lambda: export_plot(session, self.plotted, self) if self.plotted else None,
            icon="tray-arrow-down",
            tip="Save this plot as SVG or CSV",
        )
        self._corner = tool_button(self.export)
        self._corner.setParent(self)
        self.show_data(None)

    def show_data(self, plot: PlotData | None, notes: Mapping[str, str] | None = None) -> None:
        """Draw ``plot``, with ``notes`` after the labels that they name in the key."""
        self.plotted = plot
        self._corner.setVisible(plot is not None)
        self.clear_curves()
        if plot is None:
            return
        self.set_labels(plot.x_label, plot.y_label)
        self.plotItem.setLogMode(y=plot.log_y)
        for curve in plot.curves:
            x, y = np.asarray(curve.x, float), np.asarray(curve.y, float)
            marked = 0 < np.isfinite(y).sum() <= MOST_POINTS_MARKED
            note = notes.get(curve.label, "") if notes else ""
            self.add_curve(x, y, curve.label, dashed=curve.dashed, points=marked, note=note)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if corner := self.__dict__.get("_corner"):  # pyqtgraph resizes from its constructor
            size = corner.sizeHint()
            corner.move(self.width() - size.width(), self.height() - size.height())
