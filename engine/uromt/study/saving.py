"""Writing a study file, with what was drawn for it."""

import glob
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from uromt.core import InputError, atomic_path, read_text
from uromt.core.file_names import require_extension
from uromt.core.output_folder import OutputFolder
from uromt.core.outputs import inputs_among, refuse_inputs, require_outputs
from uromt.masks import names_file_beside, save_chi
from uromt.masks.files import save_labels
from uromt.masks.label_names import write_label_names
from uromt.series import ImportOptions, Series, save_volume
from uromt.study.inputs import Inputs
from uromt.study.reading import load_study
from uromt.study.study import PATH_FIELDS, Study
from uromt.study.tables import PHYSICAL_KEYS, study_to_table

_HEADING = "# A urOMT study. Paths are relative to this file.\n\n"
# Not by parsing, since a study that a slip of the hand has broken may still be saved over.
_STUDY = re.compile(r"(?im)^\W*(A urOMT study|series\W*[\].=]|solver\W*\])")


def save_study(study: Study, path: str | os.PathLike[str], drawings: Inputs | None = None) -> Study:
    """Write a study file.

    Parameters
    ----------
    study : Study
        The settings to write.
    path : str or path
        Ends in ``.toml``. A study that is there is replaced.
    drawings : Inputs, optional
        Its mask, χ and regions are stored on the input grid in the folder ``NAME.drawings`` beside
        the file. So is any other array of it for which the study names no file.

    Returns
    -------
    Study
        ``study``, with the paths that the file now holds.

    Raises
    ------
    InputError
        If the name does not end in ``.toml``, or is that of a file that may not be replaced.

    Examples
    --------
    >>> import uromt
    >>> from uromt.study import save_study
    >>> study = save_study(uromt.Study("dce.nii.gz", injection_time=30), "new.toml")
    >>> uromt.load_study("new.toml").injection_time
    30.0
    """
    path = Path(path).absolute()
    require_extension(path, "A study", (".toml",))
    require_outputs([path], inputs=named_files(study), overwrite=True)
    if path.exists() and path.stat().st_size and not _STUDY.search(read_text(path)):
        raise InputError(
            f"{path} exists already and is no study, so it is never replaced. Choose another name."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    if drawings is not None:
        study = _with_drawings(study, drawings, path)
    table = study_to_table(study, path.parent)
    for key, physical in PHYSICAL_KEYS.items():
        if physical in table["solver"]:
            del table["solver"][key]
    text = _HEADING + tomli_w.dumps(table)
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
    return study


def named_files(study: Study, keys: Iterable[str] = PATH_FIELDS) -> list[Path]:
    """The files and folders that those keys of ``study`` name, with patterns expanded."""
    named = []
    for value in (getattr(study, key) for key in keys):
        for path in value if isinstance(value, tuple) else [value]:
            if isinstance(path, Path):
                named += [path, *map(Path, glob.glob(str(path), recursive=True))]  # noqa: PTH207
    return named


def _with_drawings(study: Study, drawings: Inputs, file: Path) -> Study:
    series, folder = drawings.series, file.with_suffix(".drawings")
    volumes = {"mask": drawings.mask, "files": None if study.files else series.frames}
    volumes |= {k: getattr(drawings, k) for k in ("anatomy", "sigma_map") if not getattr(study, k)}
    paths = {key: folder / f"{key}.nii.gz" for key, array in volumes.items() if array is not None}
    if not drawings.chi.is_default:
        paths["chi"] = folder / "chi.npz"
    # Regions that are an atlas's stay so, and the study can still serve other animals.
    by_atlas = study.atlas_image is not None and drawings.unedited_atlas is not None
    if drawings.regions is not None and not by_atlas:
        paths["regions"] = folder / "regions.nii.gz"
        paths["region_names"] = names_file_beside(paths["regions"])
    _require_places(paths, study, series, file)
    if not study.files and series.corrected:
        # The options that corrected the header are not kept, so the new files state the result.
        series = replace(series, header=None)

    if paths:
        with OutputFolder(folder, overwrite=True).writing(list(paths.values())) as partials:
            partial = dict(zip(paths, partials, strict=True))
            for key, array in volumes.items():
                if array is not None:
                    save_volume(partial[key], array, series)
            if "chi" in paths:
                save_chi(partial["chi"], drawings.chi, series)
            if drawings.regions is not None and not by_atlas:
                save_labels(partial["regions"], drawings.regions, series)
                write_label_names(partial["region_names"], drawings.regions.names)
    changes: dict[str, Any] = {"mask": None, "chi": ()}
    if not by_atlas:
        changes |= dict.fromkeys(("regions", "region_names", "atlas_image"))
    if not study.files:
        changes["options"] = ImportOptions(frame_times=_listed(series.times))
    changes.update(paths)
    return replace(study, **changes)


def _require_places(paths: dict[str, Path], study: Study, series: Series, file: Path) -> None:
    """A study's own drawing may be saved over, also if another program has edited it since.

    Any other file there, such as a mask that the study once had, must be as it was written.
    """
    owners = [study]
    with suppress(InputError):
        owners.append(load_study(file))
    unowned = []
    for key, path in paths.items():
        others = named_files(study, {"files", "anatomy", "sigma_map", "atlas_image"} - {key})
        refuse_inputs(
            [path], others if key == "files" else [*others, *series.files, *series.voxel_files]
        )
        if not any(inputs_among([path], named_files(owner, [key])) for owner in owners):
            unowned.append(path)
    out = OutputFolder(file.with_suffix(".drawings"), used_before=file.exists())
    out.require(unowned)
    out.keep_copies(unowned)


def _listed(times: np.ndarray | None) -> tuple[float, ...] | None:
    return None if times is None else tuple(times.tolist())
