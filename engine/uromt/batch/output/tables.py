"""The rows of a cohort's tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields

import numpy as np

from uromt.batch.analysis import TRANSPORT
from uromt.batch.groups.comparison import Comparison, whole_masses
from uromt.batch.groups.measuring import MeasuredSubject
from uromt.batch.groups.statistics import GroupTest, mean_and_interval
from uromt.batch.subjects.names import with_extras
from uromt.core import describe_shape
from uromt.regions import RegionTable, format_value
from uromt.regions.table import COMPARABLE, CURVE_MEASURES

Table = tuple[Sequence[str], Iterable[Sequence[object]]]

#: The columns of the quality table, and their headings for people.
QUALITY = {
    "subject": "Subject",
    "group": "Group",
    "shape": "Voxels",
    "voxel_size_mm": "Voxel size (mm)",
    "frames": "Frames",
    "first_frame": "First frame",
    "interval_s": "Interval (s)",
    "longest_interval_s": "Longest (s)",
    "injection_time_s": "Injection (s)",
    "start": "From",
    "end": "To",
    "time_unit": "Time unit",
    "mask_volume": "Mask volume",
    "volume_unit": "Volume unit",
    "tracer_mass": "Tracer mass",
    "mass_unit": "Mass unit",
    "brightness": "Brightness",
    "noise": "Noise",
    "noise_percent": "Noise (%)",
    "change_over_noise": "Change / noise",
    "motion_voxels": "Motion (voxels)",
    "nmse_percent": "NMSE (%)",
    "pctm_percent": "PCTM (%)",
    "method": "Method",
    "alpha": "α",
    "sigma": "σ",
    "conversion": "Conversion",
    "left_out": "Left out because",
    "warnings": "Warnings",
}
TEST_HEADINGS = (
    "Region", "Groups (a, b)", "n", "Mean a ± SD", "Mean b ± SD", "b − a (95 % interval)", "b / a",
    "Effect size", "p", "p adjusted",
)  # fmt: skip


def regions_table(found: Comparison) -> Table:
    """Every pair of every subject that has a result, whether it is compared or not."""
    rows = (
        (subject.name, subject.group, *subject.extras, *row)
        for subject in found.cohort.subjects
        if subject.name in found.measured
        for row in found.measured[subject.name].table.without_whole().tidy_rows()
    )
    return with_extras(found.cohort.extra_columns, RegionTable.header), rows


def summary_table(found: Comparison) -> Table:
    averages = found.averages
    measures = [name for name in COMPARABLE if name in (*TRANSPORT, *CURVE_MEASURES, *found.tested)]

    def rows() -> Iterator[tuple]:
        for row, subject in enumerate(found.selection.subjects):
            for column, (label, region) in enumerate(averages.regions):
                volume, cover, floor = (
                    averages.values[name][row, column]
                    for name in ("volume", "in_mask", "noise_floor")
                )
                if np.isnan(volume):
                    continue
                for name in measures:
                    yield (
                        *(subject.name, subject.group, *subject.extras, region, label, name),
                        *(averages.values[name][row, column], averages.units[name]),
                        *(*found.window, averages.time_unit, averages.errors[name][row, column]),
                        *(floor if name == "tracer_speed" else None, cover),
                    )

    own = "region label measure value unit start end time_unit error noise_floor in_mask_percent"
    return with_extras(found.cohort.extra_columns, own.split()), rows()


def tests_table(found: Comparison) -> Table:
    *names, note = (field.name for field in fields(GroupTest))
    when = (*found.window, found.averages.time_unit)
    rows = ((*(getattr(test, name) for name in names), *when, test.note) for test in found.tests)
    return (*names, "start", "end", "time_unit", note), rows


def quality_table(found: Comparison) -> Table:
    """A row for every subject of the cohort."""
    rows, masses = [], whole_masses(found.selection, found.averages)
    for subject in found.cohort.subjects:
        own = found.measured.get(subject.name)
        told = [f for f in found.findings if f.serious and subject.name in f.subjects]
        warnings = [warning.message for warning in own.traits.warnings] if own else []
        warnings += [f.brief for f in told if f.brief and not f.kind.startswith("subject_")]
        warnings += ["Its regions differ from the others'." for f in told if f.kind == "regions"]
        cells = {
            "subject": subject.name,
            "group": subject.group,
            "tracer_mass": masses.get(subject.name),
            "left_out": found.selection.left_out.get(subject.name),
            "warnings": " ".join(dict.fromkeys(warnings)),
            **(_quality(own) if own else {}),
        }
        rows.append([cells.get(column) for column in QUALITY])
    return tuple(QUALITY), rows


def _quality(own: MeasuredSubject) -> dict[str, object]:
    traits, study = own.traits, own.traits.study
    size, noise = traits.grid.voxel_size, traits.relative_noise
    return {
        "shape": describe_shape(traits.grid.shape),
        "voxel_size_mm": "×".join(f"{edge:.4g}" for edge in size) if size else None,
        "frames": len(traits.frames),
        "first_frame": traits.frames[0],
        "interval_s": np.median(traits.intervals) if traits.seconds else None,
        "longest_interval_s": traits.intervals.max() if traits.seconds else None,
        "injection_time_s": traits.units.choice.injection_time,
        "start": traits.span[0],
        "end": traits.span[1],
        "time_unit": traits.units.time_label,
        "mask_volume": own.table.values["volume"][0, 0],
        "volume_unit": own.table.units["volume"],
        "mass_unit": own.table.units["mass"],
        "brightness": traits.brightness,
        "noise": traits.noise,
        "noise_percent": None if noise is None else 100 * noise,
        "change_over_noise": own.change,
        "motion_voxels": own.motion,
        "nmse_percent": own.nmse,
        "pctm_percent": own.pctm,
        "method": study.solver.method,
        "alpha": "by pair" if study.alpha_by_pair else study.solver.alpha,
        "sigma": "map" if traits.has_sigma_map else study.solver.sigma,
        "conversion": study.prepare.conversion,
    }


def animals_table(found: Comparison, measure: str) -> Table:
    """The points of the plot of animals."""
    averages = found.averages
    rows = (
        (region, label, measure, group, animal, len(scans), value, averages.units[measure])
        for group, members in found.groups.items()
        for (animal, scans), values in zip(
            members.items(), found.by_animal(averages.values[measure], group), strict=True
        )
        for (label, region), value in zip(averages.regions, values, strict=True)
        if not np.isnan(value)
    )
    return ("region", "label", "measure", "group", "animal", "scans", "value", "unit"), rows


def course_table(found: Comparison, measure: str) -> Table:
    """The lines and bands of the plot over time. A pair's time is its middle."""
    averages = found.averages
    times, courses = averages.course(measure)
    unit = averages.units["peak" if measure in CURVE_MEASURES else measure]
    measure = "tracer" if measure in CURVE_MEASURES else measure

    def rows() -> Iterator[tuple]:
        for group in found.groups:
            bands = mean_and_interval(found.by_animal(courses, group))
            for (label, region), *band in zip(averages.regions, *bands, strict=True):
                for time, count, mean, half in zip(times, *band, strict=True):
                    where = (region, label, measure, group, time, averages.time_unit)
                    yield (*where, count, mean, mean - half, mean + half, unit)

    header = "region label measure group time time_unit n mean ci_low ci_high unit"
    return header.split(), rows()


def format_p(p: float) -> str:
    """Three digits, and more where fewer would round across 0.05."""
    if np.isnan(p):
        return "–"
    if p < 0.0001:
        return "< 0.0001"
    return f"{p:.5g}" if f"{p:.3g}" == "0.05" else f"{p:.3g}"


def readable_test(test: GroupTest) -> list[str]:
    """The cells under `TEST_HEADINGS`."""

    def number(value: float) -> str:
        return format_value(float(f"{value:.3g}"))

    def with_sd(mean: float, sd: float) -> str:
        return number(mean) + ("" if np.isnan(sd) else f" ± {number(sd)}")

    known, paired = not np.isnan(test.p), test.test == "paired"
    interval = f" ({number(test.ci_low)} to {number(test.ci_high)})" if known else ""
    return [
        test.region,
        f"{test.group_a}, {test.group_b}",
        f"{test.n_a} pairs" if paired else f"{test.n_a}, {test.n_b}",
        with_sd(test.mean_a, test.sd_a),
        with_sd(test.mean_b, test.sd_b),
        number(test.difference) + interval,
        number(test.ratio),
        f"{'dz' if paired else 'g'} = {number(test.effect_size)}" if known else "–",
        format_p(test.p),
        format_p(test.p_adjusted),
    ]


def readable_quality(found: Comparison) -> list[list[str]]:
    """The cells under the headings of `QUALITY`."""

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return format_value(round(cell, 6) if abs(cell) < 1 else cell)
        return "" if cell is None else str(cell)

    return [list(map(text, row)) for row in quality_table(found)[1]]
