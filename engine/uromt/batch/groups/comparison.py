"""Comparing every two groups in every region and measure, with the animal as the unit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np

from uromt.batch.analysis import BY_INTENSITY, Analysis
from uromt.batch.checks.images import unknown_noise
from uromt.batch.checks.outliers import mass_findings
from uromt.batch.checks.selection import Selection, select
from uromt.batch.findings import Finding
from uromt.batch.group_maps.outcome import GroupMap
from uromt.batch.groups.averaging import Averages, average
from uromt.batch.groups.measuring import MeasuredSubject
from uromt.batch.groups.statistics import GroupTest, adjusted, animal_means, described, tested
from uromt.batch.subjects.cohort_file import Cohort
from uromt.batch.subjects.design import animals, members
from uromt.core import ShouldStop, stop_if_asked
from uromt.core.words import listed
from uromt.regions.table import CURVE_MEASURES, FLUID_MEASURES, PECLET_MEASURES

_UNEVEN_COVER = 25  # percentage points of a region that lie in the mask
_NEAR_FLOOR = 0.5
_CONFOUNDED = {
    "clearance": "Clearance is hard to tell from outflow, so another flow alone can change it.",
    "diffusivity": "In a region of fast channels, another flow alone can change the diffusivity.",
}
# A value that is missing for such a cause is not missing at random.
_UNSEEN = {
    "arrival_time": "Tracer that was there from the start has no arrival time, so the earliest "
    "animals are missing.",
    "time_to_peak": "A peak outside the window has no time, so the most extreme animals are "
    "missing.",
    "half_life": "A curve that has not clearly fallen has no half-life, so the slowest animals are "
    "missing.",
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """The groups of a cohort, compared.

    Attributes
    ----------
    tests
        The rows of ``cohort-tests.csv``.
    findings
        What to know before trusting them, the serious ones first.
    window
        The time that was averaged over.
    files
        What was written, the report first.
    maps
        For each of the analysis's ``maps`` and every two groups, where they differ.

    Its other attributes serve the report and the app, and may change.
    """

    cohort: Cohort
    analysis: Analysis
    selection: Selection
    measured: Mapping[str, MeasuredSubject]
    averages: Averages
    tests: tuple[GroupTest, ...] = ()
    findings: tuple[Finding, ...] = ()
    files: tuple[Path, ...] = ()
    tested: tuple[str, ...] = ()
    maps: tuple[GroupMap, ...] = ()

    @property
    def window(self) -> tuple[float, float]:
        return self.selection.window

    @cached_property
    def groups(self) -> dict[str, dict[str, list[int]]]:
        """For each group in the order of the cohort file, the rows of each animal's scans."""
        animal = animals(self.cohort, self.selection.pair_by)
        groups: dict = {subject.group: defaultdict(list) for subject in self.cohort.subjects}
        for row, subject in enumerate(self.selection.subjects):
            groups[subject.group][animal[subject.name]].append(row)
        return {group: dict(rows) for group, rows in groups.items()}

    def animals_of(self, a: str, b: str) -> tuple[list[list[int]], list[list[int]], bool]:
        """For two groups, the rows of each animal that is tested, and whether they are paired."""
        first, second = self.groups[a], self.groups[b]
        if shared := [animal for animal in first if animal in second]:
            return [first[each] for each in shared], [second[each] for each in shared], True
        return list(first.values()), list(second.values()), False

    def remarks_on(self, measure: str, a: str, b: str) -> tuple[list[str], list[str]]:
        """What withholds the p-values of ``measure`` in two groups, and what else bears on them."""
        first, second, paired = self.animals_of(a, b)
        notes, ours, theirs = [], self.groups[a], self.groups[b]
        if paired and (alone := [n for n in ours | theirs if n not in ours or n not in theirs]):
            notes.append(f"Left out for want of a partner: {listed(alone, 4)}.")
        names = {self.selection.subjects[row].name for rows in first + second for row in rows}
        out = self.selection.left_out
        if gone := [s.name for s in self.cohort.subjects if s.group in (a, b) and s.name in out]:
            notes.append(f"Left out: {listed(gone, 4)}.")
        concerning = [finding for finding in self.findings if finding.concerns(names, measure)]
        withholding = [finding.brief for finding in concerning if measure in finding.withholds]
        notes += [finding.brief for finding in concerning if finding.brief not in withholding]
        if measure in PECLET_MEASURES:
            bases = filter(None, (self.measured[name].table.peclet_basis for name in sorted(names)))
            notes += [f"{each.caption}." for each in sorted(bases, key=lambda each: each.value)[:1]]
        return withholding, notes

    def by_animal(self, values: np.ndarray, group: str) -> np.ndarray:
        """(animals, ...) of a group, from (subjects, ...). An animal's scans are averaged."""
        return animal_means(values, list(self.groups[group].values()))


def compare(
    cohort: Cohort,
    measured: Mapping[str, MeasuredSubject],
    absent: Mapping[str, str],
    analysis: Analysis,
    should_stop: ShouldStop | None = None,
) -> Comparison:
    """Compare the ``measured`` subjects. The others are ``absent``, each for a reason."""
    selection = select(cohort, {n: each.traits for n, each in measured.items()}, absent, analysis)
    kept = {subject.name: measured[subject.name] for subject in selection.subjects}
    findings = [*selection.findings, *unknown_noise({n: each.traits for n, each in kept.items()})]
    measures = analysis.tested
    if not analysis.measures and any("diffusivity" in each.table.values for each in kept.values()):
        measures = (measures[0], *FLUID_MEASURES, *measures[1:])
    averages = average(list(kept.values()), selection.window, measures)
    findings += mass_findings(whole_masses(selection, averages), members(selection.subjects))
    findings.sort(key=lambda finding: not finding.serious)
    found = Comparison(
        cohort, analysis, selection, measured, averages, findings=tuple(findings), tested=measures
    )
    tests: list[GroupTest] = []
    for a, b in combinations(filter(None, found.groups), 2):
        for measure in measures if kept else ():
            stop_if_asked(should_stop)
            tests += _tests(found, measure, a, b)
    place = {name: place for place, (_, name) in enumerate(averages.regions)}
    tests.sort(key=lambda test: (place[test.region], measures.index(test.measure)))
    return replace(found, tests=adjusted(tests))


def whole_masses(selection: Selection, averages: Averages) -> dict[str, float]:
    """Each compared subject's tracer in its whole mask, which is the region of label 0."""
    whole = [column for column, (label, _) in enumerate(averages.regions) if label == 0]
    masses = np.nansum(averages.values["mass"][:, whole], axis=1)
    return dict(zip((subject.name for subject in selection.subjects), masses.tolist(), strict=True))


def _tests(found: Comparison, measure: str, a: str, b: str) -> Iterator[GroupTest]:
    averages, (first, second, paired) = found.averages, found.animals_of(a, b)
    values = [animal_means(averages.values[measure], animals) for animals in (first, second)]
    rows = [row for scans in first + second for row in scans]
    withholding, notes = found.remarks_on(measure, a, b)
    for column, (label, region) in enumerate(averages.regions):
        blank = GroupTest(region, label, measure, averages.units[measure], a, b)
        blank = replace(blank, test="paired") if paired else blank
        x, y = (each[:, column] for each in values)
        has_x, has_y = np.isfinite(x), np.isfinite(y)
        x, y = (x[has_x & has_y], y[has_x & has_y]) if paired else (x[has_x], y[has_y])
        if lacking := np.count_nonzero(~has_x) + np.count_nonzero(~has_y):
            own = [f"There is no value here in {lacking} of the subjects."]
        else:
            own = []
        if withholding:
            test = replace(described(blank, x, y), note=f"No p-value. {' '.join(withholding)}")
        else:
            test = tested(blank, x, y)
        own += _region_notes(averages, measure, rows, column)
        yield replace(test, note=" ".join(dict.fromkeys(filter(None, [test.note, *own, *notes]))))


def _region_notes(averages: Averages, measure: str, rows: list[int], column: int) -> Iterator[str]:
    cover, floor, speed = (
        averages.values[name][rows, column] for name in ("in_mask", "noise_floor", "tracer_speed")
    )
    if (cover := cover[cover > 0]).size and np.ptp(cover) > _UNEVEN_COVER:
        yield f"From {cover.min():.0f} to {cover.max():.0f} % of the region lies in the mask."
    if (
        measure not in (*BY_INTENSITY, *FLUID_MEASURES, *CURVE_MEASURES, "volume", "in_mask")
        and (floor > _NEAR_FLOOR * speed).any()
    ):
        yield "In some subjects noise alone gives over half of the speed."
    if measure in _UNSEEN and np.isnan(averages.values[measure][rows, column]).any():
        yield _UNSEEN[measure]
    if measure in _CONFOUNDED:
        yield _CONFOUNDED[measure]
