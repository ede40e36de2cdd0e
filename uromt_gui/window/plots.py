"""The foot of the window: plots and tables, one tab each."""

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QTabWidget, QWidget

from uromt_gui import theme
from uromt_gui.fit import FitPanel
from uromt_gui.layers import LinePlot
from uromt_gui.models.runs import Run
from uromt_gui.models.session import Session
from uromt_gui.prepare import IntensityPlot, MotionPlot
from uromt_gui.regions.panel import RegionsPanel
from uromt_gui.runs import CompareCurves
from uromt_gui.slices import TimeCoursePlot
from uromt_gui.solve import ConvergencePlot


class Plots(QTabWidget):
    """A tab comes forward when a solve begins, a fluid fit ends or a line is clicked."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._solving: Run | None = None
        self.convergence, self.fit = ConvergencePlot(session), FitPanel(session)
        self.compare, self.regions = CompareCurves(session), RegionsPanel(session)
        self.motion = MotionPlot(session)
        self._line = LinePlot(session)
        pages: dict[str, QWidget] = {
            "Total intensity": IntensityPlot(session),
            "Motion": self.motion,
            "Time course": TimeCoursePlot(session),
            "Convergence": self.convergence,
            "Fit": self.fit,
            "Compare runs": self.compare,
            "Regions": self.regions,
            "Pathline": self._line,
        }
        for title, page in pages.items():
            self.addTab(page, title)
        session.scan.changed.connect(self._flag_motion)
        session.study.changed.connect(self._flag_motion)
        self.fit.judged.connect(self._flag_fit)
        session.layers.line_picked.connect(self._raise_line)
        session.runs.list_changed.connect(self._raise_convergence)

    def _flag_motion(self) -> None:
        icon = theme.icon("alert", "warning") if self._session.scan.warning else QIcon()
        self.setTabIcon(self.indexOf(self.motion), icon)

    def _flag_fit(self, warnings: int) -> None:
        tab, done = self.indexOf(self.fit), self._session.queue.solving is None
        self.setTabIcon(tab, theme.icon("alert", "warning") if warnings and done else QIcon())

    def _raise_line(self) -> None:
        if self._session.layers.line is not None:
            self.setCurrentWidget(self._line)

    def _fitted(self, run: Run) -> bool:
        watched = self.currentWidget() is self.convergence
        return watched and run.result is not None and run.result.fits_fluid

    def _raise_convergence(self) -> None:
        solving = self._session.queue.solving
        if solving is not None and self._solving is None:
            self.setCurrentWidget(self.convergence)
        elif solving is None and self._solving is not None and self._fitted(self._solving):
            self.setCurrentWidget(self.fit)  # it says whether there is flow at all
        self._solving = solving
        self._flag_fit(len(self.fit.fit.warnings) if self.fit.fit else 0)
