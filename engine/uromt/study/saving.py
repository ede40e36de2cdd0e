"""Writing a study file, with what was drawn for it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from uromt.core import atomic_path
from uromt.masks import save_chi, save_regions
from uromt.series import ImportOptions, save_volume
from uromt.study.inputs import Inputs
from uromt.study.study import Study
from uromt.study.tables import study_to_table

_HEADING = "# A urOMT study. Paths are relative to this file.\n\n"


def save_study(study: Study, path: str | os.PathLike[str], drawings: Inputs | None = None) -> Study:
    """Write ``study`` to ``path``, and return it with the paths that the file now holds.

    Parameters
    ----------
    drawings
        Its mask, χ and regions are stored on the input grid in the folder ``NAME.drawings``
        beside the file. So is any other array of it for which the study names no file.
    """
    path = Path(path).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    if drawings is not None:
        study = _with_drawings(study, drawings, path.with_suffix(".drawings"))
    text = _HEADING + tomli_w.dumps(study_to_table(study, path.parent))
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
    return study


def _with_drawings(study: Study, drawings: Inputs, folder: Path) -> Study:
    series = drawings.series
    paths: dict[str, Any] = {"mask": None, "chi": (), "regions": None, "region_names": None}

    def place(key: str, extension: str = ".nii.gz") -> Path:
        folder.mkdir(exist_ok=True)
        paths[key] = folder / f"{key}{extension}"
        return paths[key]

    if drawings.mask is not None:
        save_volume(place("mask"), drawings.mask, series)
    if not drawings.chi.is_default:
        save_chi(place("chi", ".npz"), drawings.chi, series)
    if drawings.regions is not None:
        paths["region_names"] = save_regions(place("regions"), drawings.regions, series)
    for key in ("anatomy", "sigma_map"):
        if getattr(study, key) is None and getattr(drawings, key) is not None:
            save_volume(place(key), getattr(drawings, key), series)
    if not study.files:
        save_volume(place("files"), series.frames, series)
        paths["options"] = ImportOptions(frame_times=_listed(series.times))
    return replace(study, **paths)


def _listed(times: np.ndarray | None) -> tuple[float, ...] | None:
    return None if times is None else tuple(times.tolist())
