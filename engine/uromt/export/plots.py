"""Curves as SVG figures and CSV tables."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import InputError, atomic_path
from uromt.regions import write_csv

_MOST_MARKERS = 40  # on a curve


@dataclass(frozen=True, eq=False)
class Curve:
    """One named curve; ``x`` and ``y`` are equally long, and NaN leaves a gap.

    ``error``, as long again, gives each point a bar of that much up and down. Curves with the same
    ``colour``, a place in the usual sequence, belong together.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    dashed: bool = False
    error: ArrayLike | None = None
    colour: int | None = None


@dataclass(frozen=True, eq=False)
class PlotData:
    """What a plot shows, apart from how it is drawn. Axis labels include their units."""

    title: str
    x_label: str
    y_label: str
    curves: tuple[Curve, ...]
    log_y: bool = False


def plot_svg(plot: PlotData) -> str:
    """Draw a plot as an SVG document."""
    # Without pyplot there is no global state, so any thread may draw.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    handles = []
    for curve in plot.curves:
        style = ("--" if curve.dashed else "-") + ("o" if np.size(curve.x) <= _MOST_MARKERS else "")
        own = None if curve.colour is None else f"C{curve.colour}"
        handles += axes.plot(curve.x, curve.y, style, color=own, linewidth=1.6, markersize=3.5)
        if curve.error is not None:
            colour = handles[-1].get_color()
            axes.errorbar(curve.x, curve.y, curve.error, fmt="none", ecolor=colour, capsize=2)
    if plot.log_y:
        axes.set_yscale("log")
    # A region named "$x$" is not a formula.
    axes.set_title(plot.title, parse_math=False)
    axes.set_xlabel(plot.x_label, parse_math=False)
    axes.set_ylabel(plot.y_label, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    if len(handles) > 1:
        labels = [curve.label for curve in plot.curves]
        legend = figure.legend(handles, labels, loc="outside right upper", frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)
    document = io.StringIO()
    figure.savefig(document, format="svg", metadata={"Date": None, "Creator": None})
    return document.getvalue()


def save_plot(plot: PlotData, path: str | os.PathLike[str]) -> None:
    """Write a plot as a figure (``.svg``) or as a table with a row for each point (``.csv``)."""
    suffix = Path(path).suffix.lower()
    if suffix == ".svg":
        with atomic_path(path) as partial:
            partial.write_text(plot_svg(plot), encoding="utf-8")
    elif suffix == ".csv":
        header = ["curve", plot.x_label, plot.y_label]
        if any(curve.error is not None for curve in plot.curves):
            header.append("standard error")
        write_csv(path, header, (row[: len(header)] for c in plot.curves for row in _rows(c)))
    else:
        raise InputError(f"A plot is saved as .svg or .csv, and {Path(path).name} is neither.")


def _rows(curve: Curve) -> Iterator[tuple[object, ...]]:
    x, y = np.ravel(curve.x), np.ravel(curve.y)
    errors = np.full(len(x), np.nan) if curve.error is None else np.ravel(curve.error)
    return ((curve.label, *point) for point in zip(x, y, errors, strict=True))
