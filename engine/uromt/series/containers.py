"""Listing and loading the named arrays in MATLAB and NumPy files. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from uromt.series.filenames import file_kind
from uromt.series.stored import MAX_COMPRESSION, damaged, reading, require_bytes

_MATLAB_TYPES = {"double": "f8", "single": "f4", "logical": "?"} | {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


@dataclass(frozen=True)
class Variable:
    """An array in a file, with its axes as MATLAB or NumPy shows them."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    load: Callable[[], np.ndarray]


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
            array = loadmat(stream, variable_names=[name])[name]
        return array.toarray() if hasattr(array, "toarray") else array

    with path.open("rb") as stream:
        listed = whosmat(stream)
    variables = []
    for name, shape, kind in listed:
        if kind in _MATLAB_TYPES:
            # MATLAB stores whole numbers in as little as a byte, whatever their class.
            require_bytes(path, shape, math.prod(shape), path.stat().st_size * MAX_COMPRESSION)
            dtype = np.dtype(_MATLAB_TYPES[kind])
            variables.append(Variable(name, tuple(shape), dtype, partial(load, name)))
    return variables


def _hdf5_variables(path: Path) -> list[Variable]:
    """Version 7.3 is HDF5, which sees MATLAB's axes in reverse."""
    import h5py

    def load(name: str) -> np.ndarray:
        with h5py.File(path, "r", locking=False) as file:
            return file[name][()].T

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
                variables.append(Variable(name, shape, dtype, partial(load, name)))
    return variables


def _numpy_variables(path: Path) -> list[Variable]:
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            stream.seek(0)
            shape, dtype = _numpy_header(path, stream, path.stat().st_size)
            return [Variable("", shape, dtype, partial(np.load, path, allow_pickle=False))]

    def load(member: str) -> np.ndarray:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    variables = []
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                size = min(member.file_size, path.stat().st_size * MAX_COMPRESSION)
                with archive.open(member) as entry:
                    shape, dtype = _numpy_header(path, entry, size)
                name = member.filename.removesuffix(".npy")
                variables.append(Variable(name, shape, dtype, partial(load, member.filename)))
    return variables


def _numpy_header(path: Path, stream: IO[bytes], size: int) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    readers = {(1, 0): npy.read_array_header_1_0, (2, 0): npy.read_array_header_2_0}
    version = npy.read_magic(stream)
    if version not in readers:
        raise damaged(path, f"version {version[0]} of the .npy format holds no plain array")
    shape, _, dtype = readers[version](stream)
    if not dtype.hasobject:
        require_bytes(path, shape, stream.tell() + math.prod(shape) * dtype.itemsize, size)
    return shape, dtype
