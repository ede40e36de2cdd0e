"""Several runs side by side, as in the paper's last figure."""

import os
from collections.abc import Mapping, Sequence

import numpy as np

from uromt.core import atomic_path
from uromt.export import Curve, PlotData
from uromt.maps import pair_mean
from uromt.results import Diagnostics, Result, diagnose


def mean_speeds(result: Result) -> list[float]:
    """For each solved pair, the speed averaged over its steps and over the mask."""
    inside = True if result.prepared.mask is None else result.prepared.mask
    if result.fits_fluid:  # blank voxels are unknown, and not at rest
        inside = inside & result.fluid().reached
    maps = (pair_mean(result, "speed", pair) for pair in range(len(result.pairs)))
    return [float(speed.mean(dtype=float, where=inside)) for speed in maps]


def compare_plots(results: Mapping[str, Result], *, speed: bool = True) -> dict[str, PlotData]:
    """Plots "intensity", "nmse", "pctm" and "speed", with a curve for each labelled result.

    Only "speed" reads volumes; without it the plots are quick to make.
    """
    plots = fit_comparison({label: diagnose(result) for label, result in results.items()})
    if speed:
        unit = " or ".join(sorted({result.units.speed_label for result in results.values()}))
        speeds = {label: mean_speeds(result) for label, result in results.items()}
        plots["speed"] = speed_comparison(speeds, unit)
    return plots


def fit_comparison(fits: Mapping[str, Diagnostics]) -> dict[str, PlotData]:
    axis = " or ".join(sorted({fit.time_axis for fit in fits.values()}))
    totals = [
        Curve(label, fit.interpolated_times, fit.interpolated_totals) for label, fit in fits.items()
    ]
    inputs = {(fit.input_times, fit.input_totals): label for label, fit in fits.items()}
    totals += [
        Curve("Input" if len(inputs) == 1 else f"Input of {label}", *curve, dashed=True)
        for curve, label in inputs.items()
    ]
    plots = {"intensity": PlotData("Total intensity", axis, "Sum (a.u.)", (*totals,))}
    for name in ("nmse", "pctm"):
        curves = tuple(
            Curve(label, [row.pair + 1 for row in fit.rows], [getattr(r, name) for r in fit.rows])
            for label, fit in fits.items()
        )
        title = name.upper()
        if any(fit.by_construction for fit in fits.values()):
            title += ": no check of converged runs"
        plots[name] = PlotData(title, "Pair", f"{name.upper()} (%)", curves)
    return plots


def speed_comparison(speeds: Mapping[str, Sequence[float]], unit: str) -> PlotData:
    curves = (Curve(label, np.arange(len(each)) + 1, each) for label, each in speeds.items())
    return PlotData("Mean speed", "Pair", f"Speed ({unit})", tuple(curves))


def save_comparison(
    plots: Mapping[str, PlotData], path: str | os.PathLike[str], title: str = ""
) -> None:
    """Draw the plots of `compare_plots` as one figure: ``.png``, ``.svg`` or ``.pdf``."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(9, 6), layout="constrained")
    if title:
        figure.suptitle(title)
    legend = {}
    for place, plot in enumerate(plots.values(), 1):
        axes = figure.add_subplot(2, 2, place)
        # Runs come in the order of a parameter, so their colours form a scale.
        count = sum(not curve.dashed for curve in plot.curves)
        colours = iter(colormaps["viridis"](np.linspace(0, 0.88, count)))
        for curve in plot.curves:
            colour = "crimson" if curve.dashed else next(colours)
            style = ("--" if curve.dashed else "-") + ("o" if plot.x_label == "Pair" else "")
            (legend[curve.label],) = axes.plot(curve.x, curve.y, style, color=colour, markersize=3)
        axes.set(title=plot.title, xlabel=plot.x_label, ylabel=plot.y_label)
        axes.set_ylim(bottom=0)
        if plot.x_label == "Pair":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    labels = [label.replace("$", r"\$") for label in legend]
    figure.legend(legend.values(), labels, loc="outside right center", frameon=False)
    with atomic_path(path) as partial:
        figure.savefig(partial, dpi=150)
