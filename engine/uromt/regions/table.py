"""The list of a region's measures, and `RegionTable`, which holds their values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal

import numpy as np

from uromt.core import InputError
from uromt.maps.peclet_basis import PecletBasis
from uromt.maps.time_curves import TimeCurves


@dataclass(frozen=True)
class Measure:
    """One column of the table. ``over_time`` says how the values of several pairs combine."""

    name: str
    label: str
    meaning: str
    over_time: Literal["mean", "by mass", "sum", "first", "last"] = "mean"


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("tracer_speed", "Tracer speed", "Speed, weighted by tracer", "by mass"),
        Measure("speed", "Mean speed", "Speed over the mask's voxels, with or without tracer"),
        Measure("volume", "Volume", "The region's volume within the crop", "first"),
        Measure("in_mask", "In mask", "Share of the region that lies in the mask", "first"),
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

#: Those that only the fluid method has.
FLUID_MEASURES = {
    measure.name: measure
    for measure in (
        Measure(
            "diffusivity",
            "Diffusivity",
            "The median of the fitted diffusion coefficient, where flow does not hide it",
        ),
        Measure(
            "clearance",
            "Clearance",
            "The share of the tracer that leaves the brain from here in a minute, with the fluid "
            "or not. It is good to a factor of two or three",
            "by mass",
        ),
    )
}
#: Those of a region's mean curve over time, which no single pair has.
CURVE_MEASURES = {
    measure.name: measure
    for measure in (
        Measure(
            "arrival_time",
            "Arrival time",
            "When the curve rises through a tenth of its peak. There is none if it begins higher",
        ),
        Measure(
            "time_to_peak",
            "Time to peak",
            "The time of the highest frame. There is none unless the curve rises and falls again",
        ),
        Measure("peak", "Peak", "The highest frame. If the curve still rises, its peak is higher"),
        Measure("auc", "Area under the curve", "Over the time that is measured, and no further"),
        Measure(
            "half_life",
            "Clearance half-life",
            "Of an exponential through the later part of the fall. There is none until the curve "
            "has fallen by a tenth, over three frames",
        ),
    )
}
NO_CURVE_TIME = (
    "A dash means that the frames do not show it: tracer was there from the start, or has not yet "
    "peaked or clearly fallen."
)
#: Those that rest on the diffusivity.
PECLET_MEASURES = ("peclet", "peclet_median", "advective_share")
#: All that groups can be compared in.
COMPARABLE = (*SUMMARY, *FLUID_MEASURES, *CURVE_MEASURES)

UNEXPLAINED = Measure(
    "unexplained",
    "Unexplained",
    "What the images changed by beyond the solved pairs: each pair starts from its own image",
    "sum",
)
NOISE_FLOOR = Measure(
    "noise_floor", "Noise floor", "The tracer speed that noise alone gives", "by mass"
)
#: All that `RegionTable.over` and `RegionTable.curve_measures` can give.
COLUMNS = {
    **MEASURES,
    **FLUID_MEASURES,
    **CURVE_MEASURES,
    UNEXPLAINED.name: UNEXPLAINED,
    NOISE_FLOOR.name: NOISE_FLOOR,
}
#: The first three add up to the fourth, and the rest to the second.
BALANCE = ("mass_start", "change", "unexplained", "mass_end", *BUDGET[1:])


def format_value(value: float) -> str:
    """A number for reading in a table: about four digits, and a dash where there is none."""
    if np.isnan(value):
        return "–"
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value + 0:.4g}"
    return text.replace("-", "−")


def format_with_error(value: float, error: float) -> str:
    """``value ± error``, to the second digit of the error; without one, `format_value`."""
    if np.isnan(value) or not error > 0:
        return format_value(value)
    places = 1 - int(np.floor(np.log10(error)))
    if not -6 < places < 8:
        return f"{format_value(value)} ± {error:.2g}".replace("-", "−")
    both = (f"{round(each, places) + 0:,.{max(places, 0)}f}" for each in (value, error))
    return " ± ".join(both).replace("-", "−")


@dataclass(frozen=True, eq=False)
class RegionTable:
    """Every measure, for every region and pair.

    Parameters
    ----------
    names : dict of int to str
        The name of each region by its label, in the order of the rows.
    pairs : range
        The pairs measured.
    times : ndarray
        (pairs + 1,), the times of the frames around them.
    time_unit : str
        ``"min"``, or ``"a.u."`` without frame times.
    values : dict of str to ndarray
        For each key of `MEASURES`, (regions, pairs). NaN where there is nothing to average. The
        fluid method adds ``diffusivity`` and ``clearance``.
    units : dict of str to str
        The unit of each measure.
    replicates : dict of str to ndarray
        Once the noise is measured: (replicates, regions, pairs) for each measure that has an error.
    noise_floor : ndarray, optional
        Once the noise is measured: (regions, pairs), the ``tracer_speed`` that noise alone gives.
    time_axis : str
        The label for an axis of ``times``.
    peclet_basis : PecletBasis, optional
        The diffusivity that the Péclet numbers rest on: a ``value`` with its ``unit``, and a
        sentence if it is printed.
    curves : TimeCurves, optional
        Its ``values`` (pairs + 1, regions) are each region's mean in the prepared frames, in the
        unit of ``peak``.

    Examples
    --------
    >>> import uromt
    >>> from uromt.regions import region_table, write_csv
    >>> result = uromt.open_result("study.uromt")
    >>> table = region_table(result)
    >>> table.over(range(0, 2))["tracer_speed"].shape
    (2,)
    >>> write_csv("regions.csv", table.header, table.tidy_rows())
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
    replicates: dict[str, np.ndarray] = field(default_factory=dict)
    noise_floor: np.ndarray | None = None
    time_axis: str = "Time"
    peclet_basis: PecletBasis | None = None
    curves: TimeCurves | None = None

    @property
    def errors(self) -> dict[str, np.ndarray]:
        """The standard error (regions, pairs) of each measure that has one."""
        return {name: copies.std(axis=0, ddof=1) for name, copies in self.replicates.items()}

    @property
    def summary_columns(self) -> tuple[str, ...]:
        """`SUMMARY`, and beside the tracer speed any noise floor and any `FLUID_MEASURES`."""
        floor = () if self.noise_floor is None else (NOISE_FLOOR.name,)
        fitted = (name for name in FLUID_MEASURES if name in self.values)
        return (SUMMARY[0], *floor, *fitted, *SUMMARY[1:])

    def heading(self, measure: str) -> str:
        """A measure's label with its unit."""
        label, unit = COLUMNS[measure].label, self.units[measure]
        return f"{label} ({unit})" if unit else label

    def tidy_rows(self) -> Iterator[tuple[object, ...]]:
        """One row, as in ``header``, for each region, pair (counted from 1) and measure.

        An error is a measure too, such as ``tracer_speed_error``, and so are ``noise_floor`` and
        ``peclet_diffusivity``, which the Péclet numbers rest on.
        """
        columns = [(name, values, self.units[name]) for name, values in self._by_pair.items()]
        columns += [(f"{name}_error", each, self.units[name]) for name, each in self.errors.items()]
        if basis := self.peclet_basis:
            everywhere = np.full_like(self.values["peclet"], basis.value)
            columns.append(("peclet_diffusivity", everywhere, basis.unit))
        for row, (label, name) in enumerate(self.names.items()):
            for column, pair in enumerate(self.pairs):
                when = (pair + 1, *self.times[column : column + 2].tolist(), self.time_unit)
                for measure, values, unit in columns:
                    yield (name, label, *when, measure, float(values[row, column]), unit)

    def over(self, pairs: range | None = None) -> dict[str, np.ndarray]:
        """Each measure, (regions,), over consecutive ``pairs``.

        Means are weighted by duration, and ``tracer_speed`` by tracer as well. There is one key
        more, so that ``mass_start + change + unexplained`` is ``mass_end``.
        """
        found = self.combine(self._by_pair, self._durations(pairs))
        return found | {"unexplained": found["mass_end"] - found["mass_start"] - found["change"]}

    def curve_measures(self, pairs: range | None = None) -> dict[str, np.ndarray]:
        """``arrival_time``, ``time_to_peak``, ``peak``, ``auc`` and ``half_life``, (regions,).

        They describe each region's curve over consecutive ``pairs``. A time is NaN where the
        frames do not show it.
        """
        if self.curves is None:
            return {}
        used = np.flatnonzero(self._durations(pairs))
        curves = self.curves.within(self.times[used[0]], self.times[used[-1] + 1])
        return {name: curves.measure(name) for name in CURVE_MEASURES}

    def errors_over(self, pairs: range | None = None) -> dict[str, np.ndarray]:
        """The standard errors of `over`, for the measures that have one."""
        copies = self.combine(self.replicates, self._durations(pairs))
        return {name: each.std(axis=0, ddof=1) for name, each in copies.items()}

    def texts(self, measures: Sequence[str], pairs: range | None = None) -> list[list[str]]:
        """For each region, `over` of these measures as text, with their errors."""
        values, errors = self.over(pairs) | self.curve_measures(pairs), self.errors_over(pairs)
        return [
            [
                format_with_error(values[n][row], errors[n][row] if n in errors else 0)
                for n in measures
            ]
            for row in range(len(self.names))
        ]

    def without_whole(self) -> "RegionTable":
        """The table without the row for the whole mask that may lead it."""
        if 0 not in self.names:
            return self
        return replace(
            self,
            names={label: name for label, name in self.names.items() if label},
            values={name: values[1:] for name, values in self.values.items()},
            replicates={name: copies[:, 1:] for name, copies in self.replicates.items()},
            noise_floor=None if self.noise_floor is None else self.noise_floor[1:],
            curves=None if self.curves is None else self.curves.only(slice(1, None)),
        )

    def with_times(self, times: np.ndarray, time_axis: str) -> "RegionTable":
        """The same table on another clock."""
        curves = None if self.curves is None else self.curves.with_times(times)
        return replace(self, times=times, time_axis=time_axis, curves=curves)

    def combine(
        self, by_pair: dict[str, np.ndarray], durations: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Measures (..., pairs) over time, with each pair counting for that long."""
        used = np.flatnonzero(durations)
        shares = durations[used] / np.diff(self.times)[used]

        def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
            weights = np.where(np.isnan(values), 0, weights)
            with np.errstate(invalid="ignore"):
                return np.nansum(values * weights, axis=-1) / weights.sum(axis=-1)

        rules = {
            "mean": lambda values: mean(values, durations[used]),
            "by mass": lambda values: mean(values, (durations * by_pair["mass"])[..., used]),
            "sum": lambda values: (values * shares).sum(axis=-1),
            "first": lambda values: values[..., 0],
            "last": lambda values: values[..., -1],
        }
        return {
            name: rules[COLUMNS[name].over_time](values[..., used])
            for name, values in by_pair.items()
        }

    @property
    def _by_pair(self) -> dict[str, np.ndarray]:
        floor = {} if self.noise_floor is None else {NOISE_FLOOR.name: self.noise_floor}
        return self.values | floor

    def _durations(self, pairs: range | None) -> np.ndarray:
        """Of each pair of the table; zero for those that are not among ``pairs``."""
        pairs = self.pairs if pairs is None else pairs
        if pairs.step != 1 or not self.pairs.start <= pairs.start < pairs.stop <= self.pairs.stop:
            raise InputError(
                f"The table has pairs {self.pairs.start}:{self.pairs.stop}. Choose among those."
            )
        return np.diff(self.times) * np.isin(self.pairs, pairs)
