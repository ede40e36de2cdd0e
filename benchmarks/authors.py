"""Our flux vectors against the ones that the paper's authors published."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uromt.lines import Pathlines


@dataclass(frozen=True)
class Agreement:
    """``shared`` of ``theirs`` vectors start where one of ours does; the medians are over those.

    ``length_ratio`` is our length over theirs.
    """

    shared: int
    theirs: int
    cosine: float
    length_ratio: float


def read_flux_vectors(vtk_path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The authors' starts, as zero-based indices, and displacements in voxels; both (n, 3)."""
    import pyvista

    mesh = pyvista.read(vtk_path)
    return np.rint(mesh.points).astype(int) - 1, np.array(mesh["vector_field"], dtype=float)


def compare_flux_vectors(lines: Pathlines, vtk_path: Path) -> Agreement:
    """Compare lines traced on the authors' cropped grid with their ``flux_vectors.vtk``."""
    starts, vectors = read_flux_vectors(vtk_path)
    their_voxels = np.ravel_multi_index(tuple(starts.T), lines.grid.shape)
    _, our_rows, their_rows = np.intersect1d(
        lines.voxels(lines.starts), their_voxels, return_indices=True
    )
    ours, theirs = lines.displacements[our_rows], vectors[their_rows]
    our_lengths, their_lengths = np.linalg.norm(ours, axis=1), np.linalg.norm(theirs, axis=1)
    cosines = np.sum(ours * theirs, axis=1) / (our_lengths * their_lengths)
    return Agreement(
        shared=len(our_rows),
        theirs=len(starts),
        cosine=float(np.median(cosines)),
        length_ratio=float(np.median(our_lengths / their_lengths)),
    )
