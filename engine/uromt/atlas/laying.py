"""`LaidAtlas`: an atlas's regions on the grid of a scan, with what speaks against them."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uromt.atlas.brain import Brain
from uromt.atlas.files import Atlas
from uromt.atlas.likeness import mapped
from uromt.atlas.registration import register
from uromt.atlas.store import TransformStore
from uromt.atlas.transform import AtlasTransform
from uromt.core import Grid, ShouldStop, stop_if_asked
from uromt.core.words import listed
from uromt.masks import Regions
from uromt.prepare.cautions import Caution

#: Below these, an atlas fits poorly. `benchmarks/atlas.py` has them for real brains.
POOR_OVERLAP, POOR_LIKENESS = 0.8, 0.25
TURNED = 60.0  # degrees: no head lies so far from where its header says
_OTHER_SIZE = 1.5  # in length
_WHOLE_BRAIN = 0.7  # labels that cover this share of it serve as its mask
_SLAB = 500_000  # voxels that are labelled at a time


@dataclass(frozen=True, eq=False)
class LaidAtlas:
    """``keys`` are the checksums of the atlas and of the scan, by which it is known again."""

    regions: Regions
    transform: AtlasTransform
    keys: tuple[str, str]
    notes: tuple[str, ...]
    cautions: tuple[Caution, ...]

    def gave(self, regions: Regions | None) -> bool:
        """Whether those are still its regions, and nobody has drawn on them."""
        own = self.regions
        return (
            regions is not None
            and regions.names == own.names
            and np.array_equal(regions.labels, own.labels)
        )


def lay_atlas(
    atlas: Atlas,
    anatomy: np.ndarray,
    grid: Grid,
    *,
    known: LaidAtlas | None = None,
    store: TransformStore | None = None,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> LaidAtlas:
    """Register ``atlas`` to ``anatomy``, unless their transform is ``known`` or in ``store``."""
    keys = atlas_key(atlas), checksum_of(anatomy, grid.affine)
    transform: AtlasTransform | None
    if known is not None and known.keys == keys:
        transform = known.transform
    elif (transform := store.read(keys) if store else None) is None:
        ours, theirs = atlas_brain(atlas, should_stop), Brain.of(anatomy, grid, None, should_stop)
        transform = register(ours, theirs, on_progress, should_stop)
        if store is not None:
            store.write(keys, transform)
    return laid_by(transform, keys, atlas, grid, should_stop)


def laid_by(
    transform: AtlasTransform,
    keys: tuple[str, str],
    atlas: Atlas,
    grid: Grid,
    should_stop: ShouldStop | None = None,
) -> LaidAtlas:
    """With a ``transform`` that is found already."""
    labels = _labels(atlas, transform, grid, should_stop)
    regions = Regions(labels).renamed(atlas.regions.names)
    notes = [f"{atlas.name} is laid over the scan. {_figures(transform)} Check the outlines."]
    if not 1 / _OTHER_SIZE < transform.scale < _OTHER_SIZE and grid.voxel_size:
        notes.append(
            f"The scan's brain is {transform.scale:.2g} times as long as the atlas's. If the "
            "scan's header is scaled, so are its speeds: check the voxel size."
        )
    if lost := sorted(set(atlas.regions.names) - set(np.unique(labels).tolist())):
        names = listed([atlas.regions.names[label] for label in lost])
        notes.append(f"These regions lie outside the scan, or are too small for it: {names}.")
    return LaidAtlas(regions, transform, keys, tuple(notes), (*_cautions(transform, atlas, grid),))


def atlas_key(atlas: Atlas) -> str:
    return checksum_of(atlas.image, atlas.regions.labels > 0, atlas.grid.affine)


def atlas_brain(atlas: Atlas, should_stop: ShouldStop | None = None) -> Brain:
    found, labelled = Brain.of(atlas.image, atlas.grid, None, should_stop), atlas.regions.labels > 0
    if np.count_nonzero(labelled & found.mask) > _WHOLE_BRAIN * np.count_nonzero(found.mask):
        return Brain.of(atlas.image, atlas.grid, labelled)
    return found


def fits_poorly(transform: AtlasTransform) -> bool:
    return transform.overlap < POOR_OVERLAP or transform.likeness < POOR_LIKENESS


def _figures(transform: AtlasTransform) -> str:
    return (
        f"The brains overlap by {100 * transform.overlap:.0f} % before it is deformed, and are "
        f"alike by {transform.likeness:.2f} after."
    )


def _cautions(transform: AtlasTransform, atlas: Atlas, grid: Grid) -> list[Caution]:
    cautions = []
    if fits_poorly(transform):
        cautions.append(
            Caution(
                "atlas",
                f"The atlas fits poorly, so its regions may be misplaced. {_figures(transform)}",
                "Look at the outlines. Give an anatomical image of the whole brain, or one whose "
                "skull is stripped, or leave this animal out.",
            )
        )
    # A brain is too nearly symmetric to show which side is which, so only the headers can.
    doubt = ""
    if not (grid.oriented and atlas.grid.oriented):
        doubt = f"{'The atlas' if grid.oriented else 'The scan'} states no orientation"
    elif transform.degrees > TURNED:
        doubt = f"The brain is turned by {transform.degrees:.0f}° from what the headers say"
    if doubt:
        cautions.append(
            Caution(
                "sides",
                f"{doubt}, so left and right may be swapped. The atlas was not mirrored.",
                "Set the orientation from what you know of the scan, before you compare the sides.",
            )
        )
    return cautions


def _labels(
    atlas: Atlas, transform: AtlasTransform, grid: Grid, should_stop: ShouldStop | None
) -> np.ndarray:
    labels, source = np.zeros(grid.shape, np.int32), atlas.regions.labels
    to_grid = np.linalg.inv(transform.matrix @ transform.grid.affine)
    for start in range(0, labels.size, _SLAB):
        stop_if_asked(should_stop)
        flat = np.arange(start, min(start + _SLAB, labels.size))
        points = mapped(grid.affine, np.array(np.unravel_index(flat, grid.shape), np.float32))
        # A point further from the grid than the longest shift cannot come from it.
        rough, reach = mapped(to_grid, points).T, np.abs(transform.shifts).max()
        near = ((rough > -reach) & (rough < np.add(transform.grid.shape, reach))).all(axis=1)
        there = mapped(np.linalg.inv(atlas.grid.affine), transform.to_atlas(points[:, near]))
        labels.flat[flat[near]] = _likeliest(source, there)
    return labels


def _likeliest(labels: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """The label with the most weight among the eight voxels around each of ``indices`` (3, n)."""
    base, found, weights = np.floor(indices).astype(int), [], []
    for corner in np.ndindex(2, 2, 2):
        at = base + np.array(corner)[:, None]
        inside = ((at >= 0) & (labels.shape > at.T).T).all(axis=0)
        found.append(labels[tuple(at * inside)] * inside)
        weights.append((1 - np.abs(indices - at)).prod(axis=0))
    votes = [sum(w * (f == own) for f, w in zip(found, weights, strict=True)) for own in found]
    return np.take_along_axis(np.array(found), np.argmax(votes, axis=0)[None], 0)[0]


def checksum_of(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array, np.float32).tobytes())
    return digest.hexdigest()
