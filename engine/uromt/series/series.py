"""A dynamic image series, and what its files said about it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from uromt.core import Grid, InputError, describe_shape
from uromt.series.geometry import without_flat_axis

FrameReader = Callable[[Sequence[int]], Iterator[np.ndarray]]


@dataclass(frozen=True, eq=False)
class Header:
    """The geometry that a file states, before any correction by the user.

    Attributes
    ----------
    grid
        Always of three axes, in mm; a single slice has an axis of length one.
    nifti
        The nibabel header of a NIfTI file, whose qform and sform exports carry on.
    transforms, transform
        Those of ``"sform"`` and ``"qform"`` that the file has, and the one that gave ``grid``.
    dicom
        Whether it comes from the scanner's own headers (DICOM, Bruker or PAR), which also order
        the frames.
    placed
        The grid according to SPM's ``.mat`` beside an Analyze file, by which files are matched.
    """

    grid: Grid
    nifti: Any = None
    transforms: tuple[str, ...] = ()
    transform: str | None = None
    dicom: bool = False
    placed: Grid | None = None


@dataclass(frozen=True)
class VoxelCounts:
    """Voxels that are no density, over all frames: NaN and infinite ones were set to zero."""

    NEGATIVE_NOTE: ClassVar = "Negative voxels, which preparation sets to zero"

    nan: int = 0
    infinite: int = 0
    negative: int = 0

    def notes(self) -> tuple[str, ...]:
        counted = {
            "NaN voxels, set to zero": self.nan,
            "Infinite voxels, set to zero": self.infinite,
            self.NEGATIVE_NOTE: self.negative,
        }
        return tuple(f"{what}: {n:,}." for what, n in counted.items() if n)


@dataclass(frozen=True, eq=False)
class FramesOnDisk:
    """Stands in for the array of frames, reading each from its file when it is asked for."""

    shape: tuple[int, ...]
    dtype: np.dtype
    read: FrameReader

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[np.ndarray]:
        return self.read(range(len(self)))

    def __getitem__(self, index: int) -> np.ndarray:
        (frame,) = self.read([range(len(self))[index]])
        return frame


@dataclass(frozen=True, eq=False)
class Series:
    """The frames of one dynamic scan.

    Parameters
    ----------
    frames : ndarray
        ``(q, *shape)``, axes as stored in the file; float32, or float64 where the file is. After
        ``load_series(..., lazy=True)`` it offers only ``len``, iteration, ``[k]``, ``shape`` and
        ``dtype``.
    grid : Grid
        Where the voxels lie: their shape, and their affine to world mm (RAS).
    frame_interval : float, optional
        Seconds between frames (the median where they are uneven), or None.
    times : ndarray, optional
        (q,) seconds, or None. Either of ``times`` and ``frame_interval`` gives the other.
    files : tuple of Path
        The files read, in frame order.
    notes : tuple of str
        Sentences for the user on what was assumed, left out or changed.
    counts : VoxelCounts
        How many voxels were NaN, infinite or negative.
    header : Header, optional
        The geometry as the files state it, or None for a series made in memory.
    voxel_files : tuple of Path
        The other files that were read, such as the ``.img``, ``.raw`` or ``.REC`` of a header.

    Examples
    --------
    >>> import numpy as np
    >>> import uromt
    >>> from uromt.core import Grid
    >>> series = uromt.Series(np.ones((3, 8, 8), "float32"), Grid((8, 8)), frame_interval=60.0)
    >>> series.shape, series.times.tolist()
    ((8, 8), [0.0, 60.0, 120.0])
    """

    frames: np.ndarray
    grid: Grid
    frame_interval: float | None = None
    times: np.ndarray | None = None
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    counts: VoxelCounts = VoxelCounts()
    header: Header | None = None
    voxel_files: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        if tuple(self.frames.shape[1:]) != tuple(self.grid.shape):
            raise InputError(
                f"The frames are {describe_shape(self.frames.shape[1:])} but their grid is "
                f"{describe_shape(self.grid.shape)}. Give frames as (time, *grid.shape)."
            )
        if self.times is None and self.frame_interval is not None:
            object.__setattr__(self, "times", self.frame_interval * np.arange(len(self.frames)))
        elif self.times is not None and self.frame_interval is None and len(self.times) > 1:
            object.__setattr__(self, "frame_interval", float(np.median(np.diff(self.times))))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one frame."""
        return self.grid.shape

    @property
    def affine(self) -> np.ndarray:
        """(4, 4), from voxel index to world mm; the identity where the file has none."""
        return self.grid.affine

    @property
    def voxel_size(self) -> tuple[float, ...] | None:
        """Edge lengths in mm, or None where unknown."""
        return self.grid.voxel_size

    @property
    def corrected(self) -> bool:
        """Whether the user has moved the voxels from where the files place them."""
        if self.header is None:
            return False
        return not np.allclose(without_flat_axis(self.header.grid).affine, self.affine, atol=1e-6)

    @property
    def one_file_a_frame(self) -> bool:
        """Whether ``files[k]`` is frame k, and the order of the files is that of the frames."""
        dicom = self.header is not None and self.header.dicom
        return len(self.files) == len(self.frames) and not dicom

    def iter_frames(self, indices: Sequence[int]) -> Iterator[np.ndarray]:
        """The frames at rising ``indices``; a lazy series reads them in one pass."""
        if isinstance(self.frames, FramesOnDisk):
            return self.frames.read(indices)
        return (self.frames[index] for index in indices)
