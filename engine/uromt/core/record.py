"""The hidden file in which a folder keeps the checksums of what urOMT wrote there."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

RECORD_NAME = ".uromt-written.json"
_FORMAT = "uromt-written"


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_record(folder: Path) -> dict[str, str]:
    """SHA-256 by path from ``folder``. A record that is missing or damaged vouches for nothing."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        stored = json.loads((folder / RECORD_NAME).read_bytes())
        if stored["format"] == _FORMAT:
            return dict(stored["sha256"].items())
    return {}


def record_text(digests: Mapping[str, str]) -> str:
    return json.dumps({"format": _FORMAT, "sha256": digests}, indent=1, sort_keys=True) + "\n"
