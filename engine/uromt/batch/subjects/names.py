"""Names that are safe as folders on every system, and as headings of a table."""

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path

from uromt.core.file_names import is_device_name

_MOST_CHARACTERS, _MOST_BYTES, _BYTES_KEPT = 100, 100, 45


def plain_name(name: str) -> str:
    """The name without the signs that some file system forbids. Version 0.1.0 used it as it is."""
    return re.sub(r"[^\w.+-]", "_", name).lstrip(".")[:_MOST_CHARACTERS]


def safe_name(name: str) -> str:
    """`plain_name`, unless Windows reserves it or it is long: then its start and a checksum."""
    plain = plain_name(name)
    if len(plain.encode()) <= _MOST_BYTES and not is_device_name(plain):
        return plain
    start = plain.encode()[:_BYTES_KEPT].decode(errors="ignore").replace(".", "_")
    return f"{start}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def result_path(folder: Path, name: str) -> Path:
    """Where a subject is solved: where version 0.1.0 began it, or else under its safe name."""
    safe, plain = (folder / f"{stem(name)}.uromt" for stem in (safe_name, plain_name))
    # Unlike Path.is_dir, this does not raise for a name that is too long.
    return plain if os.path.isdir(plain) and not safe.is_dir() else safe  # noqa: PTH112


def with_extras(extras: Sequence[str], own: Sequence[str]) -> tuple[str, ...]:
    """The header subject, group, ``extras``, ``own``. An extra such as unit is subject_unit."""
    reserved = {heading.casefold() for heading in ("subject", "group", *own)}
    taken, headings = reserved | {extra.casefold() for extra in extras}, []
    for heading in extras:
        if heading.casefold() in reserved:
            while heading.casefold() in taken:
                heading = f"subject_{heading}"
            taken.add(heading.casefold())
        headings.append(heading)
    return ("subject", "group", *headings, *own)
