"""The part of the lattice that a sweep covers, with its working memory."""

from typing import NamedTuple

import numpy as np

from uromt.kernels.lanes import LANES
from uromt.kernels.lattice import Lattice, aligned_zeros

#: In place of a row of ``fields``: the sweep sets its own start, which saves launching a kernel.
FRESH = -1


class SweepRegion(NamedTuple):
    """Chunks to sweep; whatever spreads beyond them is forgotten.

    Attributes
    ----------
    chunks, passive
        Flat index of every chunk, and of those that are not active.
    stays
        A field: 1 where a voxel of a passive chunk keeps its mass.
    ghosts, borders
        The ghost voxels that particles can touch, and the voxel that each borders on.
    fields
        (3, size). One holds the state of a sweep, and the others are scratch.
    landed
        (3, size) mass that has been scattered but not yet collected; zero between steps.
    """

    chunks: np.ndarray
    passive: np.ndarray
    stays: np.ndarray
    ghosts: np.ndarray
    borders: np.ndarray
    fields: np.ndarray
    landed: np.ndarray


def make_region(
    lattice: Lattice, centres: np.ndarray, halo: int | None, boundary: str
) -> SweepRegion:
    """The region for stencils at the voxels marked in ``centres``, with ``halo`` voxels more
    for diffusion; with None, the whole grid."""
    touched = lattice.dilated(centres, 1)
    covered = (
        lattice.inside if halo is None else lattice.dilated(centres, 1 + halo) & lattice.inside
    )
    chunks = lattice.chunks_of(touched | covered)
    stays = lattice.to_field(np.ones(()))
    if boundary == "drop":
        for axis in range(len(lattice.shape)):
            np.moveaxis(lattice.image_view(stays), axis, 0)[-1] = 0
    stays.reshape(-1, LANES)[lattice.active // LANES] = 0
    ghosts = np.flatnonzero(touched & ~lattice.inside)
    return SweepRegion(
        chunks,
        np.setdiff1d(chunks, lattice.active, assume_unique=True),
        stays,
        ghosts,
        lattice.nearest_inside(ghosts),
        aligned_zeros((3, lattice.size), lattice.dtype),
        aligned_zeros((3, lattice.size), lattice.dtype),
    )
