"""The check that subjects have the same regions, by label and by name."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from uromt.batch.findings import Finding
from uromt.core.remedies import Advice, Remedy
from uromt.core.words import listed

_MOST_TOLD = 4


def atlas_findings(regions: Mapping[str, Mapping[int, str]]) -> Iterator[Finding]:
    """For the names of the labels in each subject."""
    holders = defaultdict(list)
    for subject, names in regions.items():
        for region in names.items():
            holders[region].append(subject)
    partial = {key: names for key, names in sorted(holders.items()) if len(names) < len(regions)}
    if not partial:
        return
    told, odd = [], set()
    for (label, name), having in partial.items():
        lacking = sorted(regions.keys() - set(having), key=list(regions).index)
        few = len(having) <= len(lacking)
        where = f"only in {listed(having, 6)}" if few else f"not in {listed(lacking, 6)}"
        told.append(f"{name!r} (label {label}) is {where}")
        odd.update(having if few else lacking)
    yield Finding(
        "regions",
        Advice(
            f"The subjects' regions disagree: {listed(told, _MOST_TOLD, '; ')}. Regions are "
            "matched by label and name together, and each is compared only among the subjects that "
            "have it.",
            Remedy.SHARE_NAMES,
        ),
        subjects=tuple(name for name in regions if name in odd),
    )
