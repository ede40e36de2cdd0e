"""A pair's steps in half the room: as whole numbers, less what the two steps before predict.

This loses nothing. It suits values that `uromt.kernels.transport.round_steps` has rounded, and
others are stored as they are.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from uromt.results.storing import storage

if TYPE_CHECKING:
    import h5py

CODED = "differences"


def write_steps(
    group: "h5py.Group", name: str, volumes: np.ndarray, ndim: int, bits: int, ends: bool = False
) -> None:
    """Store (k, …, *shape) volumes that have ``bits``, except perhaps at their two ``ends``."""
    support = storage.support_of(volumes, ndim)
    values = volumes.reshape(*volumes.shape[:-ndim], -1).take(np.flatnonzero(support), axis=-1)
    inner = values[1:-1] if ends else values
    largest = np.abs(inner).reshape(-1, values.shape[-1]).max(axis=0, initial=0)
    exponent = (np.frexp(largest)[1] - bits).astype(np.int16)
    with np.errstate(all="ignore"):
        counts = (inner / _unit(exponent, values.dtype)).astype(np.int16)
    exact = (counts * _unit(exponent, values.dtype)).tobytes() == inner.tobytes()
    if not (exact and inner.size and values.dtype == np.float32):
        storage.write_values(group, name, support, values)
        return
    # Whatever overflows here overflows back in reading.
    counts[1:] -= counts[:-1].copy()
    counts[2:] -= counts[1:-1].copy()
    folded = ((counts << 1) ^ (counts >> 15)).view(np.uint16)  # 0, −1, 1, … become 0, 1, 2, …
    storage.write_values(group, name, support, folded, CODED)
    storage.write_array(group[name], "exponent", exponent)
    if ends:
        storage.write_array(group[name], "ends", values[[0, -1]])


def _unit(exponent: np.ndarray, dtype: np.dtype) -> np.ndarray:
    return np.ldexp(dtype.type(1), exponent)


@dataclass(frozen=True, eq=False)
class CodedSteps:
    """All steps of one array of single precision, on the voxels of its ``support``."""

    support: np.ndarray
    counts: np.ndarray
    unit: np.ndarray
    ends: np.ndarray | None

    @classmethod
    def read(cls, member: "h5py.Group") -> "CodedSteps":
        stored = member[CODED]
        folded = np.empty(stored.shape, np.uint16)
        for index in np.ndindex(stored.shape[:-1]):
            folded[index] = storage.read_values(stored, index)
        counts = (folded >> 1).view(np.int16) ^ -(folded & 1).view(np.int16)
        for first in (2, 1):
            for step in range(first, len(counts)):
                counts[step] += counts[step - 1]
        unit = _unit(member["exponent"][()], np.dtype(np.float32))
        ends = member["ends"][()] if "ends" in member else None
        return cls(member["support"][()].view(bool), counts, unit, ends)

    def volumes(self, step: int | None = None) -> np.ndarray:
        """One step, or all."""
        steps: list[np.ndarray] = list(self.counts)
        if self.ends is not None:
            steps = [self.ends[0], *steps, self.ends[1]]
        chosen, voxels = steps if step is None else [steps[step]], np.flatnonzero(self.support)
        volumes = np.zeros((len(chosen), *chosen[0].shape[:-1], *self.support.shape), np.float32)
        for volume, stored in zip(volumes, chosen, strict=True):
            values = stored * self.unit if stored.dtype == np.int16 else stored
            for index in np.ndindex(values.shape[:-1]):
                volume[index].reshape(-1)[voxels] = values[index]
        return volumes if step is None else volumes[0]
