"""Boxes of voxels: edits touch small parts of large volumes, so most work is done in a box."""

import numpy as np

Box = tuple[slice, ...]


def bounding_box(array: np.ndarray) -> Box | None:
    """The smallest box that holds every non-zero voxel, or None if there is none."""
    box = []
    for axis in range(array.ndim):
        others = tuple(a for a in range(array.ndim) if a != axis)
        found = np.flatnonzero(array.any(axis=others))
        if not found.size:
            return None
        box.append(slice(int(found[0]), int(found[-1]) + 1))
        array = array[(slice(None),) * axis + (box[-1],)]
    return tuple(box)


def box_between(low: np.ndarray, high: np.ndarray, shape: tuple[int, ...]) -> Box:
    """The voxels from index ``low`` to ``high``, both included, that lie in the grid."""
    starts = np.clip(np.ceil(low), 0, shape).astype(int)
    stops = np.clip(np.floor(high) + 1, starts, shape).astype(int)
    return tuple(slice(int(a), int(b)) for a, b in zip(starts, stops, strict=True))


def corner(box: Box) -> np.ndarray:
    """The index of a box's first voxel."""
    return np.array([side.start for side in box])


def frozen(array: np.ndarray) -> np.ndarray:
    """``array`` if nobody can write to it, or else a read-only copy."""
    if array.flags.writeable or not array.flags.owndata:
        array = array.copy(order="C")
        array.flags.writeable = False
    return array
