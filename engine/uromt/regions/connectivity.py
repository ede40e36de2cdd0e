"""Counting the pathlines that lead from each region to each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from uromt.core import InputError, describe_shape
from uromt.lines import Pathlines
from uromt.masks import Regions


@dataclass(frozen=True, eq=False)
class Connections:
    """``counts[i, j]`` lines start in the i-th region of ``names`` and end in the j-th.

    The last region is label 0, everything that belongs to no other.
    """

    header: ClassVar = ("from_region", "from_label", "to_region", "to_label", "pathlines")

    names: dict[int, str]
    counts: np.ndarray

    def tidy_rows(self) -> Iterator[tuple[object, ...]]:
        """One row, as in ``header``, for each ordered pair of regions."""
        regions = [(name, label) for label, name in self.names.items()]
        for origin, counts in zip(regions, self.counts.tolist(), strict=True):
            for target, count in zip(regions, counts, strict=True):
                yield (*origin, *target, count)


def connections(lines: Pathlines, regions: Regions) -> Connections:
    """Count the pathlines that lead from each region to each other.

    Parameters
    ----------
    lines : Pathlines
        From `trace`.
    regions : Regions
        On the solver's grid, where `regions_of` puts them.

    Returns
    -------
    Connections
        ``counts`` is (regions + 1, regions + 1), by where lines start and where they end. The last
        row and column are for all that lies in no region.

    Raises
    ------
    InputError
        If the regions are not on the grid of the lines.

    Examples
    --------
    >>> import uromt
    >>> from uromt.lines import trace
    >>> from uromt.regions import connections, regions_of
    >>> result = uromt.open_result("study.uromt")
    >>> links = connections(trace(result), regions_of(result))
    >>> list(links.names.values()), links.counts.shape
    (['Front', 'Back', 'Elsewhere'], (3, 3))
    """
    if regions.labels.shape != lines.grid.shape:
        raise InputError(
            f"The regions are {describe_shape(regions.labels.shape)}, but the lines lie in "
            f"{describe_shape(lines.grid.shape)}. Pass regions_of(result, regions)."
        )
    outside, labels = len(regions.names), regions.labels.ravel()

    def rows(points: np.ndarray) -> np.ndarray:
        found = labels[lines.voxels(points)]
        return np.where(found == 0, outside, np.searchsorted(list(regions.names), found))

    counts = np.zeros((outside + 1, outside + 1), np.int64)
    np.add.at(counts, (rows(lines.starts), rows(lines.ends)), 1)
    return Connections(regions.names | {0: "Elsewhere"}, counts)
