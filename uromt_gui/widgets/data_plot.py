"""A plot of the engine's `PlotData`, which can be exported."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from uromt.export import PlotData, save_plot
from uromt_gui.models.session import Session
from uromt_gui.models.writing import start_writing
from uromt_gui.widgets import ask
from uromt_gui.widgets.controls import make_action, tool_button
from uromt_gui.widgets.plot import SINCE_INJECTION, Plot


class DataPlot(Plot):
    """Shows ``plotted``, with a button in its corner that saves it as SVG or CSV."""

    def __init__(self, session: Session, empty: str = "", *, legend: bool = True) -> None:
        super().__init__(empty=empty, legend=legend)
        self._study = session.study
        self.plotted: PlotData | None = None
        self.export = make_action(
            self,
            "Export plot…",
            lambda: export_plot(session, self._as_labelled(), self) if self.plotted else None,
            icon="tray-arrow-down",
            tip="Save this plot as SVG or CSV",
        )
        self._corner = tool_button(self.export)
        self._corner.setParent(self)
        session.study.changed.connect(self._show_clock)
        self.show_data(None)

    def show_data(self, plot: PlotData | None, notes: Mapping[str, str] | None = None) -> None:
        """Draw ``plot``, with ``notes`` after the labels that they name in the key."""
        before, self.plotted = self.plotted, plot
        self._corner.setVisible(plot is not None)
        if plot is None:
            self.clear_curves()
            return
        # Making curves takes many times longer than moving them, which a live plot would feel.
        if before is None or _form(before) != _form(plot):
            self.clear_curves()
            self.set_labels(plot.x_label, plot.y_label)
            self.plotItem.setLogMode(y=plot.log_y)
            for curve in plot.curves:
                self.add_curve(curve.label, dashed=curve.dashed, like=curve.colour)
        for place, curve in enumerate(plot.curves):
            self.set_curve(place, curve.x, curve.y, notes.get(curve.label, "") if notes else "")
            self.set_errors(place, curve.x, curve.y, curve.error)
        self._show_clock()

    def _show_clock(self) -> None:
        if self.plotted is not None and self.plotted.x_label == "Frame":
            self.set_clock(self._study.minutes_since_injection)

    def _as_labelled(self) -> PlotData:
        plot, minutes = self.plotted, self._study.minutes_since_injection
        assert plot is not None
        if plot.x_label != "Frame" or minutes is None:
            return plot
        curves = (replace(curve, x=minutes[np.asarray(curve.x, int)]) for curve in plot.curves)
        return replace(plot, x_label=SINCE_INJECTION, curves=tuple(curves))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if corner := self.__dict__.get("_corner"):  # pyqtgraph resizes from its constructor
            size = corner.sizeHint()
            corner.move(self.width() - size.width(), self.height() - size.height())


def export_plot(session: Session, plot: PlotData, parent: QWidget | None) -> None:
    """Ask for an SVG or CSV file, and write the plot to it in the background."""
    stem = re.sub(r"\W+", "-", plot.title.lower()).strip("-") or "plot"
    path = ask.save_path(parent, "Export plot", f"{stem}.svg", "Figure (*.svg);;Table (*.csv)")
    if path is not None:
        start_writing(
            session,
            f"Writing {path.name}",
            [path],
            lambda *_: save_plot(plot, path),
            lambda _: session.messages.note(f"Wrote {path}."),
        )


def _form(plot: PlotData) -> tuple[object, ...]:
    curves = [(curve.label, curve.dashed) for curve in plot.curves]
    return plot.x_label, plot.y_label, plot.log_y, curves
