"""The studies and results that were open lately."""

import hashlib
import os
from pathlib import Path

from PySide6.QtCore import QSettings

LIMIT = 8


def recent_paths() -> list[Path]:
    """Newest first, without those that have gone."""
    return _existing("recent")


def remember(path: Path) -> None:
    _put_first("recent", path)


def results_of(study: Path) -> list[Path]:
    """The results lately solved from a study file, newest first."""
    return _existing(_results_key(study))


def remember_result(study: Path, result: Path) -> None:
    _put_first(_results_key(study), result)


def _results_key(study: Path) -> str:
    return f"results/{hashlib.sha256(os.fsencode(study.resolve())).hexdigest()[:16]}"


def _existing(key: str) -> list[Path]:
    return [path for path in _stored(key) if path.exists()]


def _put_first(key: str, path: Path) -> None:
    path = path.resolve()
    paths = [path, *(other for other in _stored(key) if other != path)]
    QSettings().setValue(key, "\n".join(map(str, paths[:LIMIT])))


def _stored(key: str) -> list[Path]:
    return [Path(line) for line in str(QSettings().value(key, "")).splitlines()]
