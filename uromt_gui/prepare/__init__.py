"""The Prepare step, and the plots that help to choose frames."""

from uromt_gui.prepare.automatic import SetUpButton
from uromt_gui.prepare.intensity_plot import IntensityPlot
from uromt_gui.prepare.motion import MotionPlot
from uromt_gui.prepare.panel import PreparePanel

__all__ = ["IntensityPlot", "MotionPlot", "PreparePanel", "SetUpButton"]
