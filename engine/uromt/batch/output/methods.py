"""A cohort's methods paragraph: what is true of all subjects, with ranges where they differ."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from uromt.batch.checks.timing import describe_span
from uromt.batch.group_maps.carrying import SMOOTHING
from uromt.batch.group_maps.making import ENOUGH
from uromt.batch.groups.comparison import Comparison
from uromt.core import Grid
from uromt.core.words import listed

_NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)")


def cohort_paragraph(found: Comparison) -> str:
    """Ready to paste into a manuscript."""
    subjects = [found.measured[subject.name] for subject in found.selection.subjects]
    if not subjects:
        return ""
    solving = merged([subject.sentences for subject in subjects])
    text = " ".join([*solving, *_averaging(found), *_testing(found), *_mapping(found)])
    return text.replace("We analysed ", "In each scan, we analysed ", 1)


def merged(paragraphs: Sequence[Sequence[str]]) -> Iterator[str]:
    """Each sentence once. Numbers that differ become ranges, and one that some lack says so."""
    forms = defaultdict(list)
    for paragraph in paragraphs:
        for position, sentence in enumerate(paragraph):
            parts = _NUMBER.split(sentence)
            forms[tuple(parts[::2])].append((position / len(paragraph), parts[1::2]))
    for words, uses in sorted(forms.items(), key=lambda form: form[1][0][0]):
        spans = (sorted(set(each), key=float) for each in zip(*(n for _, n in uses), strict=True))
        numbers = [span[0] if len(span) == 1 else f"{span[0]}–{span[-1]}" for span in spans]
        sentence = "".join(a + b for a, b in zip(words, [*numbers, ""], strict=True))
        if len(uses) < len(paragraphs):
            sentence = f"{sentence.removesuffix('.')} (in {len(uses)} of {len(paragraphs)} scans)."
        yield sentence


def _averaging(found: Comparison) -> Iterator[str]:
    selection = found.selection
    clocks = {found.measured[s.name].traits.units.since_injection for s in selection.subjects}
    since = " or, in some scans, ".join(
        "the injection" if known else "the first analysed frame" for known in sorted(clocks)[::-1]
    )
    window = describe_span(found.window, found.averages.time_unit)
    yield (
        f"Regional measures were averaged from {window} after {since}, each pair of frames "
        "counting for the time that it lay in this window; tracer speed is the mean speed "
        "weighted by the amount of tracer."
    )
    sizes = [f"{group}, n = {len(own)}" for group, own in found.groups.items() if group]
    if sizes:
        yield f"The unit of analysis was the animal ({'; '.join(sizes)})."
    if any(len(scans) > 1 for own in found.groups.values() for scans in own.values()):
        yield "Repeated scans of an animal within a group were averaged."
    if out := list(selection.left_out):
        yield (
            f"Of {len(found.cohort.subjects)} scans, {len(out)} "
            f"{'was' if len(out) == 1 else 'were'} left out ({listed(out)})."
        )


def _testing(found: Comparison) -> Iterator[str]:
    done = [test for test in found.tests if test.effect_size_name]
    names = {"Welch": "Welch's t-test", "paired": "the paired t-test"}
    kinds = dict.fromkeys(
        f"{names[test.test]} (effect size: {test.effect_size_name})" for test in done
    )
    if done:
        yield (
            f"Groups were compared, two-sided, with {' or, as the design required, '.join(kinds)} "
            f"in SciPy {version('scipy')}. P-values were adjusted for the false discovery rate "
            f"(Benjamini–Hochberg) over all {len(done)} tests; 95 % confidence intervals were not "
            "adjusted."
        )


def _mapping(found: Comparison) -> Iterator[str]:
    if not found.maps:
        return
    yield found.maps[0].brain.sentence
    yield (
        "Maps were resampled without rescaling their values, and smoothed with a Gaussian of "
        f"{smoothing_width(found.maps[0].brain.grid)} (full width at half maximum)."
    )
    if counts := sorted({each.permutations for each in found.maps} - {0}):
        yield (
            f"Voxels with a value in at least {100 * ENOUGH:.0f} % of the animals were tested "
            "two-sided, with Welch's or the paired pseudo-t, whose variance was smoothed as the "
            "maps were (Nichols and Holmes 2002), threshold-free cluster enhancement (Smith "
            f"and Nichols 2009; E = 0.5, H = 2, six neighbours; tfce {version('tfce')}) and "
            f"family-wise correction over {' or '.join(map(str, counts))} permutations of the "
            "animals."
        )
        if any(each.name == "velocity" and each.permutations for each in found.maps):
            yield "For the velocity, the statistic was the length of its components' t."


def smoothing_width(grid: Grid) -> str:
    """Of the group maps. Scans that are compared as they lie may have oblong voxels."""
    if grid.voxel_size is None:
        return f"{SMOOTHING:g} voxels"
    widths = [f"{SMOOTHING * edge:.2g}" for edge in grid.edges]
    return f"{widths[0] if len(set(widths)) == 1 else '×'.join(widths)} mm"
