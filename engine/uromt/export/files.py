"""Writing several files so that either all of them appear or none does."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from uromt.core.files import atomic_paths
from uromt.core.outputs import require_output_folder
from uromt.results import Result
from uromt.study.saving import named_files


@contextmanager
def write_together(paths: Sequence[Path], remove: Sequence[Path] = ()) -> Iterator[list[Path]]:
    """Yield a temporary path for each of ``paths``; all take their places when the block ends,
    and the files of ``remove`` go.

    After an exception the old files are untouched, and the folders made for the new are gone.
    """
    for folder in {path.parent for path in paths}:
        require_output_folder(folder)
    folders = sorted({folder for path in paths for folder in path.parents})
    made = [folder for folder in folders if not folder.exists()]
    try:
        for folder in made:
            folder.mkdir(exist_ok=True)
        with atomic_paths(paths, remove) as partials:
            yield partials
    except BaseException:
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()
        raise


def input_files(result: Result) -> list[Path]:
    """The files that ``result`` was made from, as far as it knows where they are."""
    read = [str(file.get("name")) for file in result.manifest.files if isinstance(file, dict)]
    folders = filter(Path.is_dir, result.study.files)
    return [*named_files(result.study), *(folder / name for folder in folders for name in read)]
