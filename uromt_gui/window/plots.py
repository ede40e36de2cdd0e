"""Plots and tables, one tab each."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QTabWidget, QWidget

from uromt_gui import theme
from uromt_gui.fit import FitPanel
from uromt_gui.layers import LinePlot
from uromt_gui.models.session import Session
from uromt_gui.prepare import IntensityPlot, MotionPlot
from uromt_gui.regions.panel import RegionsPanel
from uromt_gui.runs import CompareCurves
from uromt_gui.slices import TimeCoursePlot
from uromt_gui.solve import ConvergencePlot


class Plots(QTabWidget):
    """Has the tabs that are offered and have something to show. Without any, it is hidden."""

    shown_changed = Signal()

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._offered: Sequence[QWidget] = ()
        self._shown: list[QWidget] | None = None
        self.regions, self.fit = RegionsPanel(session), FitPanel(session)
        self.compare, self.convergence = CompareCurves(session), ConvergencePlot(session)
        self.intensity, self.motion = IntensityPlot(session), MotionPlot(session)
        self.course, self.line = TimeCoursePlot(session), LinePlot(session)
        pages: dict[str, QWidget] = {
            "Regions": self.regions,
            "Fit": self.fit,
            "Compare runs": self.compare,
            "Total intensity": self.intensity,
            "Motion": self.motion,
            "Time course": self.course,
            "Convergence": self.convergence,
            "Pathline": self.line,
        }
        for title, page in pages.items():
            self.addTab(page, title)
        for signal in (
            session.scan.changed,
            session.study.changed,
            session.runs.list_changed,
            session.runs.current_changed,
            session.layers.line_picked,
            self.fit.judged,
        ):
            signal.connect(self._refresh)

    def offer(self, pages: Sequence[QWidget]) -> None:
        self._offered = pages
        self._refresh()

    def _refresh(self) -> None:
        session, runs = self._session, self._session.runs
        solved, solving = runs.current is not None, session.queue.solving is not None
        has_content = {
            self.regions: solved,
            self.fit: solved,
            self.compare: sum(bool(runs.result_of(r)) and not r.preview for r in runs.runs) > 1,
            self.motion: session.scan.motion_in_use is not None,
            self.convergence: solved or solving,
            self.line: session.layers.line is not None,
        }
        shown = [page for page in self._offered if has_content.get(page, True)]
        if shown != self._shown:
            # A tab that was the only one was not chosen.
            chosen = self.currentWidget() if len(self._shown or ()) > 1 else None
            with QSignalBlocker(self.tabBar()):
                for place in range(self.count()):
                    self.setTabVisible(place, self.widget(place) in shown)
            if shown:
                self._raise(chosen if chosen in shown else shown[0])
            self._shown = shown
            self.setVisible(bool(shown))
            self.shown_changed.emit()
        self._flag(self.motion, bool(session.scan.warning))
        self._flag(self.fit, bool(self.fit.fit and self.fit.fit.warnings) and not solving)

    def _raise(self, page: QWidget) -> None:
        """Also if hiding tabs has made it the bar's current one, unknown to the pages."""
        self.setCurrentWidget(page)
        self.tabBar().currentChanged.emit(self.indexOf(page))

    def _flag(self, page: QWidget, warned: bool) -> None:
        self.setTabIcon(self.indexOf(page), theme.icon("alert", "warning") if warned else QIcon())
