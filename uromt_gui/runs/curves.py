"""Total intensity, NMSE and PCTM of every run, overlaid as in the paper's last figure."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QWidget

from uromt.batch import compare_plots
from uromt.export import PlotData
from uromt.results import Result
from uromt_gui.models.session import Session
from uromt_gui.widgets import hint, row
from uromt_gui.widgets.data_plot import DataPlot
from uromt_gui.widgets.plot import LEAST_ERROR_SPAN
from uromt_gui.widgets.watching import WhileVisible

NO_RUNS = "Solve with different settings, or sweep a parameter, to overlay the runs' fits here."


class CompareCurves(QStackedWidget):
    """Three plots with one key. Previews are left out."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.plots = {
            name: DataPlot(session, legend=name == "intensity")
            for name in ("nmse", "pctm", "intensity")
        }
        for name in ("nmse", "pctm"):
            self.plots[name].set_least_span(LEAST_ERROR_SPAN)
        curves, empty = QWidget(), hint(NO_RUNS)
        empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = row(*self.plots.values(), parent=curves)
        layout.setSpacing(0)
        for place, share in enumerate((4, 4, 7)):
            layout.setStretch(place, share)
        self.addWidget(empty)
        self.addWidget(curves)
        WhileVisible(self, self._compute, [session.runs.list_changed])

    def _compute(self) -> None:
        results: dict[str, Result] = {}
        for run in self._session.runs.runs:
            if (result := self._session.runs.result_of(run)) is not None and not run.preview:
                label = self._session.runs.label(run)
                while label in results:
                    label += "′"
                results[label] = result
        self._session.jobs.start(
            "Comparing runs",
            lambda *_: compare_plots(results, speed=False) if results else {},
            self._draw,
            key=self,
            quiet=True,
        )

    def _draw(self, plots: dict[str, PlotData]) -> None:
        self.setCurrentIndex(bool(plots))
        for name, plot in self.plots.items():
            plot.show_data(plots.get(name))
