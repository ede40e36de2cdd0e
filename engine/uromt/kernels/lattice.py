"""The memory layout that kernels work in.

An image becomes a flat *field*: three axes with a shell of ghost voxels, the longest axis last
and padded so that each row is a whole number of *chunks* of `LANES` voxels. A 2D image has a
middle axis of length one. The *active* chunks are those that hold a free voxel, one where v and r
are unknowns. The unknowns are *packed* as (m, active chunks, 4, LANES): three components of v in
the lattice's order of axes, then r.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from uromt.kernels.lanes import LANES

SOURCE = 3  # the row of r among the packed unknowns
BLOCK = 64  # chunks whose sum is formed by one thread
# Ghost planes, rows and voxels before the first voxel. Stencils are applied in the ghost shell
# too, so the first axis has a second plane for them to read.
ORIGIN = (2, 1, 1)
_SLAB = 2  # planes; a scatter reaches one plane further, so alternate slabs never collide
_CACHE_LINE = 64


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line, so that no chunk straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def block_count(chunks: int) -> int:
    return -(-chunks // BLOCK)


class Lattice:
    """The layout for images shaped like ``free``, which marks the free voxels."""

    def __init__(self, free: np.ndarray, dtype: DTypeLike) -> None:
        self.shape, self.dtype = free.shape, np.dtype(dtype)
        by_length = [int(axis) for axis in np.argsort(self.shape, kind="stable")]
        self.order = (by_length[-2], *by_length[:-2], by_length[-1])
        #: For each of the lattice's axes that the image has, the image's axis.
        self.axes = dict(zip((0, 1, 2) if free.ndim == 3 else (0, 2), self.order, strict=True))
        self.extent = tuple(self.shape[self.axes[a]] if a in self.axes else 1 for a in range(3))
        planes, rows, voxels = (n + 2 * pad for n, pad in zip(self.extent, ORIGIN, strict=True))
        self.padded = (planes, rows, -(-voxels // LANES) * LANES)
        self.strides = (rows * self.padded[2], self.padded[2], 1)
        self.size = math.prod(self.padded)

        self.free = self.to_field(free, bool)
        self.inside = self.to_field(np.ones_like(free), bool)
        #: Flat index of the first voxel of each active chunk.
        self.active = self.chunks_of(self.free)
        #: Where each slab starts among the active chunks.
        self.slabs = np.searchsorted(
            self.active, np.arange(0, planes + _SLAB, _SLAB) * self.strides[0]
        )

    def image_view(self, field: np.ndarray) -> np.ndarray:
        """A view of (..., size) fields as (..., *shape) images."""
        lead = field.ndim - 1
        box: Any = (
            slice(ORIGIN[a], ORIGIN[a] + self.extent[a]) if a in self.axes else ORIGIN[a]
            for a in range(3)
        )
        inner = field.reshape(*field.shape[:-1], *self.padded)[..., *box]
        return inner.transpose(*range(lead), *(lead + np.argsort(self.order)))

    def to_field(self, image: np.ndarray, dtype: DTypeLike | None = None) -> np.ndarray:
        field = aligned_zeros((self.size,), dtype or self.dtype)
        self.image_view(field)[...] = image
        return field

    def chunks_of(self, marked: np.ndarray) -> np.ndarray:
        """Flat index of the first voxel of each chunk in which the bool field has a mark."""
        return np.flatnonzero(marked.view(np.uint64)) * LANES

    def pick(self, field: np.ndarray, chunks: np.ndarray | None = None) -> np.ndarray:
        """The (chunks, LANES) values of a field in the given, or else the active, chunks."""
        starts = self.active if chunks is None else chunks
        return field.reshape(-1, LANES).take(starts // LANES, axis=0)

    def put(self, field: np.ndarray, chunks: np.ndarray, values: np.ndarray) -> None:
        """The inverse of `pick`."""
        whole = np.dtype((np.void, LANES * field.itemsize))  # copied several times as fast
        rows = np.ascontiguousarray(values, field.dtype).view(whole)
        field.view(whole)[chunks // LANES] = rows[:, 0]

    def dilated(self, marked: np.ndarray, voxels: int) -> np.ndarray:
        """The bool field grown by a box of that radius, as far as the first ghost shell."""
        grown = marked.copy()
        for _ in range(voxels):
            grown &= self.inside
            for axis in self.axes:
                stride, before = self.strides[axis], grown.copy()
                grown[stride:] |= before[:-stride]
                grown[:-stride] |= before[stride:]
        return grown

    def nearest_inside(self, ghosts: np.ndarray) -> np.ndarray:
        """Flat index of the voxel that each ghost voxel borders on."""
        position = np.unravel_index(ghosts, self.padded)
        clamped = [
            np.clip(position[a], ORIGIN[a], ORIGIN[a] + self.extent[a] - 1) for a in range(3)
        ]
        return np.ravel_multi_index(clamped, self.padded)

    def zero_unknowns(self, steps: int) -> np.ndarray:
        return aligned_zeros((steps, len(self.active), SOURCE + 1, LANES), self.dtype)

    def pack(self, velocity: np.ndarray, source: np.ndarray) -> np.ndarray:
        """Pack (m, d, *shape) and (m, *shape) arrays."""
        packed = self.zero_unknowns(len(source))
        for step, rows in enumerate(packed):
            for row, axis in self.axes.items():
                rows[:, row] = self.pick(self.to_field(velocity[step, axis]))
            rows[:, SOURCE] = self.pick(self.to_field(source[step]))
        return packed

    def unpack(self, packed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inverse of `pack`."""
        velocity = np.empty((len(packed), len(self.shape), *self.shape), self.dtype)
        source = np.empty((len(packed), *self.shape), self.dtype)
        field = np.zeros(self.size, self.dtype)
        image = self.image_view(field)
        for step, rows in enumerate(packed):
            targets = {row: velocity[step, axis] for row, axis in self.axes.items()}
            for row, target in (targets | {SOURCE: source[step]}).items():
                self.put(field, self.active, rows[:, row])
                target[...] = image
        return velocity, source
