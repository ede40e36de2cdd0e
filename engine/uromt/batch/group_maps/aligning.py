"""Finding one brain for a cohort, and where it lies in each subject."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from uromt.atlas.average import average_brain, cubes_over
from uromt.atlas.brain import FEWEST_SLICES, Brain
from uromt.atlas.laying import TURNED, checksum_of, fits_poorly
from uromt.atlas.registration import poses, register
from uromt.atlas.store import TransformStore
from uromt.atlas.transform import AtlasTransform
from uromt.batch.groups.measuring import MeasuredSubject
from uromt.batch.pool import Pool
from uromt.core import Grid, InputError, ShouldStop
from uromt.core.progress import part_of
from uromt.core.words import listed
from uromt.results import open_result

_MOST_VOXELS = 600_000  # of the common grid
_DEFORMABLY = "by an affine and then a diffeomorphic transform (local cross-correlation)"


@dataclass(frozen=True, eq=False)
class CohortAlignment:
    """A transform for each subject, or None for one that lies on ``grid`` as it is."""

    grid: Grid
    transforms: list[AtlasTransform | None]
    sentence: str
    notes: tuple[str, ...] = ()


def align(
    subjects: Mapping[str, MeasuredSubject],
    store: TransformStore,
    pool: Pool,
    on_progress: Callable[[float], None],
) -> CohortAlignment:
    """On the atlas that all have, or else on their own average brain."""
    measured = list(subjects.values())
    atlases = {each.atlas_key for each in measured}
    if len(atlases) == 1 and "" not in atlases:
        transforms = [each.transform for each in measured if each.transform is not None]
        sentence = f"Each scan was registered to the atlas {_DEFORMABLY}."
        return CohortAlignment(_common_grid(measured, transforms), [*transforms], sentence)
    if any(g.ndim == 2 or min(g.shape) < FEWEST_SLICES for g in (m.traits.grid for m in measured)):
        return _as_they_lie(measured, "Images of so few slices cannot be registered")
    lacking = [name for name, each in subjects.items() if not each.has_anatomy]
    if lacking and not all(each.traits.masked for each in measured):
        return _as_they_lie(measured, f"There is no anatomy to register in {listed(lacking, 4)}")
    transforms = _to_average(measured, bool(lacking), store, pool, on_progress)
    notes = _doubts(dict(zip(subjects, transforms, strict=True)), measured, lacking)
    what = "mask" if lacking else "anatomy"
    sentence = f"Each scan's {what} was registered to the cohort's average {_DEFORMABLY}."
    return CohortAlignment(_common_grid(measured, transforms), [*transforms], sentence, notes)


def _to_average(
    measured: list[MeasuredSubject],
    by_masks: bool,
    store: TransformStore,
    pool: Pool,
    on_progress: Callable[[float], None],
) -> list[AtlasTransform]:
    """Nothing here knows the groups, so the tests stay valid."""
    tasks = [partial(_brain_of, each.path, by_masks) for each in measured]
    brains = pool.each(tasks, part_of(on_progress, 0, 0.1))
    first = sorted(brains, key=lambda brain: brain.size)[len(brains) // 2]
    # An outline is too plain to show which way a brain points.
    starts = [poses(first, brain)[0] if by_masks else None for brain in brains]
    rough = pool.each(
        [
            partial(_registered, first, *own, True, store)
            for own in zip(brains, starts, strict=True)
        ],
        part_of(on_progress, 0.1, 0.45),
    )
    edge = max(first.edge, _finest_edge(rough[0].grid))
    average = average_brain(brains, rough, edge, pool.should_stop)
    return pool.each(
        [
            partial(_registered, average, brain, found.matrix, False, store)
            for brain, found in zip(brains, rough, strict=True)
        ],
        part_of(on_progress, 0.5, 1),
    )


def _brain_of(path: Path, by_mask: bool, should_stop: ShouldStop) -> Brain:
    from scipy.ndimage import gaussian_filter

    result = open_result(path)
    grid, anatomy = result.prepared.input_grid, result.inputs(lazy=True).anatomy
    try:
        if by_mask:
            assert result.input_mask is not None
            brain = Brain.of(result.input_mask, grid, result.input_mask)
            return replace(brain, image=gaussian_filter(brain.mask.astype(np.float32), 1)).cropped()
        assert anatomy is not None
        return Brain.of(anatomy, grid, None, should_stop).cropped()
    except InputError as error:
        raise InputError(f"{path.name} cannot be registered. {error}") from None


def _registered(
    to: Brain,
    brain: Brain,
    start: np.ndarray | None,
    roughly: bool,
    store: TransformStore,
    should_stop: ShouldStop,
) -> AtlasTransform:
    keys = (*(checksum_of(each.image, each.grid.affine) for each in (to, brain)), str(roughly))
    if (found := store.read(keys)) is None:
        found = register(to, brain, None, should_stop, start=start, roughly=roughly)
        store.write(keys, found)
    return found


def _doubts(
    transforms: Mapping[str, AtlasTransform], measured: list[MeasuredSubject], lacking: list[str]
) -> tuple[str, ...]:
    notes = []
    if lacking:
        notes.append(
            f"There is no anatomy in {listed(lacking, 4)}, so only the outlines of the masks were "
            "aligned. What lies inside may be misplaced."
        )
    if poor := [name for name, each in transforms.items() if fits_poorly(each)]:
        notes.append(f"Fitting the average brain poorly, and so misplaced: {listed(poor, 6)}.")
    unknown = not all(each.traits.grid.oriented for each in measured)
    if unknown or any(each.degrees > TURNED for each in transforms.values()):
        notes.append(
            "The scans state no orientation, or not the same one, so left and right may be swapped "
            "in some. None was mirrored."
        )
    return tuple(notes)


def _as_they_lie(measured: list[MeasuredSubject], reason: str) -> CohortAlignment:
    grid = measured[0].traits.grid
    for other in (each.traits.grid for each in measured):
        if other.shape != grid.shape or not np.allclose(other.affine, grid.affine, atol=1e-4):
            raise InputError(
                f"{reason}, and the scans lie on different grids, so there are no group maps. Give "
                "each subject an anatomical volume, or compare the regions alone."
            )
    note = f"{reason}, so the scans are compared as they lie. That holds only if you aligned them."
    return CohortAlignment(grid, [None] * len(measured), "The scans were not registered.", (note,))


def _common_grid(measured: list[MeasuredSubject], transforms: list[AtlasTransform]) -> Grid:
    """Cubes as large as the solver's voxels typically are."""
    edges = [
        (abs(np.linalg.det(own.traits.grid.affine)) * np.prod(own.traits.factors)) ** (1 / 3)
        / transform.scale
        for own, transform in zip(measured, transforms, strict=True)
    ]
    around = transforms[0].grid
    grid = cubes_over(around, float(f"{max(np.median(edges), _finest_edge(around)):.2g}"))
    grids = [each.traits.grid for each in measured]
    sized = all(each.voxel_size for each in grids)
    oriented = all(each.oriented for each in grids) and all(t.degrees <= TURNED for t in transforms)
    return replace(grid, voxel_size=grid.voxel_size if sized else None, oriented=oriented)


def _finest_edge(grid: Grid) -> float:
    return float(grid.affine[0, 0] * (np.prod(grid.shape) / _MOST_VOXELS) ** (1 / 3))
