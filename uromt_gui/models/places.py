"""The folders for the app's own files."""

import os
from collections.abc import Collection
from itertools import count
from pathlib import Path

from uromt.core.home import app_folder
from uromt_gui.models.study import StudyModel


def log_file() -> Path:
    return app_folder("log") / "uromt.log"


def short_path(path: Path) -> str:
    """With ~ for the user's home folder."""
    home = Path.home()
    return str(Path("~") / path.relative_to(home) if path.is_relative_to(home) else path)


def study_name(model: StudyModel) -> str:
    """What to call the open study: after its file, or else after its images."""
    files = model.study.files
    if model.path is not None:
        name, folder = model.path.stem, model.path.parent
        return (folder.name or name) if name == "study" else name
    if len(files) == 1 and files[0].exists():
        return files[0].name.partition(".")[0] or "study"
    return (files and files[0].parent.name) or "study"


def results_folder(model: StudyModel) -> Path:
    """Where new results go: as chosen, or beside the study or its images if that is writable."""
    if model.results_folder is not None:
        return model.results_folder
    anchor = model.path or next(iter(model.study.files), None)
    if anchor is not None and os.access(anchor.parent, os.W_OK):
        return anchor.parent.absolute()
    return app_folder("results")


def unused_path(wanted: Path, taken: Collection[Path] = ()) -> Path:
    """``wanted``, or else the first of ``NAME-2.EXT``, ``NAME-3.EXT``… that is free."""
    paths = (wanted.with_stem(f"{wanted.stem}-{n}") if n > 1 else wanted for n in count(1))
    return next(path for path in paths if not path.exists() and path not in taken)
