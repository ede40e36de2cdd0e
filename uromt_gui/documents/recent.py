"""The studies and results that were open lately."""

from pathlib import Path

from PySide6.QtCore import QSettings

LIMIT = 8


def recent_paths() -> list[Path]:
    """Newest first, without those that have gone."""
    return [path for path in _stored() if path.exists()]


def remember(path: Path) -> None:
    path = path.resolve()
    paths = [path, *(other for other in _stored() if other != path)]
    QSettings().setValue("recent", "\n".join(map(str, paths[:LIMIT])))


def _stored() -> list[Path]:
    return [Path(line) for line in str(QSettings().value("recent", "")).splitlines()]
