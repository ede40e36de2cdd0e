"""Total intensity, NMSE and PCTM of every run, overlaid as in the paper's last figure."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QStackedWidget, QWidget

from uromt.batch import compare_plots
from uromt.export import PlotData
from uromt.results import Result
from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.widgets import hint, row
from uromt_gui.widgets.data_plot import DataPlot
from uromt_gui.widgets.scrolling import scrolling
from uromt_gui.widgets.watching import WhileVisible

NO_RUNS = "Solve with different settings, or sweep a parameter, to overlay the runs' fits here."


class CompareCurves(QStackedWidget):
    """Three plots with one key. Previews are left out."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.plots = {
            name: DataPlot(session, legend=False) for name in ("intensity", "nmse", "pctm")
        }
        self.key = QLabel()
        key_area = scrolling(self.key, margin=4)
        key_area.setFixedWidth(120)
        curves, empty = QWidget(), hint(NO_RUNS)
        empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        row(*self.plots.values(), key_area, parent=curves).setSpacing(0)
        self.addWidget(empty)
        self.addWidget(curves)
        WhileVisible(self, self._compute, [session.runs.list_changed, theme.events.changed])

    def _compute(self) -> None:
        results: dict[str, Result] = {}
        for run in self._session.runs.runs:
            if run.result is not None and not run.preview:
                label = run.name
                while label in results:
                    label += "′"
                results[label] = run.result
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
        cycle = theme.colors().curves
        self.key.setText(
            "<br>".join(
                f"<span style='color:{cycle[index % len(cycle)]}'>"
                f"{'╍' if curve.dashed else '●'}</span> {escape(curve.label)}"
                for index, curve in enumerate(plots["intensity"].curves if plots else ())
            )
        )
