"""The values along a pathline that was clicked."""

from PySide6.QtWidgets import QWidget

from uromt.export import Curve, PlotData
from uromt.maps import why_undefined
from uromt.maps.peclet_basis import peclet_basis
from uromt_gui.models.session import Session
from uromt_gui.widgets import column, hint, row
from uromt_gui.widgets.data_plot import DataPlot

EMPTY = "Click a line in the 3D view to plot its speed and Péclet number."


class LinePlot(QWidget):
    """Speed and Péclet number against time, side by side."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.speed = DataPlot(session, EMPTY, legend=False)
        self.peclet = DataPlot(session, legend=False)
        self.basis = hint()
        plots = row(self.speed, self.peclet)
        plots.setSpacing(1)
        column(plots, self.basis, parent=self).setStretch(0, 1)
        session.layers.line_picked.connect(self._show)
        self._show()

    def _show(self) -> None:
        line, result = self._session.layers.line, self._session.runs.current
        self.peclet.setVisible(line is not None)
        self.basis.setVisible(line is not None)
        if line is None or result is None:
            self.speed.show_data(None)
            self.peclet.show_data(None)
            return
        clock = result.units.time_axis
        speed, peclet = (
            Curve("Speed", line.time, line.speed),
            Curve("Péclet", line.time, line.peclet),
        )
        label = f"Speed ({line.speed_unit})"
        self.speed.show_data(PlotData("Speed along a pathline", clock, label, (speed,)))
        self.peclet.empty_text = why_undefined(result, "peclet") or ""
        plot = PlotData("Péclet number along a pathline", clock, "Péclet", (peclet,), log_y=True)
        self.peclet.show_data(None if self.peclet.empty_text else plot)
        basis = peclet_basis(result)
        self.basis.setText(f"{basis.caption}." if basis else "")
