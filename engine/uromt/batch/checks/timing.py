"""Finding the time window that subjects share, and checking that their clocks agree."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import median

import numpy as np

from uromt.batch.checks.traits import Traits
from uromt.batch.findings import Finding
from uromt.core.words import listed

Span = tuple[float, float]

#: A scan may miss this share of a chosen window at either end, since clocks waver.
SLACK = 0.01
_NARROW = 0.75  # of the usual scan's length
_SAME_START = 0.1  # of an interval: scans that begin so close together begin alike


def common_span(spans: list[Span]) -> Span:
    """The time that all ``spans`` cover or, if there is none, that most of them do."""
    overlaps = ([span for span in spans if span[0] <= start < span[1]] for start, _ in spans)
    most = max(overlaps, key=len)
    return max(start for start, _ in most), min(end for _, end in most)


def covers(span: Span, window: Span) -> bool:
    slack = SLACK * (window[1] - window[0])
    return span[0] <= window[0] + slack and span[1] >= window[1] - slack


def describe_span(span: Span, unit: str) -> str:
    return f"{span[0]:.4g} to {span[1]:.4g} {unit}"


def clock_findings(traits: Mapping[str, Traits]) -> Iterator[Finding]:
    without = {name: each for name, each in traits.items() if not each.units.since_injection}
    remedy = "Give every subject its injection time."
    if without and len(without) < len(traits):
        yield Finding(
            "clock",
            f"Time counts from the first solved frame in {listed(list(without))}, but from the "
            f"injection in the others, so the window is not the same time for all. {remedy}",
            "Only some subjects have an injection time.",
            tuple(without),
            (frozenset(without), frozenset(traits.keys() - without.keys())),
        )
    starts = _starts(without)
    if len(starts) > 1:
        told = "; ".join(f"{start} in {listed(names, 6)}" for start, names in starts.items())
        yield Finding(
            "clock",
            "Without an injection time, time counts from the first solved frame, and that is not "
            f"the same: {told}. The window may be another phase of the uptake in each. {remedy}",
            "The subjects start at different frames, and have no injection time.",
            tuple(name for names in sorted(starts.values(), key=len)[:-1] for name in names),
            tuple(map(frozenset, starts.values())),
        )
    elif len(without) == len(traits):
        message = (
            "No subject has an injection time, so time counts from each one's first solved frame. "
            "That is right only if all were injected equally long before it."
        )
        yield Finding("clock", message, serious=False)


def narrowing(traits: Mapping[str, Traits], window: Span, unit: str) -> Iterator[Finding]:
    """Of subjects that cut the common window short for all."""
    start, end = (median(each.span[side] for each in traits.values()) for side in (0, 1))
    if window[1] - window[0] < _NARROW * (end - start):
        names = [name for name, each in traits.items() if not covers(each.span, (start, end))]
        yield Finding(
            "window",
            f"The time that all subjects cover is only {describe_span(window, unit)}, where the "
            f"usual scan covers {describe_span((start, end), unit)}. It is cut short by "
            f"{listed(names)}. Choose a window, or exclude them.",
            subjects=tuple(names),
        )


def _starts(traits: Mapping[str, Traits]) -> dict[str, list[str]]:
    """Subjects by where they begin. Times that differ by little count as one."""
    starts: dict[str, list[str]] = defaultdict(list)
    known: dict[str, float] = {}
    for name, each in traits.items():
        start, near = (
            (each.seconds or each.frames)[0],
            _SAME_START * float(np.median(each.intervals)),
        )
        words = f"frame {each.frames[0]}" + (f" (at {start:.5g} s)" if each.seconds else "")
        words = next((said for said, time in known.items() if abs(time - start) <= near), words)
        known.setdefault(words, start)
        starts[words].append(name)
    return starts
