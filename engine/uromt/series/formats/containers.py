"""Listing and loading the named arrays in MATLAB and NumPy files. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from uromt.series.formats import file_kind
from uromt.series.formats.matlab_elements import check_elements
from uromt.series.stored import MAX_COMPRESSION, damaged, reading, require_bytes

_MOST_FRAMES_A_CHUNK = 4
_MATLAB_TYPES = {"double": "f8", "single": "f4", "logical": "?"} | {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


@dataclass(frozen=True)
class Variable:
    """An array in a file, with its axes as MATLAB or NumPy shows them.

    Attributes
    ----------
    load
        Reads all of it.
    part_axis, load_part
        The axis, if any, at each index of which the file can give a part without the rest.
    """

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    load: Callable[[], np.ndarray]
    part_axis: int | None = None
    load_part: Callable[[int], np.ndarray] | None = None

    def parts(self, axis: int | None, indices: Sequence[int]) -> Iterator[np.ndarray]:
        """The array at each index along ``axis``; with no axis, the whole array for each."""
        if axis is not None and axis == self.part_axis and self.load_part is not None:
            return map(self.load_part, indices)
        array = self.load()
        parts = array[None] if axis is None else np.moveaxis(array, axis, 0)
        return (parts[index] for index in indices)


def list_variables(path: Path) -> list[Variable]:
    """The arrays of a ``.mat``, ``.npy`` or ``.npz`` file, from their headers alone."""
    with reading(path):
        if file_kind(path) == "numpy":
            return _numpy_variables(path)
        import h5py

        return _hdf5_variables(path) if h5py.is_hdf5(path) else _matlab_variables(path)


def _matlab_variables(path: Path) -> list[Variable]:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> np.ndarray:
        with path.open("rb") as stream:
            return loadmat(stream, variable_names=[name])[name]

    with path.open("rb") as stream:
        elements = check_elements(path, stream)
        listed = whosmat(stream)
    variables = []
    for (name, shape, kind), element in zip(listed, elements, strict=True):
        if element != "other" and kind in _MATLAB_TYPES and not name.startswith("__"):
            # MATLAB stores whole numbers in as little as a byte, whatever their class.
            require_bytes(path, shape, math.prod(shape), path.stat().st_size * MAX_COMPRESSION)
            dtype = np.dtype(complex if element == "complex" else _MATLAB_TYPES[kind])
            variables.append(Variable(name, tuple(shape), dtype, partial(load, name)))
    return variables


def _hdf5_variables(path: Path) -> list[Variable]:
    """Version 7.3 is HDF5, which sees MATLAB's axes in reverse."""
    import h5py

    def load(name: str, index: int | tuple = ()) -> np.ndarray:
        with h5py.File(path, "r", locking=False) as file:
            return file[name][index].T

    variables = []
    with h5py.File(path, "r", locking=False) as file:
        for name in file:
            if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                continue
            data = file[name]
            if not isinstance(data, h5py.Dataset) or data.external or data.is_virtual:
                continue
            kind = data.attrs.get("MATLAB_class", "double")
            if (kind.decode() if isinstance(kind, bytes) else kind) in _MATLAB_TYPES:
                shape = data.shape[::-1]
                require_bytes(path, shape, data.size, path.stat().st_size * MAX_COMPRESSION)
                dtype = np.dtype(complex) if data.dtype.names == ("real", "imag") else data.dtype
                # Chunks that span many frames would be unpacked again for each of them.
                last = len(shape) - 1 if (data.chunks or (1,))[0] <= _MOST_FRAMES_A_CHUNK else None
                read = partial(load, name)
                variables.append(Variable(name, shape, dtype, read, last, read))
    return variables


def _numpy_variables(path: Path) -> list[Variable]:
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            stream.seek(0)
            shape, fortran, dtype = _numpy_header(path, stream, path.stat().st_size)
            slowest = len(shape) - 1 if fortran else 0

            def load_part(index: int) -> np.ndarray:
                return np.array(np.moveaxis(np.load(path, mmap_mode="r"), slowest, 0)[index])

            whole = partial(np.load, path, allow_pickle=False)
            return [Variable("", shape, dtype, whole, slowest, load_part)]

    def load(member: str) -> np.ndarray:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    variables = []
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                size = min(member.file_size, path.stat().st_size * MAX_COMPRESSION)
                with archive.open(member) as entry:
                    shape, _, dtype = _numpy_header(path, entry, size)
                name = member.filename.removesuffix(".npy")
                variables.append(Variable(name, shape, dtype, partial(load, member.filename)))
    return variables


def _numpy_header(
    path: Path, stream: IO[bytes], size: int
) -> tuple[tuple[int, ...], bool, np.dtype]:
    npy = np.lib.format
    readers = {(1, 0): npy.read_array_header_1_0, (2, 0): npy.read_array_header_2_0}
    version = npy.read_magic(stream)
    if version not in readers:
        raise damaged(path, f"version {version[0]} of the .npy format holds no plain array")
    shape, fortran, dtype = readers[version](stream)
    if not dtype.hasobject:
        require_bytes(path, shape, stream.tell() + math.prod(shape) * dtype.itemsize, size)
    return shape, fortran, dtype
