"""Region tables as plots and as a folder of files."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from uromt.core import ShouldStop, require_choice, stop_if_asked
from uromt.core.output_folder import OutputFolder
from uromt.export.plots import Curve, PlotData, save_plot
from uromt.masks.regions import distinct_names
from uromt.regions import BUDGET, MEASURES, Connections, RegionTable, write_csv
from uromt.regions.table import COLUMNS, CURVE_MEASURES, PECLET_MEASURES

PLOTTED = (
    "tracer_speed",
    "speed",
    "peclet_median",
    "advective_share",
    "mass",
    "influx",
    "efflux",
    "net_flow",
)
# More curves than this cannot be told apart.
MOST_CURVES = 8
_CURVE_HEADER = ("region", "label", "time", "time_unit", "value", "unit")
_MEASURE_HEADER = ("region", "label", "start", "end", "time_unit", "measure", "value", "unit")
_CURVE_FILES = ("curves.csv", "curve_measures.csv", "regions_curves.svg")


def largest_regions(table: RegionTable) -> list[int]:
    """The labels that a plot shows unless told otherwise: the eight largest, in rising order."""
    by_size = np.argsort(-table.values["volume"][:, 0], kind="stable")
    return sorted(list(table.names)[row] for row in by_size[:MOST_CURVES])


def region_plot(table: RegionTable, measure: str, labels: Sequence[int] | None = None) -> PlotData:
    """One measure over time, for the regions of ``labels``; by default the eight largest."""
    measure = require_choice("The measure", measure, table.values)
    rows = {label: row for row, label in enumerate(table.names)}
    labels, title = _plotted(table, labels, COLUMNS[measure].label)
    names = distinct_names(table.names)
    curves = [_curve(table, names[label], measure, rows[label]) for label in labels]
    if measure in PECLET_MEASURES and (basis := table.peclet_basis):
        title = "\n".join(filter(None, (f"{title}, at {basis.amount}", basis.doubt)))
    return PlotData(title, table.time_axis, table.heading(measure), tuple(curves))


def curves_plot(table: RegionTable, labels: Sequence[int] | None = None) -> PlotData:
    """The tracer in the regions of ``labels``, as the images have it; by default the largest."""
    assert table.curves is not None
    rows, names = list(table.names), distinct_names(table.names)
    labels, title = _plotted(table, labels, "Time curves")
    curves = (
        Curve(names[label], table.times, table.curves.values[:, rows.index(label)])
        for label in labels
    )
    return PlotData(title, table.time_axis, f"Tracer ({table.units['peak']})", (*curves,))


def budget_plot(table: RegionTable, label: int) -> PlotData:
    """The terms of one region's mass budget in each pair."""
    row = list(table.names).index(label)
    curves = [_curve(table, MEASURES[term].label, term, row) for term in BUDGET[:-1]]
    title = f"Mass budget of {distinct_names(table.names)[label]}"
    return PlotData(title, table.time_axis, f"Mass ({table.units['change']})", tuple(curves))


def region_paths(folder: str | os.PathLike[str]) -> list[Path]:
    """The files that `export_regions` writes."""
    names = ("regions.csv", "connections.csv", *(f"regions_{name}.svg" for name in PLOTTED))
    return [Path(folder, name) for name in (*names, *_CURVE_FILES)]


def export_regions(
    table: RegionTable,
    links: Connections,
    folder: str | os.PathLike[str],
    *,
    should_stop: ShouldStop | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write the table, its curves and the connections as tidy CSV, and the main ones as SVG.

    Earlier files are renewed. One that was changed since is replaced only with ``overwrite``.
    """
    paths = region_paths(folder)
    out = OutputFolder(Path(folder), overwrite, used_before=all(map(Path.exists, paths[:2])))
    if table.curves is None:
        paths = paths[: -len(_CURVE_FILES)]
    with out.writing(paths) as (values, counts, *others):
        plots = others[: len(PLOTTED)]
        if table.curves is not None:
            curves, measures, plot = others[len(PLOTTED) :]
            write_csv(curves, _CURVE_HEADER, _curve_rows(table))
            write_csv(measures, _MEASURE_HEADER, _curve_measure_rows(table))
            save_plot(curves_plot(table), plot)
        write_csv(values, table.header, table.tidy_rows())
        write_csv(counts, links.header, links.tidy_rows())
        for measure, path in zip(PLOTTED, plots, strict=True):
            save_plot(region_plot(table, measure), path)
            stop_if_asked(should_stop)
    return paths


def _plotted(
    table: RegionTable, labels: Sequence[int] | None, title: str
) -> tuple[Sequence[int], str]:
    """``labels`` or else the largest regions, with a title that says if any were left out."""
    if labels is not None:
        return labels, title
    if len(table.names) > MOST_CURVES:
        title += f" in the {MOST_CURVES} largest regions"
    return largest_regions(table), title


def _curve_rows(table: RegionTable) -> Iterator[tuple[object, ...]]:
    assert table.curves is not None
    for (label, name), curve in zip(table.names.items(), table.curves.values.T, strict=True):
        for time, value in zip(table.times, curve, strict=True):
            yield name, label, time, table.time_unit, value, table.units["peak"]


def _curve_measure_rows(table: RegionTable) -> Iterator[tuple[object, ...]]:
    values, when = table.curve_measures(), (*table.times[[0, -1]], table.time_unit)
    for row, (label, name) in enumerate(table.names.items()):
        for measure in CURVE_MEASURES:
            yield name, label, *when, measure, values[measure][row], table.units[measure]


def _curve(table: RegionTable, label: str, measure: str, row: int) -> Curve:
    middles, errors = (table.times[:-1] + table.times[1:]) / 2, table.errors.get(measure)
    error = None if errors is None else errors[row]
    return Curve(label, middles, table.values[measure][row], error=error)
