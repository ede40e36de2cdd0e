"""Finding the files of an earlier export in a folder, and those that a new one supersedes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from uromt.core.output_folder import OutputFolder
from uromt.core.outputs import inputs_among
from uromt.series.filenames import some_names


@dataclass(frozen=True)
class EarlierExport:
    """Files that have an export's names and are not written anew: those to delete, and the rest."""

    stale: list[Path]
    kept: list[Path]

    def notes(self) -> list[str]:
        removed = f"Removed, as part of the export that was replaced: {some_names(self.stale)}."
        left = f"Not part of this export, and left from before: {some_names(self.kept)}."
        return [note for note, files in ((removed, self.stale), (left, self.kept)) if files]


def earlier_files(
    out: OutputFolder, paths: Sequence[Path], maps: Sequence[str], inputs: Sequence[Path]
) -> EarlierExport:
    """For an export of ``paths`` into ``out``, where ``maps`` names every map that there is.

    A format of which a file is replaced is replaced whole, but for files that were changed since
    or never recorded. Other formats were not asked about.
    """
    if not any(path.exists() for path in paths):
        return EarlierExport([], [])
    folder, any_map = out.path, "|".join(map(re.escape, maps))
    formats = (
        rf"({any_map}|anatomy-corrected)\.nii\.gz|supply\.csv",
        rf"({any_map})_4d\.nii\.gz|times\.csv",
        r"series\.pvd|series/maps_\d{4,}\.vti",
        r"maps\.vti",
        r"pathlines\.trk",
        r"routes\.(vtp|csv)",
        r"(pathlines|flux_vectors)\.vtp",
        r"(maps|pathlines|flux_vectors)\.vtk",
    )
    found, new = sorted([*folder.glob("*"), *folder.glob("series/*")]), set(paths)
    stale: list[Path] = []
    kept: list[Path] = []
    for pattern in formats:
        files = [f for f in found if re.fullmatch(pattern, f.relative_to(folder).as_posix())]
        replaced, needed = not new.isdisjoint(files), inputs_among(files, inputs)
        for file in (file for file in files if file not in new and file not in needed):
            gone = replaced and not file.is_symlink() and out.unchanged([file])
            (stale if gone else kept).append(file)
    return EarlierExport(stale, kept)
