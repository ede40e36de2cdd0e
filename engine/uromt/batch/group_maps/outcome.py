"""`GroupMap`: two groups compared in each voxel of a `CommonBrain`."""

from dataclasses import dataclass

import numpy as np

from uromt.core import Grid
from uromt.masks import Regions

#: A voxel differs if its corrected p-value is no more than this.
SIGNIFICANT = 0.05


@dataclass(frozen=True, eq=False)
class CommonBrain:
    """The grid that all subjects are brought onto.

    Attributes
    ----------
    anatomy, mask, regions
        The subjects' own, averaged on ``grid``.
    sentence
        How they were aligned, for the methods.
    """

    grid: Grid
    anatomy: np.ndarray
    mask: np.ndarray
    regions: Regions | None
    sentence: str


@dataclass(frozen=True)
class Cluster:
    """The part of a cluster of significant voxels that lies in one region.

    Attributes
    ----------
    number
        Of the cluster, the largest first.
    volume, share
        Of this part: on the common brain, and as a percentage of the cluster.
    peak
        The index of its voxel with the strongest evidence, which has the p-value ``p``.
    """

    number: int
    region: str
    label: int
    volume: float
    share: float
    mean_a: float
    mean_b: float
    p: float
    peak: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class GroupMap:
    """One map in two groups. Volumes lie on the grid of ``brain``, and are NaN where unknown.

    Attributes
    ----------
    sizes
        The animals in each group.
    means, spreads, counts
        For each group: the mean, the standard deviation, and the animals that have a value. The
        first two are (components, *shape): one component, or three for a velocity.
    t, p
        In the voxels that were tested. ``p`` is corrected for all of them.
    permutations
        How many were made; 0 if nothing was tested.
    verdict, notes
        The outcome in a sentence, and what bears on it.
    key
        Equal for two that were made of the same.
    """

    name: str
    title: str
    unit: str
    groups: tuple[str, str]
    sizes: tuple[int, int]
    paired: bool
    brain: CommonBrain
    means: tuple[np.ndarray, np.ndarray]
    spreads: tuple[np.ndarray, np.ndarray]
    counts: tuple[np.ndarray, np.ndarray]
    t: np.ndarray
    p: np.ndarray
    permutations: int
    clusters: tuple[Cluster, ...]
    verdict: str
    notes: tuple[str, ...]
    method: str
    key: object = None

    @property
    def difference(self) -> np.ndarray:
        """The second group's mean less the first's."""
        return self.means[1] - self.means[0]

    @property
    def significant(self) -> np.ndarray:
        return self.p <= SIGNIFICANT

    @property
    def heading(self) -> str:
        return "{}: {} against {}".format(self.title, *self.groups[::-1])


def as_one(components: np.ndarray) -> np.ndarray:
    """A map's one component, or the length of its three."""
    return components[0] if len(components) == 1 else np.linalg.norm(components, axis=0)
