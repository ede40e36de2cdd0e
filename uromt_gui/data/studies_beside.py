"""Finding the study that was saved beside a series."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from uromt import InputError
from uromt.study import load_study
from uromt.study.saving import named_files


def study_of(images: Sequence[Path]) -> Path | None:
    """A study file near these files or folders that reads them: their namesake, or the newest."""
    chosen = {path.resolve() for path in images}
    first = images[0]
    folders = (first, first.parent) if first.is_dir() else (first.parent, first.parent.parent)
    found = []
    for file in (file for folder in folders for file in folder.glob("*.toml")):
        with suppress(InputError, OSError):  # other programs have TOML files too
            read = {path.resolve() for path in named_files(load_study(file), ["files"])}
            if chosen & (read | {path.parent for path in read}):
                namesake = file.stem == first.name.partition(".")[0]
                found.append((namesake, file.stat().st_mtime, file))
    return max(found)[-1] if found else None
