"""The list of layers with their controls, and the plot of a clicked line."""

from uromt_gui.layers.line_plot import LinePlot
from uromt_gui.layers.panel import LayersPanel

__all__ = ["LayersPanel", "LinePlot"]
