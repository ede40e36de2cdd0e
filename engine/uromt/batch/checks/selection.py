"""Selecting the subjects and the time window to compare, and running every check on them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from uromt.batch.analysis import Analysis
from uromt.batch.checks import timing
from uromt.batch.checks.atlases import atlas_findings
from uromt.batch.checks.images import image_findings
from uromt.batch.checks.outliers import volume_findings
from uromt.batch.checks.settings import setting_findings
from uromt.batch.checks.traits import Traits
from uromt.batch.findings import Finding
from uromt.batch.subjects import design
from uromt.batch.subjects.cohort_file import Cohort, Subject
from uromt.core import InputError
from uromt.core.remedies import Advice
from uromt.core.words import listed


@dataclass(frozen=True)
class Selection:
    """The subjects that are compared.

    Attributes
    ----------
    left_out
        Why each other subject is not.
    window
        The time that is averaged over; NaN if there is no subject.
    pair_by
        The column that ties scans together, or None.
    """

    subjects: tuple[Subject, ...]
    left_out: dict[str, str]
    window: timing.Span
    pair_by: str | None
    findings: tuple[Finding, ...]


def select(
    cohort: Cohort, traits: Mapping[str, Traits], absent: Mapping[str, str], analysis: Analysis
) -> Selection:
    """Choose among the subjects that have ``traits``. The others are ``absent`` for a reason."""
    excluded = design.exclusions(cohort, analysis.exclude or ())
    pair_by = design.pairing_column(cohort, analysis.pair_by)
    # One cause stands for all, which the quality table gives in full.
    first = next((Advice(f"{n}:", why) for n, why in absent.items() if n not in excluded), "")
    left_out = dict.fromkeys(absent, Advice("There is no usable result.", first)) | excluded

    def remaining() -> dict[str, Traits]:
        return {s.name: traits[s.name] for s in cohort.subjects if s.name not in left_out}

    left_out |= _of_another_kind(remaining())
    window, findings = (math.nan, math.nan), list[Finding]()
    if kept := remaining():
        unit = next(iter(kept.values())).units.time_label
        findings += timing.clock_findings(kept)
        window, short = _window(kept, analysis, unit)
        left_out |= short
        kept = remaining()
        if not analysis.window:
            findings += timing.narrowing(kept, window, unit)
    subjects = tuple(subject for subject in cohort.subjects if subject.name in kept)
    if kept:
        findings += setting_findings(kept)
        findings += image_findings(kept, design.members(subjects))
        findings += volume_findings(kept, design.members(subjects))
        findings += atlas_findings({name: each.regions for name, each in kept.items()})
    findings = [
        *_leaving_out(left_out, excluded),
        *design.design_findings(cohort, subjects, pair_by),
        *findings,
    ]
    findings.sort(key=lambda finding: not finding.serious)
    left_out |= {name: reason for name, reason in absent.items() if name not in excluded}
    return Selection(subjects, left_out, window, pair_by, tuple(findings))


def _of_another_kind(traits: Mapping[str, Traits]) -> dict[str, str]:
    """Subjects whose numbers are never pooled with most others'. A tie goes to physical units."""
    kinds = {name: _kind(each) for name, each in traits.items()}
    counts = Counter(kinds.values())
    usual = max(traits, key=lambda n: (counts[kinds[n]], traits[n].units.physical), default="")
    return {
        name: " ".join(
            f"It has {own}, where the others have {theirs}, and the two are never pooled."
            for own, theirs in zip(kind, kinds[usual], strict=True)
            if own != theirs
        )
        for name, kind in kinds.items()
        if kind != kinds[usual]
    }


def _kind(traits: Traits) -> tuple[str, str, str]:
    unknown = {"voxel size": traits.units.length, "frame interval": traits.units.minutes}
    lacking = " and ".join(key for key, value in unknown.items() if value is None)
    units = f"arbitrary units (a.u., for want of {lacking})" if lacking else "physical units"
    return (
        units,
        f"speeds of the {traits.study.solver.method} method",
        f"{traits.grid.ndim}D images",
    )


def _window(
    traits: Mapping[str, Traits], analysis: Analysis, unit: str
) -> tuple[timing.Span, dict[str, str]]:
    """The window, and the subjects that do not cover it."""
    common = timing.common_span([each.span for each in traits.values()])
    window = (analysis.window[0], analysis.window[1]) if analysis.window else common
    said = timing.describe_span(window, unit)
    short = {
        name: f"It covers {timing.describe_span(each.span, unit)}, not the window of {said}."
        for name, each in traits.items()
        if not timing.covers(each.span, window)
    }
    if len(short) == len(traits):
        raise InputError(
            f"No subject covers the window of {said}. Choose one within "
            f"{timing.describe_span(common, unit)}."
        )
    return window, short


def _leaving_out(left_out: Mapping[str, str], excluded: Mapping[str, str]) -> Iterator[Finding]:
    by_reason = defaultdict(list)
    for name, reason in left_out.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        message = Advice(f"Left out of the comparison: {listed(names)}.", reason)
        yield Finding("left_out", message, subjects=tuple(names), serious=names[0] not in excluded)
