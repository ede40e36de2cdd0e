"""Maps, lines, plots and scenes → files."""

from uromt.export.plots import Curve, PlotData, plot_svg, save_plot

__all__ = [
    "Curve",
    "PlotData",
    "plot_svg",
    "save_plot",
]
