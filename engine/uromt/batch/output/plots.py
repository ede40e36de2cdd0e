"""Every animal as a point, and time courses with a band for each group, as SVG."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from uromt.batch.groups.comparison import Comparison
from uromt.batch.groups.statistics import mean_and_interval
from uromt.batch.output.tables import format_p
from uromt.regions.table import COLUMNS, CURVE_MEASURES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
_COLUMNS, _MOST_BRACKETS = 3, 3
_PANEL, _MARGINS = (3.9, 3.1), (0.85, 0.15, 0.6, 0.4)  # inches; left, right, bottom, top
_settings_lock = threading.Lock()
_MOST_MARKERS = 30  # on a curve
# From where to where a group's animals and its mean lie, if groups are 1 apart.
_POINTS, _MEAN_BAR = (-0.21, 0.05), (0.13, 0.27)


@dataclass(frozen=True)
class PlotColours:
    """The colours of a plot. Colour-blind eyes part those of the groups."""

    text: str = "#1d2430"
    paper: str = "#ffffff"
    groups: tuple[str, ...] = (
        "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b58900", "#56b4e9", "#7a5cc7", "#666666",
    )  # fmt: skip


def plotted_regions(found: Comparison) -> list[int]:
    """The columns of the whole mask and the largest regions; never those with the best p."""
    volumes = np.nansum(found.averages.values["volume"], axis=0)
    whole = [label == 0 for label, _ in found.averages.regions]
    return sorted(np.lexsort((volumes, whole))[::-1][:MOST_PANELS].tolist())


def animals_svg(found: Comparison, measure: str, columns: Sequence[int], inks: PlotColours) -> str:
    """A panel for each of these regions, with the mean of each group and its 95 % interval."""
    groups = [group for group, members in found.groups.items() if members]
    values = {group: found.by_animal(found.averages.values[measure], group) for group in groups}
    colours = dict(zip(found.groups, cycle(inks.groups)))
    with drawing(inks):
        figure, panels = _panels(found, measure, columns)
        for axes, column in zip(panels, columns, strict=True):
            places = []
            for place, group in enumerate(groups):
                y = values[group][:, column]
                x = place + np.interp((np.arange(len(y)) + 0.5) / len(y), (0, 1), _POINTS)
                axes.plot(x, y, "o", color=colours[group], markersize=5, alpha=0.85, mew=0)
                _, mean, half = mean_and_interval(y)
                axes.plot(
                    [place + np.mean(_MEAN_BAR)] * 2,
                    [mean - half, mean + half],
                    color=inks.text,
                    lw=1,
                )
                axes.plot(np.add(place, _MEAN_BAR), [mean] * 2, color=inks.text, lw=2)
                places.append(dict(zip(found.groups[group], zip(x, y, strict=True), strict=True)))
            for left, right in pairwise(places):
                for animal in left.keys() & right.keys():
                    ends = zip(left[animal], right[animal], strict=True)
                    axes.plot(*ends, color=inks.text, lw=0.6, alpha=0.35, zorder=1)
            width = max(8, 36 // len(groups))
            labels = [textwrap.fill(g or "no group", width, max_lines=2) for g in groups]
            axes.set_xticks(range(len(groups)), labels)
            axes.set_xlim(-0.6, len(groups) - 0.4)
            _from_zero(axes, found.averages.values[measure][:, column])
            _brackets(axes, found, measure, column, groups, inks)
        return svg_of(figure)


def course_svg(found: Comparison, measure: str, columns: Sequence[int], inks: PlotColours) -> str:
    """A panel for each of these regions. Dotted lines mark a window that is not all of the time."""
    averages = found.averages
    times, courses = averages.course(measure)
    courses = courses[:, columns]
    groups = [pair for pair in zip(found.groups, cycle(inks.groups)) if found.groups[pair[0]]]
    with drawing(inks):
        figure, panels = _panels(found, measure, columns)
        for place, axes in enumerate(panels):
            lines = []
            for group, colour in groups:
                _, mean, half = mean_and_interval(found.by_animal(courses[:, place], group))
                style = "-o" if len(times) <= _MOST_MARKERS else "-"
                lines += axes.plot(times, mean, style, color=colour, lw=1.6, markersize=3)
                # The band holds to the ends of the first and the last stretch.
                x = np.r_[averages.edges[0], times, averages.edges[-1]]
                low, high = (np.pad(mean + side * half, 1, "edge") for side in (-1, 1))
                axes.fill_between(x, low, high, color=colour, alpha=0.18, lw=0)
            for end in found.window:
                if averages.edges[0] < end < averages.edges[-1]:
                    axes.axvline(end, color=inks.text, lw=0.8, ls=":")
            axes.set(xlabel=averages.time_axis, xlim=averages.edges[[0, -1]])
            if measure in CURVE_MEASURES:
                axes.set_ylabel(f"Tracer ({averages.units['peak']})")
            _from_zero(axes, courses[:, place])
            if not place:
                labels = [
                    textwrap.fill(group or "no group", 24, max_lines=1) for group, _ in groups
                ]
                axes.legend(lines, labels, frameon=False, fontsize=8)
        return svg_of(figure)


@contextmanager
def drawing(inks: PlotColours) -> Iterator[None]:
    """Keep text as text, so that it can be edited and the viewer's fonts show any script."""
    from matplotlib import rc_context

    parts = ("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color")
    settings: Any = dict.fromkeys(parts, inks.text) | {
        **dict.fromkeys(("figure.facecolor", "axes.facecolor"), inks.paper),
        **dict.fromkeys(("text.parse_math", "axes.spines.top", "axes.spines.right"), False),
        "axes.formatter.useoffset": False,
        "font.size": 9,
        "svg.fonttype": "none",
        "svg.hashsalt": "uromt",
    }
    with _settings_lock, rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def svg_of(figure: "Figure") -> str:
    document = io.StringIO()
    figure.savefig(document, format="svg", metadata={"Date": None, "Creator": None})
    return document.getvalue()


def heading(found: Comparison, measure: str) -> str:
    unit = found.averages.units.get(measure)
    return COLUMNS[measure].label + (f" ({unit})" if unit else "")


def _panels(
    found: Comparison, measure: str, columns: Sequence[int]
) -> tuple["Figure", list["Axes"]]:
    """Laid out by hand, since Matplotlib's own layouts take longer than the drawing."""
    from matplotlib.figure import Figure

    across = 2 if len(columns) == 4 else min(len(columns), _COLUMNS)
    down = math.ceil(len(columns) / across)
    (width, height), (left, right, bottom, top) = _PANEL, _MARGINS
    figure, panels = Figure(figsize=(across * width, down * height)), []
    for place, column in enumerate(columns):
        row, step = divmod(place, across)
        x, y = step * width + left, (down - 1 - row) * height + bottom
        box = np.array([x, y, width - left - right, height - bottom - top])
        axes = figure.add_axes(tuple(box / np.tile(figure.get_size_inches(), 2)))
        title = found.averages.regions[column][1]
        axes.set_title(title if len(title) < 40 else f"{title[:22]}…{title[-15:]}", y=1.03)
        axes.set_ylabel(heading(found, measure))
        axes.locator_params(nbins=5)
        panels.append(axes)
    # Subjects of different methods are never pooled, so the first speaks for all.
    for subject in found.selection.subjects[:1]:
        method = found.measured[subject.name].traits.study.solver.method
        figure.text(0.005, 0.005, f"Method: {method}", fontsize=7, va="bottom")
    return figure, panels


def _from_zero(axes: "Axes", values: np.ndarray) -> None:
    if np.isnan(values).all():
        axes.text(0.5, 0.5, "No values", transform=axes.transAxes, ha="center")
    elif not (values < 0).any():
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])


def _brackets(
    axes: "Axes", found: Comparison, measure: str, column: int, groups: list[str], inks: PlotColours
) -> None:
    region = found.averages.regions[column][1]
    tests = [t for t in found.tests if (t.region, t.measure) == (region, measure)]
    tests = [test for test in tests if test.n_a and test.n_b]
    if not 0 < len(tests) <= _MOST_BRACKETS:
        return
    low, high = axes.get_ylim()
    step = 0.13 * (high - low)
    axes.set_ylim(low, high + step * len(tests))
    for level, test in enumerate(tests):
        a, b = groups.index(test.group_a), groups.index(test.group_b)
        y = high + level * step + 0.15 * step
        axes.plot([a, a, b, b], [y - step / 6, y, y, y - step / 6], color=inks.text, lw=0.8)
        p = format_p(test.p_adjusted)
        text = "no p-value" if math.isnan(test.p) else f"adjusted p {'' if '<' in p else '= '}{p}"
        if test.note:
            text += " (see note)"
        axes.text((a + b) / 2, y + step / 10, text, ha="center", va="bottom", fontsize=8)
