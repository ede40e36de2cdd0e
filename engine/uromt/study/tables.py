"""A study as nested tables: the form that study files and result manifests share."""

import os
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from uromt.core import InputError
from uromt.prepare import Preparation
from uromt.series import ImportOptions
from uromt.series.formats import format_of
from uromt.solver import Parameters
from uromt.study.nesting import require_shallow
from uromt.study.study import NOWHERE, PATH_FIELDS, Study, Tracing

FORMAT_VERSION = 1
#: For ``atlas_image``, in a row of a cohort whose subject has regions on its own grid.
NO_ATLAS = "none"
#: Keys of ``[solver]``, each with the one that gives the same in physical units.
PHYSICAL_KEYS = {"sigma": "diffusivity", "alpha": "source_length"}

# Each table of the file: the field of Study that it fills, and that field's type.
_SETTINGS: dict[str, tuple[str, type]] = {
    "series": ("options", ImportOptions),
    "prepare": ("prepare", Preparation),
    "solver": ("solver", Parameters),
    "pathlines": ("pathlines", Tracing),
}
# Keys of a table that are fields of Study itself.
_OWN_KEYS = {
    "series": (*PATH_FIELDS, "injection_time"),
    "solver": ("chain", "alpha_by_pair", "diffusivity", "source_length"),
}
KEYS = {
    name: (*_OWN_KEYS.get(name, ()), *(field.name for field in fields(kind)))
    for name, (_, kind) in _SETTINGS.items()
}
# A new value for the key would have no effect, or be refused, while the other key is set.
_DISPLACES = {
    "alpha": ["alpha_by_pair", "source_length"],
    "alpha_by_pair": ["source_length"],
    "source_length": ["alpha_by_pair"],
    "sigma": ["sigma_map", "diffusivity"],
    "sigma_map": ["diffusivity"],
    "diffusivity": ["sigma_map"],
    "frame_interval": ["frame_times"],
    "frame_times": ["frame_interval"],
    "voxel_size": ["voxel_scale"],
    "voxel_scale": ["voxel_size"],
}
_ALWAYS_SAVED = {"frame_stride", "baseline_floor", "crop_margin", "smooth_time", "smooth_sigma"}
_TOP_LEVEL = ("format_version", *_SETTINGS, "view")


def study_from_table(table: Mapping[str, Any], folder: Path) -> Study:
    """Check ``table`` and build its study. Relative paths start at ``folder``."""
    require_shallow(table)
    _require_version(table.get("format_version", FORMAT_VERSION))
    for name, section in table.items():
        if name not in _TOP_LEVEL:
            raise _unknown_key(name, None, _TOP_LEVEL)
        if name != "format_version" and not isinstance(section, dict):
            raise InputError(f"{name} must be a table: write [{name}] on a line of its own.")

    values: dict[str, Any] = {"view": dict(table.get("view", {}))}
    for name, (target, kind) in _SETTINGS.items():
        section = dict(table.get(name, {}))
        for key in section:
            if key not in KEYS[name]:
                raise _unknown_key(key, name, KEYS[name])
        values |= {key: section.pop(key) for key in _OWN_KEYS.get(name, ()) if key in section}
        if isinstance(section.get("alpha"), list):
            raise InputError("alpha is one number. For one a pair, name the list alpha_by_pair.")
        values[target] = kind(**section)

    if _predates_joining(table):
        values["options"] = replace(values["options"], join_baseline=False)

    if str(values.get("atlas_image")).strip().lower() == NO_ATLAS:
        values["atlas_image"] = None
    chi = values.get("chi")
    keyword = chi.strip().lower() if isinstance(chi, str) else None
    for key in PATH_FIELDS:
        if key in values:
            values[key] = located(values[key], folder)
    if keyword in (NOWHERE, "everywhere"):
        values["chi"] = NOWHERE if keyword == NOWHERE else ()
    return Study(**values)


def _predates_joining(table: Mapping[str, Any]) -> bool:
    """Whether a release that joined no baseline saved this study, of what may be a scanner's
    folder. Its frame numbers would shift if one were joined now.

    urOMT writes every key that has a default, and ``gain_correction`` came with the joining.
    """
    series, written = table.get("series", {}), table.get("prepare", {}).keys()
    if not written >= _ALWAYS_SAVED or "gain_correction" in written or "join_baseline" in series:
        return False
    files = series.get("files", [])
    names = files if isinstance(files, list) else [files]
    return any(format_of(Path(str(name))).gathered for name in names)


def study_to_table(study: Study, folder: Path | None = None) -> dict[str, Any]:
    """The study in plain values, without what is unset.

    Paths are made relative to ``folder`` where the two could be moved together, else absolute.
    """
    table: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for name, (target, kind) in _SETTINGS.items():
        own = {key: getattr(study, key) for key in _OWN_KEYS.get(name, ())}
        settings = {each.name: getattr(getattr(study, target), each.name) for each in fields(kind)}
        section = _plain(own | settings if name == "series" else settings | own, folder)
        table[name] = {key: value for key, value in section.items() if value != []}
    for key in ("files", "chi"):
        listed = table["series"].get(key)
        if isinstance(listed, list) and len(listed) == 1:
            table["series"][key] = listed[0]
    if study.view:
        table["view"] = _plain(study.view, folder)
    return table


def with_settings(study: Study, settings: Mapping[str, Any], folder: Path | None = None) -> Study:
    """A copy of ``study`` with some keys of its file changed.

    Parameters
    ----------
    study : Study
        It is left as it is.
    settings : dict
        Values by key, as ``"alpha"`` or ``"solver.alpha"``. None unsets a key. A new ``alpha``
        replaces `Study.alpha_by_pair` and `Study.source_length`, and a new ``sigma`` replaces
        `Study.sigma_map` and `Study.diffusivity`.
    folder : Path, optional
        Where relative paths in ``settings`` start; by default the working directory.

    Returns
    -------
    Study
        The changed copy.

    Raises
    ------
    InputError
        For an unknown key or an impossible value.

    Examples
    --------
    >>> import uromt
    >>> from uromt.study import with_settings
    >>> study = with_settings(uromt.load_study("study.toml"), {"alpha": 500, "smooth": "affine"})
    >>> study.solver.alpha, study.prepare.smooth
    (500.0, 'affine')
    """
    table = study_to_table(study)
    changes = {locate_key(key): value for key, value in settings.items()}
    for (_, key), value in list(changes.items()):
        for other in _DISPLACES.get(key, ()) if value is not None else ():
            changes.setdefault(locate_key(other), None)
    require_one_way([key for (_, key), value in changes.items() if value is not None])
    for (name, key), value in changes.items():
        table[name].pop(key, None)
        if value is not None:
            table[name][key] = value
    return study_from_table(table, folder or Path.cwd())


def require_one_way(keys: Collection[str]) -> None:
    """Refuse a setting that is given both in the solver's units and in physical ones."""
    for key, physical in PHYSICAL_KEYS.items():
        if key in keys and physical in keys:
            raise InputError(
                f"{key} and {physical} are two ways to give one thing. Give one of them."
            )


def locate_key(key: str) -> tuple[str, str]:
    """The table and the bare name of ``"alpha"`` or ``"solver.alpha"``."""
    table, _, bare = key.rpartition(".")
    for name, keys in KEYS.items():
        if bare in keys and table in ("", name):
            return name, bare
    known = KEYS.get(table) or [each for keys in KEYS.values() for each in keys]
    raise _unknown_key(bare, table or None, known)


def _require_version(version: object) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"format_version must be a whole number such as 1, not {version!r}.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"This study has format version {version}, from a newer urOMT; this one reads up to "
            f"version {FORMAT_VERSION}. Update urOMT to open it."
        )


def _unknown_key(key: str, table: str | None, known: Collection[str]) -> InputError:
    place = f" in [{table}]" if table else ""
    homes = {each: name for name, keys in KEYS.items() for each in keys}
    plain = str(key).strip().lower().replace("-", "_").replace(" ", "_")
    if key in homes:
        advice = f"It belongs under [{homes[key]}]."
    elif close := get_close_matches(plain, known, n=1):
        advice = f"Did you mean {close[0]!r}?"
    elif close := get_close_matches(plain, homes, n=1):
        advice = f"Did you mean {close[0]!r}, under [{homes[close[0]]}]?"
    else:
        advice = f"The keys are {', '.join(known)}."
    return InputError(f"Unknown key {key!r}{place}. {advice}")


def located(value: Any, folder: Path) -> Any:
    """Make paths absolute. Anything that is no path is left for Study to refuse."""
    if isinstance(value, list | tuple):
        return [each if isinstance(each, list) else located(each, folder) for each in value]
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        return value
    text = str(value).strip().replace("\\", "/")
    if PureWindowsPath(text).is_absolute():
        return Path(text)
    return _absolute(Path.home() / text[2:] if text.startswith("~/") else folder / text)


def _absolute(path: Path) -> Path:
    """Without "..", which leads out of where a link points, not out of where the link lies."""
    parts = path.absolute().parts
    ups = [place + 1 for place, part in enumerate(parts) if part == ".."]
    return (
        Path(os.path.realpath(Path(*parts[: ups[-1]])), *parts[ups[-1] :]) if ups else Path(*parts)
    )


def spelt(path: Path, folder: Path | None) -> str:
    """A path as a file in ``folder`` names it."""
    if PureWindowsPath(path).is_absolute() and not path.is_absolute():
        return path.as_posix()  # from a Windows machine: nothing here to be relative to
    path = _absolute(path)
    if folder is not None:
        start, end = _absolute(folder), path
        if not path.is_relative_to(start):
            start, end = start.resolve(), path.parent.resolve() / path.name
        if start.parts[:2] == end.parts[:2]:
            return Path(os.path.relpath(end, start)).as_posix()
    return path.as_posix()


def _plain(value: Any, folder: Path | None) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(each, folder) for key, each in value.items() if each is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each, folder) for each in value]
    return spelt(value, folder) if isinstance(value, Path) else value
