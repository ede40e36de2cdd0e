"""Arrays in HDF5: lossless, quick, checksummed, and readable by any HDF5 library."""

import io
import json
import math
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from uromt.core import InputError, atomic_path
from uromt.core.files import patiently

if TYPE_CHECKING:
    import h5py

# From HDF5 1.10 on, metadata carries checksums. Deflate adds one to every chunk of data.
_LIBRARY_VERSIONS = ("v110", "v110")
_CHUNK_VALUES = 1 << 20
_SAMPLE_BYTES = 2048
_WORTH_COMPRESSING = 0.9  # the share of its size that a sample must shrink to
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x03\x00"
_DAMAGE = (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, zlib.error)


def write_file(path: Path, fill: Callable[["h5py.File"], None]) -> None:
    """Let ``fill`` write a new HDF5 file, which appears at ``path`` whole or not at all."""
    import h5py

    def write() -> None:
        with atomic_path(path) as partial, _Forgiving(partial, "w+") as raw:
            with h5py.File(raw, "w", libver=_LIBRARY_VERSIONS) as file:
                fill(file)
            if raw.failure is not None:
                raise raw.failure

    # Ctrl+C reaches only the main thread, so it cannot break into HDF5 or cost a solved pair.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(write).result()


class _Forgiving(io.FileIO):
    """A file that keeps a failed write for later: HDF5 can crash when the disk fills under it."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


@contextmanager
def reading(path: Path, damaged: str) -> Iterator["h5py.File"]:
    """Yield an HDF5 file. Any fault in it becomes an `InputError` that says ``damaged``."""
    import h5py

    try:
        # Files are never changed in place, and many network drives cannot lock.
        with patiently(lambda: h5py.File(path, "r", locking=False)) as file:
            yield file
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(
            f"{path} cannot be read. Check its permissions, and that no other program holds it."
        ) from error
    except _DAMAGE as error:
        raise InputError(damaged) from error


def read_label(path: Path, name: str) -> dict[str, Any] | None:
    """The JSON ``name``, with its fingerprint, by which a file of a result says what it is.

    It is empty for an HDF5 file of another program, and None for a file that cannot be read.
    """
    with suppress(InputError), reading(path, "") as file:
        if name not in file or getattr(file[name], "dtype", None) != np.uint8:
            return {}
        label = read_json(file[name])
        if isinstance(label, list) and label:  # a replicate's begins with the fingerprint
            return {"fingerprint": label[0]}
        return label if isinstance(label, dict) and "fingerprint" in label else {}
    return None


def write_array(group: "h5py.Group", name: str, array: np.ndarray) -> None:
    """Store a numeric array of at least one axis."""
    if array.size == 0:
        group.create_dataset(name, array.shape, array.dtype)
    else:
        _write_item(_create(group, name, (), array.shape, array.dtype), (), array)


def _create(
    group: "h5py.Group", name: str, lead: tuple[int, ...], item: tuple[int, ...], dtype: np.dtype
) -> "h5py.Dataset":
    """A dataset of (*lead, *item) in which each item can be read alone."""
    most = max(1, _CHUNK_VALUES // math.prod(item[1:]))
    rows = math.ceil(item[0] / math.ceil(item[0] / most))
    chunk = (1,) * len(lead) + (rows, *item[1:])
    return group.create_dataset(
        name, lead + item, dtype, chunks=chunk, shuffle=True, compression="gzip"
    )


def _write_item(dataset: "h5py.Dataset", index: tuple[int, ...], item: np.ndarray) -> None:
    rows = dataset.chunks[len(index)]
    for start in range(0, len(item), rows):
        block = item[start : start + rows]
        if len(block) < rows:
            block = np.pad(block, [(0, rows - len(block))] + [(0, 0)] * (block.ndim - 1))
        offset = (*index, start) + (0,) * (item.ndim - 1)
        dataset.id.write_direct_chunk(offset, _deflated(block))


def _deflated(block: np.ndarray) -> bytes:
    """What HDF5's shuffle and gzip filters would store, in a fraction of the time.

    The low bytes of floats are noise, so a byte plane is compressed only if a sample of it shrinks.
    """
    planes = np.ascontiguousarray(block).reshape(-1).view(np.uint8).reshape(-1, block.itemsize).T
    parts, adler = [_ZLIB_HEADER], 1
    for plane in planes:
        data, sample = plane.tobytes(), plane[:: len(plane) // _SAMPLE_BYTES + 1].tobytes()
        shrinks = len(_deflate_blocks(sample, zlib.Z_BEST_SPEED)) < _WORTH_COMPRESSING * len(sample)
        parts.append(_deflate_blocks(data, zlib.Z_BEST_SPEED if shrinks else zlib.Z_NO_COMPRESSION))
        adler = zlib.adler32(data, adler)
    return b"".join([*parts, _LAST_BLOCK, adler.to_bytes(4, "big")])


def _deflate_blocks(data: bytes, level: int) -> bytes:
    """Raw deflate that ends on a byte, so that more can follow. It looks only for runs."""
    deflate = zlib.compressobj(level, wbits=-zlib.MAX_WBITS, strategy=zlib.Z_RLE)
    return deflate.compress(data) + deflate.flush(zlib.Z_SYNC_FLUSH)


def write_volumes(group: "h5py.Group", name: str, volumes: np.ndarray, ndim: int) -> None:
    """Store (k, …, *shape) volumes as ``support`` and, for its voxels only, ``values``."""
    support, lead = support_of(volumes, ndim), volumes.shape[:-ndim]
    voxels = np.flatnonzero(support)
    values = _create(_member(group, name, support), "values", lead, voxels.shape, volumes.dtype)
    for index in np.ndindex(lead):
        _write_item(values, index, volumes[index].take(voxels))


def write_values(
    group: "h5py.Group", name: str, support: np.ndarray, values: np.ndarray, key: str = "values"
) -> None:
    """`write_volumes`, of ``values`` (k, …, voxels) that are those of the ``support`` already."""
    lead = values.shape[:-1]
    stored = _create(_member(group, name, support), key, lead, values.shape[-1:], values.dtype)
    for index in np.ndindex(lead):
        _write_item(stored, index, values[index])


def support_of(volumes: np.ndarray, ndim: int) -> np.ndarray:
    """bool (*shape), the voxels that have to be stored."""
    # By bits, so that a negative zero comes back as it was.
    bits = volumes.view(f"u{volumes.itemsize}")
    support = np.bitwise_or.reduce(bits, axis=tuple(range(volumes.ndim - ndim))) != 0
    support.flat[0] = True  # HDF5 has no empty chunks
    return support


def _member(group: "h5py.Group", name: str, support: np.ndarray) -> "h5py.Group":
    member = group.create_group(name)
    write_array(member, "support", support.view(np.uint8))
    return member


def read_volumes(member: "h5py.Group", index: int | None = None) -> np.ndarray:
    """Read what `write_volumes` stored: all of it, or one ``index`` along the first axis."""
    support, values = member["support"][()], member["values"]
    voxels = slice(None) if support.all() else np.flatnonzero(support.view(bool))
    first = () if index is None else (index,)
    volumes = np.zeros((*values.shape[len(first) : -1], *support.shape), values.dtype)
    for rest in np.ndindex(volumes.shape[: -support.ndim]):
        volumes[rest].reshape(-1)[voxels] = read_values(values, (*first, *rest))
    return volumes


def read_values(values: "h5py.Dataset", index: tuple[int, ...]) -> np.ndarray:
    """``values[index]``, inflated outside h5py's one lock, so that threads read side by side."""
    count, width, dtype = values.shape[-1], values.chunks[-1], values.dtype
    raw = np.empty((math.ceil(count / width), width, dtype.itemsize), np.uint8)
    for position, block in enumerate(raw):
        _, chunk = values.id.read_direct_chunk((*index, position * width))
        planes = np.frombuffer(zlib.decompress(chunk, bufsize=block.size), np.uint8)
        for byte, plane in enumerate(planes.reshape(dtype.itemsize, width)):
            block[:, byte] = plane
    return raw.reshape(-1).view(dtype)[:count]


def write_json(group: "h5py.Group", name: str, value: object) -> None:
    """Store JSON as an array of UTF-8 bytes, which unlike an HDF5 string is checksummed."""
    text = json.dumps(value, default=lambda each: each.tolist())
    write_array(group, name, np.frombuffer(text.encode(), np.uint8))


def read_json(dataset: "h5py.Dataset") -> Any:
    return json.loads(dataset[()].tobytes())
