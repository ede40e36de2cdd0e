"""Named regions of interest."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from uromt.core import InputError
from uromt.masks.boxes import frozen


@dataclass(frozen=True, eq=False)
class Regions:
    """Regions that do not overlap, drawn or from an atlas.

    Attributes
    ----------
    labels
        int (*shape), read-only; 0 belongs to no region.
    names
        The name of each label, in rising order. A label without one is called "Region 7".
    """

    labels: np.ndarray
    names: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        labels = np.asarray(self.labels)
        if labels.dtype.kind not in "iub" or labels.min(initial=0) < 0:
            raise InputError("Region labels must be whole numbers, 0 or more.")
        if labels.dtype == bool:
            labels = labels.astype(np.uint8)
        names = {label: f"Region {label}" for label in _labels_in(labels)}
        names |= {int(label): name for label, name in self.names.items() if label != 0}
        object.__setattr__(self, "labels", frozen(labels))
        object.__setattr__(self, "names", dict(sorted(names.items())))

    def mask(self, label: int) -> np.ndarray:
        """The voxels of one region: bool (*shape)."""
        return self.labels == label

    def with_mask(self, label: int, mask: np.ndarray) -> "Regions":
        """These regions with ``label`` on exactly ``mask``, taken from others where they meet."""
        labels = self.labels.copy()
        if label > np.iinfo(labels.dtype).max:
            labels = labels.astype(np.int64)
        labels[labels == label] = 0
        labels[mask] = label
        labels.flags.writeable = False
        return Regions(labels, self.names)

    def named(self, label: int, name: str) -> "Regions":
        """These regions with one renamed, or with a new and empty one."""
        return Regions(self.labels, self.names | {label: name})

    def renamed(self, names: Mapping[int, str]) -> "Regions":
        """These regions under ``names``, of which a colour table has far more than are needed."""
        return Regions(self.labels, {n: names.get(n, name) for n, name in self.names.items()})

    def only(self, labels: Collection[int]) -> "Regions":
        """The regions with these labels."""
        names = {label: name for label, name in self.names.items() if label in labels}
        return Regions(self.labels * np.isin(self.labels, list(labels)), names)

    def joined(self, other: "Regions") -> "Regions":
        """These regions with ``other`` laid over them; its labels are raised if any is taken."""
        shift = max(self.names) if self.names.keys() & other.names.keys() else 0
        labels = np.where(other.labels > 0, other.labels.astype(np.int64) + shift, self.labels)
        names = self.names | {label + shift: name for label, name in other.names.items()}
        return Regions(labels.astype(np.min_scalar_type(max(names, default=0))), names)


def distinct_names(names: Mapping[int, str]) -> dict[int, str]:
    """Regions' names, with the label after any that is shared, as by an atlas's left and right."""
    counts = Counter(names.values())
    return {n: f"{name} ({n})" if counts[name] > 1 else name for n, name in names.items()}


def _labels_in(labels: np.ndarray) -> list[int]:
    """The labels other than 0 that occur in a volume."""
    flat = labels.ravel(order="K")
    # Labels come in long runs, so their first voxels are far fewer to sort than all.
    starts = np.concatenate([flat[:1], flat[1:][flat[1:] != flat[:-1]]])
    return [int(label) for label in np.unique(starts) if label != 0]
