"""Which voxels of the solver's grid make up each region, and with what part of each."""

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from uromt.core import InputError, describe_shape
from uromt.masks import Regions
from uromt.results import Result

#: The label of the row for the whole mask, which no region can have.
WHOLE = 0


@dataclass(frozen=True, eq=False)
class _CoarsenedRegions(Regions):
    """Regions on the solver's grid that remember those on the input's."""

    fine: Regions | None = None


def regions_of(result: Result, regions: Regions | None = None) -> Regions:
    """``regions`` on the solver's grid. None takes the run's own or, failing those, its mask."""
    prepared = result.prepared
    if regions is None or not regions.names:
        regions = result.inputs(lazy=True).regions
    if regions is None or not regions.names:
        whole = _whole(result)
        inside = np.ones(result.grid.shape, bool) if prepared.mask is None else prepared.mask
        return _CoarsenedRegions(inside, whole.names, whole)
    if regions.labels.shape == prepared.input_grid.shape:
        return _CoarsenedRegions(prepared.to_solver_grid(regions.labels), regions.names, regions)
    if regions.labels.shape != result.grid.shape:
        raise InputError(
            f"The regions are {describe_shape(regions.labels.shape)}, but the images are "
            f"{describe_shape(prepared.input_grid.shape)}. Use regions drawn on these images."
        )
    return regions


def _whole(result: Result) -> Regions:
    if result.input_mask is not None:
        return Regions(result.input_mask, {1: "Whole mask"})
    everywhere = result.prepared.to_input_grid(np.ones(result.grid.shape, np.uint8))
    return Regions(everywhere, {1: "Whole image"})


class RegionWeights:
    """Sparse (regions, solver voxels) weights, so that a whole atlas takes one pass.

    Attributes
    ----------
    names
        Of the rows, by label.
    volume, in_mask
        (regions,): the volume within the crop in solver voxels, and the percentage of the whole
        region that lies in the mask.
    space
        The part of each voxel that is in the region and in the mask.
    mass
        The part of each voxel's tracer that is the region's. Downsampling spreads tracer over a
        voxel that is partly outside the mask, but it belongs to the part inside.
    """

    def __init__(self, result: Result, regions: Regions | None, whole: bool) -> None:
        from scipy.sparse import vstack

        on_grid = regions_of(result, regions)
        fine = on_grid.fine if isinstance(on_grid, _CoarsenedRegions) else None
        atlases = [fine or Regions(result.prepared.to_input_grid(on_grid.labels), on_grid.names)]
        self.names = dict(on_grid.names)
        if whole and (everything := _whole(result)).names != self.names:
            atlases.insert(0, everything)
            self.names = {WHOLE: everything.names[1]} | self.names
        sizes, counts, inside = zip(*(_counts(result, atlas) for atlas in atlases), strict=True)
        counts, inside = vstack(counts, "csr"), vstack(inside, "csr")
        block = math.prod(result.prepared.factors)
        self.volume, self.space = counts.sum(axis=1) / block, inside / block
        with np.errstate(invalid="ignore"):
            self.in_mask = 100 * inside.sum(axis=1) / np.concatenate(sizes)

        voxels = _solver_voxels(result)
        present = np.bincount(voxels.ravel())
        masked = np.bincount(voxels[_crop_mask(result)], minlength=len(present))
        gathered = inside.multiply(present / np.maximum(masked, 1)) + counts.multiply(masked == 0)
        self.mass = gathered.tocsr() / block
        self._mass_in_mask = self.mass.multiply(self.space > 0)

    def within(self, voxels: np.ndarray) -> "RegionWeights":
        """The same, with `mean` and `median` taken over these ``voxels``, bool or in part."""
        narrowed = copy(self)
        narrowed.space = self.space.multiply(voxels.ravel()).tocsr()
        narrowed.space.eliminate_zeros()
        return narrowed

    def total(self, volume: np.ndarray) -> np.ndarray:
        """(regions,), each region's part of the sum of a density or of its change."""
        return self.mass @ volume.ravel()

    def mean(self, volume: np.ndarray) -> np.ndarray:
        """(regions,), over each region's part of the mask; NaN where it has none."""
        return ratio(self.space @ volume.ravel(), self.space.sum(axis=1))

    def mean_density(self, density: np.ndarray) -> np.ndarray:
        """(regions,), like `mean`, of a density that downsampling may have spread."""
        return ratio(self._mass_in_mask @ density.ravel(), self.space.sum(axis=1))

    def tracer_mean(self, flux: np.ndarray, density: np.ndarray) -> np.ndarray:
        """(regions,), like `mean`, of flux over density and weighted by density."""
        return ratio(self._mass_in_mask @ flux.ravel(), self._mass_in_mask @ density.ravel())

    def median(self, steps: np.ndarray) -> np.ndarray:
        """(regions,), like `mean`, over (m, *shape)."""
        flat, space, medians = steps.reshape(len(steps), -1), self.space, []
        for start, stop in zip(space.indptr[:-1], space.indptr[1:], strict=True):
            values, weights = flat[:, space.indices[start:stop]], space.data[start:stop]
            if not values.size:
                medians.append(np.nan)
            elif np.ptp(weights) == 0:
                medians.append(np.median(values))
            else:
                weights = np.broadcast_to(weights, values.shape)
                medians.append(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
        return np.array(medians, float)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """NaN where ``bottom`` is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def _solver_voxels(result: Result) -> np.ndarray:
    """(*crop shape), the flat index of the solver's voxel that each input voxel went into."""
    indices = np.arange(math.prod(result.grid.shape), dtype=np.int32).reshape(result.grid.shape)
    return result.prepared.cropped(result.prepared.to_input_grid(indices))


def _crop_mask(result: Result) -> np.ndarray:
    shape = result.prepared.input_grid.shape
    return result.prepared.cropped(
        np.ones(shape, bool) if result.input_mask is None else result.input_mask
    )


def _counts(result: Result, atlas: Regions) -> tuple:
    """Each region's input voxels: in all, in each solver voxel, and of those in the mask."""
    from scipy.sparse import csr_array

    labels, known = result.prepared.cropped(atlas.labels), list(atlas.names)
    voxels, shape = _solver_voxels(result), (len(known), math.prod(result.grid.shape))

    def counted(where: np.ndarray) -> "csr_array":
        rows = np.searchsorted(known, labels[where])
        return csr_array((np.ones(len(rows)), (rows, voxels[where])), shape)

    every = np.searchsorted(known, atlas.labels[atlas.labels > 0])
    sizes = np.bincount(every, minlength=len(known))
    return sizes, counted(labels > 0), counted((labels > 0) & _crop_mask(result))
