"""Making a template from one animal's study, and a cohort's row from a folder or an edit."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from uromt.batch.subjects.studies import PLACEHOLDER, changed_drawings, paths_of
from uromt.core import InputError
from uromt.series.formats import file_kind
from uromt.study import KEYS, PATH_FIELDS, Inputs, Study, study_to_table
from uromt.study.tables import NO_ATLAS, spelt

_DRAWN = {"mask": "mask", "chi": "χ", "regions": "regions"}
# These are found for one scan, and need not suit the next.
_OF_ONE_SCAN = {
    "crop": "the crop",
    "frame_range": "the frames in use",
    "exclude_frames": "the frames left out",
    "baseline_frames": "the baseline",
    "frame_times": "the frames' times",
    "injection_time": "the injection time",
    "dicom_series": "the DICOM series",
    "scan": "the scan's number",
}


def template_from(study: Study, inputs: Inputs, folders: Iterable[Path]) -> tuple[Study, list[str]]:
    """``study`` with ``{subject}`` for its animal's folder, and sentences on what to look at.

    That folder is one of the known ``folders`` if its images lie in one, and else where they lie.
    """
    if not study.files:
        raise InputError("The open study has no files yet. Save it, or open a subject's images.")
    first = study.files[0]
    nearest = first if first.is_dir() else first.parent
    home = next((folder for folder in folders if first.is_relative_to(folder)), nearest)
    if len(study.files) > 1:
        # A cell holds one path, and the next animal's frames may be more or fewer.
        forms = {path.with_name(_with_wildcards(path.name, home.name)) for path in study.files}
        study = replace(study, files=(forms.pop() if len(forms) == 1 else nearest,))

    changes: dict[str, Any] = {"view": {}}
    for key in PATH_FIELDS:
        paths = paths_of(study, key)
        if key != "files" and any(path.parent.suffix == ".drawings" for path in paths):
            changes[key] = None
        elif paths:
            general = tuple(_general(path, home) for path in paths)
            changes[key] = general if isinstance(getattr(study, key), tuple) else general[0]
    notes = []
    if isinstance(study.prepare.gain_correction, tuple):
        changes["prepare"] = replace(study.prepare, gain_correction="auto")
        notes.append("The listed gains are this scan's own, so the template finds each subject's.")
    template = replace(study, **changes)
    if inputs.chi.kind == "nowhere":
        template = replace(template, chi="nowhere")

    drawn = {"mask": inputs.mask is not None and not template.prepare.auto_mask}
    drawn["chi"] = inputs.chi.kind != "everywhere"
    drawn["regions"] = bool(inputs.regions and inputs.regions.names)
    if lost := [_DRAWN[key] for key in drawn if drawn[key] and not getattr(template, key)]:
        notes.append(
            f"What was drawn or imported for this animal ({', '.join(lost)}) is not in the "
            "template. Name each subject's file, or open the subjects and draw it."
        )
    return template, notes


def one_scan_reminder(template: Study) -> str:
    """A sentence on the template's settings that were found for one scan; empty if it has none."""
    own, usual = _flat(template), _flat(Study())
    keys = [name for k, name in _OF_ONE_SCAN.items() if own.get(k) not in (usual.get(k), "mask")]
    if isinstance(template.prepare.gain_correction, tuple):
        keys.append("the gains")
    return f"Check that these suit every subject: {', '.join(keys)}." if keys else ""


def cells_for_folder(folder: Path, name: str, template: Study, start: Path) -> dict[str, str]:
    """The paths of a subject that lies in ``folder``, where the template has them elsewhere."""
    cells = {}
    for key in PATH_FIELDS:
        for path in paths_of(template, key)[:1]:
            if PLACEHOLDER in path.parts:
                tail = path.parts[path.parts.index(PLACEHOLDER) + 1 :]
                own = folder.joinpath(*(part.replace(PLACEHOLDER, folder.name) for part in tail))
                if own != Path(str(path).replace(PLACEHOLDER, name)):
                    cells[key] = spelt(own, start)
    if not any(PLACEHOLDER in str(path) for path in template.files):
        cells["files"] = spelt(folder, start)
    masks = [file for file in folder.glob("*[mM][aA][sS][kK]*") if file_kind(file)]
    if template.mask is None and len(masks := [m for m in masks if m.name[0] != "."]) == 1:
        cells["mask"] = spelt(masks[0], start)
    return cells


def cells_for_edit(
    now: tuple[Study, Inputs], before: tuple[Study, Inputs], start: Path
) -> tuple[dict[str, str], list[str]]:
    """The cells that hold what was changed in a saved study, and the keys that no cell can."""
    new, old = _flat(now[0], start), _flat(before[0], start)
    drawings = changed_drawings(now[1], before[1])
    if "regions" in drawings:
        drawings.append("region_names")
    stored = (*_DRAWN, "region_names")  # saving gives these new paths, changed or not
    keys = [key for key in new | old if key not in stored and new.get(key) != old.get(key)]
    new.setdefault("chi", "everywhere")
    cells, unsaid = {}, []
    for key in (*drawings, *keys):
        value = new.get(key, NO_ATLAS if key == "atlas_image" else None)
        if value is None or (key in PATH_FIELDS and isinstance(value, list)):
            unsaid.append(key)
        else:
            cells[key] = value if isinstance(value, str) else _toml(value)
    return cells, unsaid


def _toml(value: object) -> str:
    return json.dumps(value).replace("Infinity", "inf")


def _flat(study: Study, folder: Path | None = None) -> dict[str, Any]:
    """The keys that decide a cohort's numbers."""
    table = study_to_table(study, folder)
    return {key: v for part in KEYS if part != "pathlines" for key, v in table[part].items()}


def _general(path: Path, home: Path) -> Path:
    if not path.is_relative_to(home):
        return path
    name = rf"(?<![^\W_]){re.escape(home.name)}(?![^\W_])"
    # A folder called 1 says nothing about a file called frame_1.
    told = not home.name.isdigit() or len(home.name) > 2
    tail = [re.sub(name, PLACEHOLDER, p) if told else p for p in path.relative_to(home).parts]
    return home.parent.joinpath(PLACEHOLDER, *tail)


def _with_wildcards(file: str, animal: str) -> str:
    return animal.join(re.sub(r"\d+", "*", part) for part in file.split(animal))
