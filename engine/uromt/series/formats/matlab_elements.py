"""Checking the outline of a v5 ``.mat`` file before SciPy reads it.

SciPy notices truncation only once it has allocated the array, and crashes the process if the type
of an array's values is not one that it knows.
"""

import struct
import zlib
from pathlib import Path
from typing import IO

from uromt.series.stored import damaged

_HEADER_BYTES = 128
_COMPRESSED = 15
_NUMERIC_CLASSES = range(6, 16)
_NUMERIC_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_COMPLEX_FLAG = 0x800
# Enough for an array's flags, sizes and name, even behind the tables of a compressed block.
_PEEK = 4096


def check_elements(path: Path, stream: IO[bytes]) -> list[str]:
    """``"real"``, ``"complex"`` or ``"other"`` for each variable, unless one is unsound."""
    order = {b"IM": "<", b"MI": ">"}.get(stream.read(_HEADER_BYTES)[_HEADER_BYTES - 2 :])
    if order is None:
        raise damaged(path, "it does not begin as a MATLAB v5, v7 or v7.3 file does")
    size, end, kinds = path.stat().st_size, _HEADER_BYTES, []
    while end < size:
        stream.seek(end)
        start = stream.read(_PEEK)
        kind, length = struct.unpack_from(f"{order}II", start)
        end += 8 + length
        if end > size:
            raise damaged(path, "a variable ends beyond the end of the file")
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(start[8 : 8 + length], _PEEK)
        kinds.append(_array_kind(path, start, order))
    return kinds


def _array_kind(path: Path, start: bytes, order: str) -> str:
    (flags,) = struct.unpack_from(f"{order}I", start, 16)
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return "other"
    at = 24
    for _ in ("sizes", "name"):
        kind, length = struct.unpack_from(f"{order}II", start, at)
        # Up to four bytes are packed into the tag, with their count in the type's upper half.
        at += 8 if kind >> 16 else 8 + -(-length // 8) * 8
    (kind,) = struct.unpack_from(f"{order}I", start, at)
    if kind & 0xFFFF not in _NUMERIC_TYPES:
        raise damaged(path, "the type of its values is unknown")
    return "complex" if flags & _COMPLEX_FLAG else "real"
