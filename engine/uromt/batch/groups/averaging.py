"""Every subject's regions, averaged over the same stretches of time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uromt.batch.checks.timing import Span, common_span
from uromt.batch.groups.measuring import MeasuredSubject
from uromt.regions import RegionTable
from uromt.regions.table import COMPARABLE, CURVE_MEASURES, NOISE_FLOOR

_GEOMETRY = ("volume", "in_mask")
_ROUNDING = 1e-6  # of the mass, in a pair
_SLIVER = 0.25  # of a pair: a shorter piece at either end joins its neighbour


@dataclass(frozen=True, eq=False)
class Averages:
    """Arrays by measure, with NaN where a subject lacks a region or has nothing in it.

    Attributes
    ----------
    regions
        The label and a name of its own for each; two that share a name get their labels added.
    values, errors
        (subjects, regions), over the window. ``values`` has the noise floor too.
    edges, courses
        (stretches + 1,) times across what all subjects cover, and (subjects, regions, stretches).
    curves
        (subjects, regions, stretches + 1), the tracer at the ``edges``.
    """

    regions: list[tuple[int, str]]
    values: dict[str, np.ndarray]
    errors: dict[str, np.ndarray]
    edges: np.ndarray
    courses: dict[str, np.ndarray]
    units: dict[str, str]
    time_unit: str
    time_axis: str
    curves: np.ndarray

    def course(self, measure: str) -> tuple[np.ndarray, np.ndarray]:
        """Times, and (subjects, regions, times). For a measure of the curves, these themselves."""
        if measure in CURVE_MEASURES:
            return self.edges, self.curves
        return (self.edges[1:] + self.edges[:-1]) / 2, self.courses[measure]


def average(subjects: Sequence[MeasuredSubject], window: Span, plotted: Sequence[str]) -> Averages:
    """A pair that lies partly in a stretch counts for that part."""
    keys = sorted({region for subject in subjects for region in subject.regions})
    column = {key: place for place, key in enumerate(keys)}
    edges, shape = _edges(subjects), (len(subjects), len(keys))
    values = {name: np.full(shape, np.nan) for name in (*COMPARABLE, NOISE_FLOOR.name)}
    errors = {name: np.full(shape, np.nan) for name in COMPARABLE}
    plotted = [name for name in plotted if name not in CURVE_MEASURES]
    courses = {name: np.full((*shape, len(edges[1:])), np.nan) for name in plotted}
    curves = np.full((*shape, len(edges)), np.nan)
    for row, subject in enumerate(subjects):
        table, own = subject.table, [column[region] for region in subject.regions]
        by_pair = _by_pair(table)
        for name, found in table.combine(by_pair, durations(table.times, window)).items():
            values[name][row, own] = found
        if table.curves is not None:
            curves[row, own] = table.curves.at(edges).values.T
            for name in CURVE_MEASURES:
                values[name][row, own] = table.curves.within(*window).measure(name)
        for name, copies in table.combine(table.replicates, durations(table.times, window)).items():
            errors[name][row, own] = copies.std(axis=0, ddof=1)
        for place, stretch in enumerate(pairwise(edges)):
            means = table.combine(by_pair, durations(table.times, stretch))
            for name in plotted:
                courses[name][row, own, place] = means[name]
    shared = Counter(name for _, name in keys)
    axes = {subject.table.time_axis for subject in subjects}
    unit = subjects[0].table.time_unit if subjects else ""
    return Averages(
        [(label, f"{name} (label {label})" if shared[name] > 1 else name) for label, name in keys],
        values,
        errors,
        edges,
        courses,
        subjects[0].table.units if subjects else {},
        unit,
        axes.pop() if len(axes) == 1 else f"Time ({unit})",
        curves,
    )


def durations(times: np.ndarray, stretch: Span) -> np.ndarray:
    """For how long each pair between ``times`` lies in ``stretch``."""
    return np.diff(np.clip(times, *stretch))


def _by_pair(table: RegionTable) -> dict[str, np.ndarray]:
    """A region outside the mask has sums of zero, which are no measurements."""
    absent = ~(table.values["in_mask"] > 0)
    lacking = np.full(absent.shape, np.nan)
    found = {
        name: table.values.get(name, lacking) for name in COMPARABLE if name not in CURVE_MEASURES
    }
    # Nothing crosses a wall, and a test would find differences in what rounding leaves of that.
    rounding = _ROUNDING * found["mass"] / np.diff(table.times)
    found["net_flow"] = np.where(np.abs(found["net_flow"]) <= rounding, 0, found["net_flow"])
    if table.noise_floor is not None:
        found[NOISE_FLOOR.name] = table.noise_floor
    return {n: v if n in _GEOMETRY else np.where(absent, np.nan, v) for n, v in found.items()}


def _edges(subjects: Sequence[MeasuredSubject]) -> np.ndarray:
    """The frame times of the subject whose frames are furthest apart."""
    if not subjects:
        return np.empty(0)
    start, end = common_span([subject.traits.span for subject in subjects])
    times = max((subject.table.times for subject in subjects), key=lambda t: np.median(np.diff(t)))
    margin = _SLIVER * np.diff(times).min()
    return np.array([start, *times[(times > start + margin) & (times < end - margin)], end])
