"""Recognising a run by its inputs, so that it resumes from the frames that it stored.

Prepared frames differ in their last bits from one processor or library to the next, and so does
registration. They cannot say whether two runs are the same.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from uromt.atlas.laying import LaidAtlas
from uromt.core import Grid, InputError, ShouldStop, stop_if_asked
from uromt.prepare import Preparation, Prepared, is_raw_signal
from uromt.results.storing.checksums import checksum, file_checksums
from uromt.results.storing.inputs_file import read_inputs
from uromt.results.storing.manifest import RULES, Manifest, read_manifest
from uromt.results.storing.problem import SeriesProblem
from uromt.series import Series
from uromt.study import Inputs, Study

# Relative differences that rounding explains: in a stored number, and in whole frames that were
# prepared from the same files, since affine smoothing magnifies it.
_ROUNDING, _MAGNIFIED = 5e-7, 2e-4


def source_checksums(
    study: Study, inputs: Inputs, should_stop: ShouldStop | None = None
) -> dict[str, str]:
    """Of all that the prepared frames are made from. None of it is computed."""
    settings, frames = study.prepare, []
    for frame in inputs.series.frames:
        stop_if_asked(should_stop)
        frames.append(checksum(frame))
    strips = inputs.mask is None and settings.auto_mask == "brain" and settings.conversion == "none"
    # Without the defaults, so that a key which a later version adds changes nothing.
    chosen = {k: v for k, v in asdict(settings).items() if v != getattr(Preparation, k)}
    return {
        "images": checksum(frames),
        "mask": checksum(_mask(inputs)),
        "anatomy": checksum(
            inputs.anatomy if strips and not is_raw_signal(inputs.series) else None
        ),
        "preparation": checksum(chosen),
    }


def began_under_earlier_rules(path: Path) -> bool:
    try:
        return read_manifest(path).rules < RULES
    except InputError:
        return False


def stored_atlas(path: Path, study: Study) -> LaidAtlas | None:
    """That of the result at ``path``, if there is one and ``study`` has a use for it."""
    with suppress(InputError):
        if study.atlas_image is not None:
            return read_inputs(path, read_manifest(path).fingerprint).inputs.atlas
    return None


def problem_to_solve(
    path: Path,
    study: Study,
    inputs: Inputs,
    sources: dict[str, str],
    prepare: Callable[[], Prepared],
) -> SeriesProblem:
    """With the frames stored at ``path`` if they came from the same sources, or else new ones."""
    try:
        manifest = read_manifest(path)
        stored = read_inputs(path, manifest.fingerprint)
        settings = manifest.parsed_study(path).prepare
    except InputError:  # there is no result, or the writer will say what is wrong with it
        return SeriesProblem(prepare(), inputs)
    before, now = stored.inputs.series, inputs.series
    if manifest.preview or not (
        _same_grid(before.grid, now.grid) and _near(before.times, now.times)
    ):
        return SeriesProblem(prepare(), inputs)
    if _near(stored.inputs.sigma_map, inputs.sigma_map):
        inputs = replace(inputs, sigma_map=stored.inputs.sigma_map)
    if manifest.sources == sources:
        return SeriesProblem(stored.prepared, inputs)
    prepared = prepare()
    if (
        not manifest.sources
        and settings == study.prepare
        and checksum(_mask(stored.inputs)) == sources["mask"]
        and _same_but_for_rounding(manifest, stored.prepared, prepared, inputs)
    ):
        prepared = stored.prepared
    return SeriesProblem(prepared, inputs)


def _same_but_for_rounding(old: Manifest, stored: Prepared, new: Prepared, inputs: Inputs) -> bool:
    """For a result that lists no sources, as in format 1: by its files, and by its frames."""
    files = file_checksums(dict.fromkeys(inputs.series.files))
    known = bool(files and old.files)
    recorded = [file.get("sha256") if isinstance(file, dict) else None for file in old.files]
    if known and [file["sha256"] for file in files] != recorded:
        return False
    if (stored.box, stored.frames.shape) != (new.box, new.frames.shape):
        return False
    frames = zip(stored.frames, new.frames, strict=True)
    if known:
        return all(np.linalg.norm(a - b) <= _MAGNIFIED * np.linalg.norm(a) for a, b in frames)
    return all(_near(a, b) for a, b in frames)


def source_files(series: Series) -> list[dict[str, str]]:
    """The checksums of all files that ``series`` was read from, as a manifest lists them."""
    return file_checksums(dict.fromkeys((*series.files, *series.voxel_files)))


def has_same_files(series: Series, recorded: list[dict[str, str]]) -> bool:
    """An earlier release recorded a header without the file of its voxels."""
    found = source_files(series)
    return recorded in (found, found[: len(set(series.files))])


def _mask(inputs: Inputs) -> np.ndarray | None:
    return None if inputs.mask is None else np.asarray(inputs.mask, bool)


def _same_grid(first: Grid, second: Grid) -> bool:
    return (
        (first.shape, first.oriented) == (tuple(second.shape), second.oriented)
        and _near(first.affine[:3, :3], second.affine[:3, :3])
        and _near(first.affine, second.affine)
        and _near(first.voxel_size, second.voxel_size)
    )


def _near(first: ArrayLike | None, second: ArrayLike | None) -> bool:
    if first is None or second is None:
        return first is second
    a, b = np.asarray(first, float), np.asarray(second, float)
    return a.shape == b.shape and bool(np.abs(a - b).max() <= _ROUNDING * np.abs(a).max())
