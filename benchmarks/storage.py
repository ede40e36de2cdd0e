"""What results/storage.py gains by compressing chunks itself, against h5py's own filters.

python -m benchmarks.storage rat.uromt
"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from benchmarks.solver import medians
from uromt import open_result
from uromt.results.storing import storage


def write_ours(path: Path, velocity: np.ndarray) -> None:
    with h5py.File(path, "w") as file:
        storage.write_volumes(file, "v", velocity, 3)


def write_plain(path: Path, velocity: np.ndarray) -> None:
    support = velocity.any(axis=(0, 1))
    values = velocity[..., support]
    with h5py.File(path, "w") as file:
        filters = {"shuffle": True, "compression": "gzip", "compression_opts": 1}
        file.create_dataset("v/support", data=support.view("u1"), **filters)
        file.create_dataset("v/values", data=values, chunks=(1, 1, values.shape[-1]), **filters)


def read_ours(path: Path, step: int) -> np.ndarray:
    with h5py.File(path) as file:
        return storage.read_volumes(file["v"], step)


def read_plain(path: Path, step: int) -> np.ndarray:
    with h5py.File(path) as file:
        support, values = file["v/support"][()], file["v/values"][step]
    volumes, voxels = np.zeros((len(values), support.size), values.dtype), np.flatnonzero(support)
    for volume, each in zip(volumes, values, strict=True):
        volume[voxels] = each
    return volumes


def read_all(read: partial, steps: int) -> None:
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(read, range(steps)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result")
    velocity = open_result(parser.parse_args().result).pairs[6].velocity
    with tempfile.TemporaryDirectory() as folder:
        for name, write, read in (
            ("ours", write_ours, read_ours),
            ("h5py", write_plain, read_plain),
        ):
            path = Path(folder, f"{name}.h5")
            writing, reading = medians(
                partial(write, path, velocity),
                partial(read_all, partial(read, path), len(velocity)),
            )
            size = path.stat().st_size / 1e6
            times = f"{1e3 * writing:.0f} ms to write, {1e3 * reading:.0f} to read"
            print(f"{name}: {times}, {size:.1f} MB")


if __name__ == "__main__":
    main()
