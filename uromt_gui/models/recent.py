"""The user's stored lists of recent studies, and of runs that no study could keep."""

import hashlib
import os
from pathlib import Path

from PySide6.QtCore import QSettings

from uromt.core.home import chosen_home

LIMIT = 8
_outside_home: dict[str, list[Path]] = {}  # the results in the settings that are not used


def keep_settings_at_home() -> None:
    """Keep all settings, those of Qt's file dialog too, under ``UROMT_HOME`` if that is set."""
    if (home := chosen_home()) is None:
        return
    # The first release listed a study's runs in the user's settings, whatever UROMT_HOME said.
    usual = QSettings()
    keys = (key for key in usual.allKeys() if key.startswith("results/"))
    _outside_home.update({key: _stored(key, usual) for key in keys})
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    for kind in (QSettings.Format.IniFormat, QSettings.Format.NativeFormat):
        QSettings.setPath(kind, QSettings.Scope.UserScope, str(home / "settings"))


def recent_paths() -> list[Path]:
    """Newest first, without those that have gone."""
    return [path for path in _stored("recent", QSettings()) if path.exists()]


def remember(path: Path) -> None:
    path = path.resolve()
    others = (other for other in _stored("recent", QSettings()) if other != path)
    _store("recent", [path, *others][:LIMIT])


def results_of(study: Path) -> list[Path]:
    """The results that the settings hold for a study file, oldest first.

    They are those of the first release, and those of a study in a read-only folder.
    """
    key = _results_key(study)
    stored = (_outside_home.get(key, []), _stored(key, QSettings()))
    return list(dict.fromkeys(path for paths in stored for path in reversed(paths)))


def remember_results(study: Path, results: list[Path]) -> None:
    _store(_results_key(study), [path.resolve() for path in reversed(results)])


def _results_key(study: Path) -> str:
    return f"results/{hashlib.sha256(os.fsencode(study.resolve())).hexdigest()[:16]}"


def _store(key: str, paths: list[Path]) -> None:
    QSettings().setValue(key, "\n".join(map(str, paths)))


def _stored(key: str, settings: QSettings) -> list[Path]:
    return [Path(line) for line in str(settings.value(key, "")).splitlines()]
