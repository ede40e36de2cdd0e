"""Maps, lines, plots and scenes → files."""

from uromt.core.outputs import refuse_existing, write_together
from uromt.export.canvas import BACKGROUNDS, Canvas, save_image
from uromt.export.data import FORMATS, MAPS, data_paths, export_data
from uromt.export.figures import render_figure, save_default_figures, save_figure, save_strip
from uromt.export.fit_curves import fit_plots
from uromt.export.movies import save_movie
from uromt.export.plots import Curve, PlotData, plot_svg, save_plot
from uromt.export.region_files import (
    budget_plot,
    export_regions,
    largest_regions,
    region_paths,
    region_plot,
)
from uromt.export.slices import save_slices

__all__ = [
    "BACKGROUNDS",
    "FORMATS",
    "MAPS",
    "Canvas",
    "Curve",
    "PlotData",
    "budget_plot",
    "data_paths",
    "export_data",
    "export_regions",
    "fit_plots",
    "largest_regions",
    "plot_svg",
    "refuse_existing",
    "region_paths",
    "region_plot",
    "render_figure",
    "save_default_figures",
    "save_figure",
    "save_image",
    "save_movie",
    "save_plot",
    "save_slices",
    "save_strip",
    "write_together",
]
