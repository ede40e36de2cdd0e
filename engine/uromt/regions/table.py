"""What is measured in a region, and the table that holds it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from uromt.core import InputError


@dataclass(frozen=True)
class Measure:
    """One column of the table. ``over_time`` says how the values of several pairs combine."""

    name: str
    label: str
    meaning: str
    over_time: Literal["mean", "sum", "first", "last"] = "mean"


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("volume", "Volume", "The region's volume on the solved grid", "first"),
        Measure("speed", "Mean speed", "Speed, averaged over steps and over voxels in the mask"),
        Measure("peclet", "Mean Péclet", "A few voxels of flat density can dominate this mean"),
        Measure("peclet_median", "Median Péclet", "The median over a pair's steps and voxels"),
        Measure("advective_share", "Advective", "Share of the volume with a Péclet number above 1"),
        Measure("mass", "Tracer mass", "Density times volume, averaged over the steps"),
        Measure("influx", "Influx", "The rate at which the source adds tracer"),
        Measure("efflux", "Efflux", "The rate at which the source removes tracer"),
        Measure("net_flow", "Net flow in", "Advection and diffusion inward across the border"),
        Measure("mass_start", "Mass at start", "Tracer mass when the pair begins", "first"),
        Measure("mass_end", "Mass at end", "Tracer mass when the pair ends", "last"),
        Measure("change", "Change", "Mass at a pair's end less that at its start", "sum"),
        Measure("source", "Source", "Mass that the source added, less what it removed", "sum"),
        Measure("advection", "Advection", "Mass that the flow carried in, less out", "sum"),
        Measure("diffusion", "Diffusion", "Mass that diffused in, less out", "sum"),
        Measure("imbalance", "Imbalance", "Change − source − advection − diffusion", "sum"),
    )
}
BUDGET = ("change", "source", "advection", "diffusion", "imbalance")
SUMMARY = tuple(MEASURES)[: tuple(MEASURES).index("mass_start")]


def format_value(value: float) -> str:
    """A number for reading in a table: about four digits, and a dash where there is none."""
    if np.isnan(value):
        return "–"
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value + 0:.4g}"
    return text.replace("-", "−")


@dataclass(frozen=True, eq=False)
class RegionTable:
    """Every measure, for every region and pair.

    Attributes
    ----------
    names
        The name of each region by its label, in the order of the rows.
    pairs, times, time_unit
        The pairs measured, and the (pairs + 1,) times of the frames around them.
    values
        For each key of `MEASURES`, (regions, pairs). NaN where there is nothing to average.
    units
        The unit of each measure.
    """

    header: ClassVar = (
        "region", "label", "pair", "start", "end", "time_unit", "measure", "value", "unit"
    )  # fmt: skip

    names: dict[int, str]
    pairs: range
    times: np.ndarray
    time_unit: str
    values: dict[str, np.ndarray]
    units: dict[str, str]

    def heading(self, measure: str) -> str:
        """A measure's label with its unit."""
        label, unit = MEASURES[measure].label, self.units[measure]
        return f"{label} ({unit})" if unit else label

    def tidy_rows(self) -> Iterator[tuple[object, ...]]:
        """One row, as in ``header``, for each region, pair (counted from 1) and measure."""
        for row, (label, name) in enumerate(self.names.items()):
            for column, pair in enumerate(self.pairs):
                when = (pair + 1, *self.times[column : column + 2].tolist(), self.time_unit)
                for measure, values in self.values.items():
                    value = float(values[row, column])
                    yield (name, label, *when, measure, value, self.units[measure])

    def over(self, pairs: range | None = None) -> dict[str, np.ndarray]:
        """Each measure, (regions,), over consecutive ``pairs``; means are weighted by duration."""
        pairs = self.pairs if pairs is None else pairs
        first, stop = pairs.start - self.pairs.start, pairs.stop - self.pairs.start
        if pairs.step != 1 or not 0 <= first < stop <= len(self.pairs):
            raise InputError(
                f"The table has pairs {self.pairs.start}:{self.pairs.stop}. Choose among those."
            )
        durations = np.diff(self.times)[first:stop]
        combine = {
            "mean": lambda values: np.average(values, axis=1, weights=durations),
            "sum": lambda values: values.sum(axis=1),
            "first": lambda values: values[:, 0],
            "last": lambda values: values[:, -1],
        }
        return {
            name: combine[MEASURES[name].over_time](values[:, first:stop])
            for name, values in self.values.items()
        }
