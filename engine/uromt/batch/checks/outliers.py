"""The checks for a mask or an amount of tracer that is unlike the other subjects'."""

from collections.abc import Iterator, Mapping
from statistics import median

from uromt.batch.checks.images import Groups, unequal_groups
from uromt.batch.checks.traits import Traits
from uromt.batch.findings import Finding
from uromt.core.words import listed

# Ratios to the median from which a subject is named. Brains differ less than injections do.
OTHER_VOLUME, OTHER_MASS = 1.3, 2.0
_FEWEST_PEERS = 3  # of two subjects, either may be the odd one


def volume_findings(traits: Mapping[str, Traits], groups: Groups) -> Iterator[Finding]:
    volumes = {name: each.mask_volume for name, each in traits.items() if each.masked}
    if odd := _outliers(volumes, groups, OTHER_VOLUME):
        message = (
            f"With a much smaller or larger mask than the others: {_with_ratios(odd)}. Other "
            "tissue is measured there. Look at the mask, and mend it or exclude the subject."
        )
        yield Finding("mask_volume", message, "Some masks are unusual in volume.", tuple(odd))
    for high, low, ratio in unequal_groups(volumes, groups, OTHER_VOLUME):
        yield Finding(
            "mask_volume",
            f"The masks of group {high} have {ratio:.1f} times the volume of those of group {low}. "
            "Unless the brains differ so, the groups are measured in different tissue.",
            "The groups' masks differ in volume.",
            (*groups[high], *groups[low]),
            (frozenset(groups[high]), frozenset(groups[low])),
        )


def mass_findings(masses: Mapping[str, float], groups: Groups) -> Iterator[Finding]:
    """``masses`` is each subject's tracer in its whole mask, over the window that is compared."""
    if odd := _outliers(masses, groups, OTHER_MASS):
        message = (
            f"With much less or more tracer in the mask than the others: {_with_ratios(odd)}. "
            "Check the injection, the mask and the intensity scale."
        )
        yield Finding("tracer_mass", message, "Some tracer masses are unusual.", tuple(odd))


def _outliers(levels: Mapping[str, float], groups: Groups, limit: float) -> dict[str, float]:
    """Each odd level over the median of its group or, if that is too small, of the cohort."""
    ratios: dict[str, float] = {}
    for names in groups.values():
        known = {name: levels[name] for name in names if name in levels}
        peers = known if len(known) >= _FEWEST_PEERS else levels
        if known and (middle := median(peers.values())) > 0:
            ratios |= {name: level / middle for name, level in known.items()}
    return {name: ratio for name, ratio in ratios.items() if ratio > limit or ratio < 1 / limit}


def _with_ratios(ratios: Mapping[str, float]) -> str:
    return listed([f"{name} (×{ratio:.2g})" for name, ratio in ratios.items()])
