"""The Prepare step, and the plot that helps to choose frames."""

from uromt_gui.prepare.intensity_plot import IntensityPlot
from uromt_gui.prepare.panel import PreparePanel

__all__ = ["IntensityPlot", "PreparePanel"]
