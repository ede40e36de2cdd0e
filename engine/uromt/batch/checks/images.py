"""The checks for unequal brightness or noise, and for one scan that is used twice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from statistics import median, median_low

from uromt.batch.analysis import BY_INTENSITY
from uromt.batch.checks.traits import Traits
from uromt.batch.findings import Finding
from uromt.core.remedies import Advice, Remedy
from uromt.core.words import listed
from uromt.solver.methods import method_of

# Ratios from which a difference is told. A group's median wavers less than one subject does.
OTHER_SCALE = 1.5
NOISIER_GROUP, NOISIER_SUBJECT = 1.3, 2.0
#: Noise below this share of the brightness does not matter, and is not measured well.
FAINT_NOISE = 0.003

_WARNINGS = {
    "edge": "tracer in partial voxels at the edge of the grid",
    "raw": "images that look like raw signal",
    "scale": "a β that does not suit the intensities",
    "motion": "motion that is not corrected, or poorly",
    "gain": "a gain that changes",
    "falls": "images that change the wrong way for their conversion",
    "noise": "pairs whose change is not above the noise",
    "fit": "a poor fit",
    "minimum": "a solve that did not reach its minimum",
    "stalled": "pairs in which the solver stalled",
    "detour": "detours to χ",
    "boundary": "tracer lost at the grid's edge",
    "step": "steps that skip voxels",
    "unsteady": "a flow that is not steady",
    "bound": "speeds that are only bounded from below",
    "diffusivity": "a diffusivity that cannot be measured",
    "corners": "a mask that touches only at corners",
    "atlas": "an atlas that fits poorly",
    "sides": "a left and right that may be swapped",
    "rules": "a run under an earlier release's rules",
    "sigma": "one σ for pairs of unequal length",
}

Groups = Mapping[str, list[str]]


def image_findings(traits: Mapping[str, Traits], groups: Groups) -> Iterator[Finding]:
    yield from _same_scans(traits)
    yield from _brightness(traits, groups)
    yield from _noise(traits, groups)
    yield from _own_warnings(traits)


def _same_scans(traits: Mapping[str, Traits]) -> Iterator[Finding]:
    by_images = defaultdict(list)
    for name, each in traits.items():
        by_images[each.images].append(name)
    for names in (names for names in by_images.values() if len(names) > 1):
        yield Finding(
            "same_scan",
            f"{listed(names)} have the same images, so one scan counts {len(names)} times. Check "
            "their files.",
            "One scan counts more than once.",
            tuple(names),
            tuple(frozenset([name]) for name in names),
        )


def _brightness(traits: Mapping[str, Traits], groups: Groups) -> Iterator[Finding]:
    studies = [each.study for each in traits.values()]
    method = method_of(studies[0].solver)
    matters = "intensity_scale" in method.must_match
    # Percent and concentration are scales of their own. Other numbers may mean anything.
    calibrated = all(study.prepare.conversion != "none" for study in studies)
    speeds = f"Speeds of the {method.name} method do not depend on the intensity scale."
    if matters:
        speeds = (
            f"Speeds of the {method.name} method depend on the intensity scale, so this can pass "
            "for a difference in flow. Use the converged method."
        )
    masses = (
        "Tracer mass and its rates may reflect the dose."
        if calibrated
        else "Tracer mass and its rates get no p-value, since the images have no common unit."
    )

    def finding(what: str, names: list[str], sides: tuple[frozenset[str], ...] = ()) -> Finding:
        return Finding(
            "intensity_scale",
            f"{what} {speeds} {masses}",
            "The subjects differ in intensity scale or dose.",
            tuple(names),
            sides,
            measures=() if matters else BY_INTENSITY,
            withholds=() if calibrated else BY_INTENSITY,
            serious=matters,
        )

    levels = {name: each.brightness for name, each in traits.items() if each.brightness}
    for high, low, ratio in unequal_groups(levels, groups, OTHER_SCALE):
        what = (
            f"Group {high} ({listed(groups[high], 6)}) is {ratio:.1f} times as bright as group "
            f"{low} ({listed(groups[low], 6)})."
        )
        sides = frozenset(groups[high]), frozenset(groups[low])
        yield finding(what, groups[high] + groups[low], sides)
    odd = {n: r for n, r in _against_peers(levels, groups).items() if max(r, 1 / r) > OTHER_SCALE}
    if odd and (matters or not calibrated):
        named = listed([f"{name} (×{ratio:.2g})" for name, ratio in odd.items()])
        yield finding(f"Brighter or dimmer than the rest of their group: {named}.", list(odd))


def _noise(traits: Mapping[str, Traits], groups: Groups) -> Iterator[Finding]:
    known = {name: t.relative_noise for name, t in traits.items() if t.relative_noise is not None}
    levels = {name: max(level, FAINT_NOISE) for name, level in known.items()}
    for high, low, _ in unequal_groups(levels, groups, NOISIER_GROUP):
        a, b = (100 * median(known[n] for n in groups[g] if n in known) for g in (high, low))
        yield Finding(
            "noise",
            Advice(
                f"Group {high} is noisier than group {low}: its noise is {a:.2g} % of the "
                f"brightness, against {b:.2g} %. That alone can make a difference, or hide one: "
                "noise raises influx, efflux and slow speeds, and lowers tracer speed where it "
                "passes for tracer at rest. Mask out what holds no tracer.",
                Remedy.MEASURE_NOISE,
            ),
            "The groups differ in noise, which alone changes the results.",
            tuple(groups[high]),
            (frozenset(groups[high]), frozenset(groups[low])),
        )
    if odd := {n: r for n, r in _against_peers(levels, groups).items() if r > NOISIER_SUBJECT}:
        named = listed([f"{name} (×{ratio:.2g})" for name, ratio in odd.items()])
        message = f"Noisier than the rest of their group, which changes their speeds: {named}."
        yield Finding("noise", message, "Some subjects are much noisier.", tuple(odd))


def unknown_noise(traits: Mapping[str, Traits]) -> Iterator[Finding]:
    """Of solved subjects."""
    if names := [name for name, each in traits.items() if each.noise is None]:
        message = (
            f"The results of {listed(names)} do not record noise or motion, so the groups may "
            "differ in these unseen. Solve them into a new folder to have both measured."
        )
        yield Finding("noise", message, "The noise of some subjects is unknown.", tuple(names))


def _own_warnings(traits: Mapping[str, Traits]) -> Iterator[Finding]:
    by_kind, remedies = defaultdict(list), {}
    for name, each in traits.items():
        for warning in each.warnings:
            by_kind[warning.kind].append(name)
            remedies[warning.kind] = warning.remedy
    for kind, names in by_kind.items():
        what = _WARNINGS.get(kind, f"a warning ({kind})")
        message = Advice(f"With {what}: {listed(names)}.", remedies[kind])
        yield Finding(f"subject_{kind}", message, f"Some subjects have {what}.", tuple(names))


def unequal_groups(
    levels: Mapping[str, float], groups: Groups, limit: float
) -> Iterator[tuple[str, str, float]]:
    """Two groups whose medians are further apart than ``limit``, the higher first."""
    known = {group: [levels[n] for n in names if n in levels] for group, names in groups.items()}
    medians = {group: median(values) for group, values in known.items() if group and values}
    for high, low in combinations(sorted(medians, key=lambda group: -medians[group]), 2):
        if (ratio := medians[high] / medians[low]) > limit:
            yield high, low, ratio


def _against_peers(levels: Mapping[str, float], groups: Groups) -> dict[str, float]:
    """Each level over that of its group's middle subject."""
    ratios: dict[str, float] = {}
    for names in groups.values():
        if known := {name: levels[name] for name in names if name in levels}:
            middle = median_low(known.values())
            ratios |= {name: level / middle for name, level in known.items()}
    return ratios
