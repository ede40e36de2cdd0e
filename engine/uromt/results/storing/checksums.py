"""Checksums, by which a result knows its own inputs and pairs."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np


def checksum(*parts: object) -> str:
    """SHA-256 of arrays (with their type and shape) and of plain values."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype.str}{part.shape}".encode())
            # A slab at a time: a series in another memory order would otherwise be copied whole.
            for slab in part if part.ndim > 2 else [part]:
                digest.update(np.ascontiguousarray(slab).tobytes())
        else:
            digest.update(json.dumps(part, sort_keys=True).encode())
    return digest.hexdigest()


def file_checksums(paths: Iterable[Path]) -> list[dict[str, str]]:
    """The name and SHA-256 of each file that is still there."""
    listed = []
    for path in filter(Path.is_file, paths):
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        listed.append({"name": path.name, "sha256": digest.hexdigest()})
    return listed
