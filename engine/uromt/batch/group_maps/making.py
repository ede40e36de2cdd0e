"""From a comparison's subjects to its group maps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from uromt.atlas.store import TransformStore
from uromt.batch.findings import Finding
from uromt.batch.group_maps.aligning import CohortAlignment, align
from uromt.batch.group_maps.carrying import BY_TRACER, CarriedSubject, carry, needs_tracer
from uromt.batch.group_maps.clusters import clusters_of
from uromt.batch.group_maps.outcome import SIGNIFICANT, CommonBrain, GroupMap
from uromt.batch.group_maps.permutations import smallest_p, voxel_tests
from uromt.batch.groups.comparison import Comparison
from uromt.batch.groups.measuring import MeasuredSubject
from uromt.batch.groups.statistics import FEWEST, animal_means
from uromt.batch.pool import Pool
from uromt.core import InputError, ShouldStop
from uromt.core.progress import part_of
from uromt.core.remedies import Advice
from uromt.maps.quantities import QUANTITY_TABLE
from uromt.masks import Regions
from uromt.regions.table import COMPARABLE

#: The share of both groups' animals that must have a value in a voxel for it to be tested.
ENOUGH = 0.75
#: How much of a comparison's progress is that of its maps, if it has any.
MAPS_SHARE = 0.85
# The measure whose warnings hold for a map too, where that is not the measure of its own name.
_MEASURES = dict.fromkeys(("frames", "density", "source", "flux", "residual"), "mass")
_MEASURES["source-error"] = "mass"
_MOSTLY_TESTED = 0.5  # of the voxels that either group has a mean in


def with_group_maps(
    found: Comparison,
    store: TransformStore,
    pool: Pool,
    earlier: Comparison | None,
    on_progress: Callable[[float], None],
) -> Comparison:
    """With the maps that its analysis asks for, or else a finding on why there are none."""
    names = found.analysis.maps
    if not names or not found.selection.subjects:
        return found
    subjects = {each.name: found.measured[each.name] for each in found.selection.subjects}
    results = [(each.path, each.stamp, each.traits.span) for each in subjects.values()]
    key = names, results, found.window, found.groups, found.findings
    if earlier is not None and earlier.maps and earlier.maps[0].key == key:
        return replace(found, maps=earlier.maps)
    try:
        maps = _made(found, subjects, names, store, pool, on_progress)
    except InputError as error:
        failed = Finding("maps", Advice("There are no group maps.", str(error)))
        return replace(found, findings=(failed, *found.findings))
    return replace(found, maps=tuple(replace(each, key=key) for each in maps))


def _made(
    found: Comparison,
    subjects: dict[str, MeasuredSubject],
    names: Sequence[str],
    store: TransformStore,
    pool: Pool,
    on_progress: Callable[[float], None],
) -> list[GroupMap]:
    groups = [group for group, animals in found.groups.items() if group and animals]
    if len(groups) < 2:
        raise InputError("They need two groups. Fill in the group column.")
    laid = align(subjects, store, pool, part_of(on_progress, 0, 0.5))
    tasks = [
        partial(carry, m.path, m.table.times, m.regions_laid, way, laid.grid, names, found.window)
        for m, way in zip(subjects.values(), laid.transforms, strict=True)
    ]
    carried = pool.each(tasks, part_of(on_progress, 0.5, 0.7))
    brain, maps = _common_brain(laid, carried, list(subjects.values())), list[GroupMap]()
    wanted = [(name, both) for name in names for both in combinations(groups, 2)]
    notes = laid.notes
    if len(wanted) > 1:
        notes += (
            f"The p-values allow for a map's voxels, but not for there being {len(wanted)} maps.",
        )

    def progressed(done: float) -> None:
        on_progress(0.7 + 0.3 * (len(maps) + done) / len(wanted))

    for name, both in wanted:
        made = _compared(found, carried, brain, name, both, progressed, pool.should_stop)
        maps.append(replace(made, notes=(*notes, *made.notes)))
    return maps


def _common_brain(
    laid: CohortAlignment, carried: list[CarriedSubject], measured: list[MeasuredSubject]
) -> CommonBrain:
    anatomy = np.mean([each.anatomy for each in carried], axis=0)
    mask = np.mean([each.mask for each in carried], axis=0) >= 0.5
    regions, own = None, [each.labels for each in carried if each.labels is not None]
    if own:
        stacked = np.array(own)
        votes = [(stacked == labels).sum(axis=0, dtype=np.int16) for labels in stacked]
        labels = np.take_along_axis(stacked, np.argmax(votes, axis=0)[None], 0)[0]
        names = {
            k: name for m in measured if m.regions_laid for k, name in m.regions_laid.names.items()
        }
        regions = Regions(labels).renamed(names)
    return CommonBrain(laid.grid, anatomy, mask, regions, laid.sentence)


def _compared(
    found: Comparison,
    carried: list[CarriedSubject],
    brain: CommonBrain,
    name: str,
    groups: tuple[str, str],
    on_progress: Callable[[float], None],
    should_stop: ShouldStop | None,
) -> GroupMap:
    first, second, paired = found.animals_of(*groups)
    values = np.array([each.maps[name] for each in carried])
    a, b = (animal_means(values, animals) for animals in (first, second))
    if paired:
        a[np.isnan(b)], b[np.isnan(a)] = np.nan, np.nan
    reached = sum(np.any([carried[row].reached for row in rows], axis=0) for rows in first + second)
    means, spreads, counts = zip(*map(_described, (a, b)), strict=True)
    # These do not ask which group an animal is in, so that permuting them stays valid.
    where = counts[0] + counts[1] >= max(math.ceil(ENOUGH * (len(a) + len(b))), 2 * FEWEST)
    where &= reached >= FEWEST

    measure = _MEASURES.get(name, name.replace("-", "_"))
    withheld, notes = found.remarks_on(measure if measure in COMPARABLE else "speed", *groups)
    t, evidence, p = np.full((3, *brain.grid.shape), np.nan, np.float32)
    obstacle = " ".join(withheld) or _too_few(len(a), len(b), paired)
    if not obstacle and not where.any():
        obstacle = "There is no voxel in which enough animals have a value."
    permutations = 0
    if not obstacle:
        tests = voxel_tests(a[..., where], b[..., where], where, paired, on_progress, should_stop)
        t[where], evidence[where], p[where] = tests.t, tests.evidence, tests.p
        too_few = (np.minimum(*counts) < FEWEST) | np.isnan(means[0][0] + means[1][0])
        t[too_few], p[too_few], permutations = np.nan, np.nan, tests.permutations
        notes += _coverage(name, np.isfinite(p), means)
    clusters = clusters_of(brain, means, t, evidence, p)
    quantity = QUANTITY_TABLE["speed" if name == "velocity" else name]
    title = "Velocity" if name == "velocity" else quantity.label
    traits = found.measured[found.selection.subjects[first[0][0]].name].traits
    return GroupMap(
        name=name,
        title=f"{title}, tracer-weighted" if name in BY_TRACER else title,
        unit=quantity.unit(traits.units),
        groups=groups,
        sizes=(len(a), len(b)),
        paired=paired,
        brain=brain,
        means=means,
        spreads=spreads,
        counts=counts,
        t=t,
        p=p,
        permutations=permutations,
        clusters=clusters,
        verdict=f"No voxel was tested. {obstacle}" if obstacle else _verdict(p),
        notes=tuple(dict.fromkeys(notes + ([f"{quantity.remark}."] if quantity.remark else []))),
        method=traits.study.solver.method,
    )


def _described(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mean, standard deviation and count. The first two need half of the animals."""
    count = np.count_nonzero(~np.isnan(values[:, 0]), axis=0)
    enough = np.where(2 * count >= len(values), count, np.nan).astype(np.float32)
    mean = np.nansum(values, axis=0) / enough
    squares = np.nansum(np.square(values - mean), axis=0)
    return mean, np.sqrt(squares / np.where(enough > 1, enough - 1, np.nan)), count.astype(np.int16)


def _too_few(size_a: int, size_b: int, paired: bool) -> str:
    if min(size_a, size_b) >= FEWEST and smallest_p(size_a, size_b, paired) <= SIGNIFICANT:
        return ""
    have, need = f"{size_a} against {size_b} animals", "3 against 4"
    if paired:
        have, need = f"{size_a} pairs", "6"
    return (
        f"With {have}, the groups are too small for any voxel to be significant, however much they "
        f"differ. That takes at least {need}."
    )


def _coverage(name: str, tested: np.ndarray, means: tuple[np.ndarray, np.ndarray]) -> list[str]:
    shown = np.count_nonzero(np.isfinite(means[0][0]) | np.isfinite(means[1][0]))
    if not needs_tracer(name) or np.count_nonzero(tested) >= _MOSTLY_TESTED * shown:
        return []
    return [
        f"Only {100 * np.count_nonzero(tested) / shown:.0f} % of the voxels that are shown have a "
        "value in enough animals to be tested. The map of the peak compares how far tracer got."
    ]


def _verdict(p: np.ndarray) -> str:
    tested, differing = np.count_nonzero(np.isfinite(p)), np.count_nonzero(p <= SIGNIFICANT)
    if not differing:
        return (
            f"None of the {tested:,} voxels that were tested differs significantly. That does not "
            "show that the groups are equal."
        )
    return (
        f"Of {tested:,} voxels that were tested, {differing:,} differ significantly (p ≤ "
        f"{SIGNIFICANT}, corrected). A cluster's edge is uncertain, and its means overstate "
        "the effect."
    )
