"""The files that an export must not replace, because the result was made from them."""

from pathlib import Path

from uromt.results import Result
from uromt.study.saving import named_files


def input_files(result: Result) -> list[Path]:
    """The files that ``result`` was made from, as far as it knows where they are."""
    read = [str(file.get("name")) for file in result.manifest.files if isinstance(file, dict)]
    folders = filter(Path.is_dir, result.study.files)
    return [*named_files(result.study), *(folder / name for folder in folders for name in read)]
