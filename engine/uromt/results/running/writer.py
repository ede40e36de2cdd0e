"""Beginning a result, or taking up one that was begun with the same inputs and settings."""

import os
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from uromt.core import InputError
from uromt.core.remedies import Advice, Remedy
from uromt.prepare import Prepared
from uromt.results.result import Result
from uromt.results.storing import folder
from uromt.results.storing.checksums import checksum
from uromt.results.storing.inputs_file import frames_on_input_grid, read_inputs, write_inputs
from uromt.results.storing.manifest import Manifest, read_manifest
from uromt.results.storing.pair_file import PairFile
from uromt.results.storing.problem import SeriesProblem
from uromt.results.storing.resuming import source_files
from uromt.series import Series
from uromt.solver import Pair
from uromt.study import Inputs, Study, study_to_table

_INPUT_NAMES = {
    "frames": "the prepared frames",
    "mask": "the mask",
    "chi": "χ",
    "sigma_map": "the σ map",
    "geometry": "the voxel size, orientation or crop",
    "times": "the frame times",
}


class ResultConflict(InputError):
    """The destination holds a result that cannot be continued; overwriting would replace it."""


class ResultWriter:
    """Stores pairs in a result. ``result`` reads what is there so far."""

    def __init__(self, path: Path, manifest: Manifest, problem: SeriesProblem) -> None:
        self.result = Result(path, manifest, problem)

    def add(self, pair: Pair, index: int | None = None) -> None:
        """Store ``pair`` as the next one, or in place of pair ``index``."""
        index = len(self.result.pairs) if index is None else index
        self._file(index).write(pair, self._predecessor(index))
        self.result.pairs.recount()

    def holds(self, index: int) -> bool:
        """Whether pair ``index`` is there, sound, and in a chain continues the pair before it."""
        file = self._file(index)
        return file.is_sound() and file.summary().continues == self._predecessor(index)

    def has_file(self, index: int) -> bool:
        return self._file(index).path.exists()

    def start_of(self, index: int) -> np.ndarray:
        """The pair's first image. A chain reads it from disk, whether resumed or not."""
        if self.is_chained(index):
            return self._file(index - 1).volumes("density", self.result.study.solver.steps)
        return self.result.prepared.frames[index]

    def is_chained(self, index: int) -> bool:
        return self.result.study.chained and index > 0

    def _predecessor(self, index: int) -> str:
        return self._file(index - 1).summary().checksum if self.is_chained(index) else ""

    def _file(self, index: int) -> PairFile:
        return PairFile(self.result.path, index, self.result.manifest.fingerprint)


def create_result(
    out: str | os.PathLike[str],
    study: Study,
    prepared: Prepared,
    inputs: Inputs | None = None,
    *,
    preview: bool = False,
    overwrite: bool = False,
) -> ResultWriter:
    """Begin a result, or take up the one at ``out``, for pairs that the caller solves.

    `run_study` does this for you, and also holds the lock.

    Raises
    ------
    ResultConflict
        If ``out`` was begun with other inputs or settings, unless ``overwrite`` is set.
    """
    problem = SeriesProblem(prepared, inputs or _bare_inputs(prepared))
    return begin_result(Path(out).absolute(), study, problem, {}, preview, overwrite)


def begin_result(
    path: Path,
    study: Study,
    problem: SeriesProblem,
    sources: dict[str, str],
    preview: bool,
    overwrite: bool,
) -> ResultWriter:
    """`create_result`, with the `Manifest.sources` of frames that are known to be the study's.

    Only a caller who knows those is taken to solve each pair with `Result.parameters`.
    """
    prepared, inputs = problem.prepared, problem.inputs
    files = source_files(inputs.series) if not preview else []
    # The result must not keep the caller's raw frames alive.
    frames = frames_on_input_grid(prepared, len(inputs.series.frames))
    series = replace(inputs.series, frames=frames)
    problem = SeriesProblem(prepared, replace(inputs, series=series, atlas=inputs.unedited_atlas))
    problem.validate()
    study.require_pair_count(problem.pair_count)
    table = study_to_table(study, path)
    manifest = Manifest(
        table,
        problem.checksums,
        problem.pair_count,
        files,
        preview,
        sources=sources,
        sigma_factors=problem.sigma_factors(study) if sources else [],
    )

    folder.require_destination(path, problem.pair_count)
    if folder.has_run(path) and not overwrite:
        return _taken_up(path, study, manifest, problem)
    path.mkdir(parents=True, exist_ok=True)
    folder.clear(path)
    problem = _with_baseline_as_anatomy(problem)
    write_inputs(path, problem, manifest.fingerprint)
    manifest.write(path)
    return ResultWriter(path, manifest, problem)


def _with_baseline_as_anatomy(problem: SeriesProblem) -> SeriesProblem:
    if problem.inputs.anatomy is not None:
        return problem
    return replace(problem, inputs=replace(problem.inputs, anatomy=problem.prepared.baseline))


def _bare_inputs(prepared: Prepared) -> Inputs:
    frames = frames_on_input_grid(prepared, prepared.frame_indices[-1] + 1)
    mask = None if prepared.mask is None else prepared.to_input_grid(prepared.mask)
    return Inputs(Series(frames, prepared.input_grid), mask)


def _taken_up(path: Path, study: Study, new: Manifest, problem: SeriesProblem) -> ResultWriter:
    try:
        old = read_manifest(path)
        began_with = old.parsed_study(path)
    except InputError as error:
        raise ResultConflict(str(error)) from None
    changes = _differences(began_with.settings_in_force(), study.settings_in_force())
    if any(
        old.checksums.get(name) != new.checksums[name] for name in ("frames", "mask", "geometry")
    ):
        changes += _differences(asdict(began_with.prepare), asdict(study.prepare))
        if old.sources and new.sources and old.sources.get("images") != new.sources["images"]:
            changes.append("the images changed")
    changes += [
        f"{words} changed"
        for name, words in _INPUT_NAMES.items()
        if old.checksums.get(name) != new.checksums[name]
    ]
    if not changes and bool(old.sigma_factors) != bool(new.sigma_factors):
        changes = [
            "its pairs are unequal in length, and only one of the two runs scales σ by each "
            "pair's duration"
        ]
    if old.preview != new.preview:
        changes = ["only one of them is a preview"]
    if changes:
        raise ResultConflict(
            Advice(
                f"{path.name} holds a different run: {'; '.join(changes)}.", Remedy.REPLACE_RESULT
            )
        )

    # What only decorates the pairs (view, tracing, anatomy, regions, paths) follows the study.
    table = new.study | {"solver": old.study["solver"]}
    if study_to_table(began_with, path) == new.study:
        table = old.study  # which an earlier version may have written without the newer keys
    sources = new.sources if old.sources and new.sources else old.sources
    manifest = replace(old, study=table, files=new.files or old.files, sources=sources)
    problem = _with_decorations(path, problem, old.fingerprint)
    if manifest != old:
        manifest.write(path)
    return ResultWriter(path, manifest, problem)


def _differences(before: dict[str, object], now: dict[str, object]) -> list[str]:
    return [
        f"{key} was {before[key]} and is now {value}"
        for key, value in now.items()
        if before.get(key, value) != value
    ]


def _with_decorations(path: Path, problem: SeriesProblem, fingerprint: str) -> SeriesProblem:
    """Store the anatomy and regions of ``problem``, keeping stored ones where it has none."""

    def decorations(inputs: Inputs) -> str:
        regions, keys = inputs.regions, inputs.atlas and inputs.atlas.keys
        return checksum(inputs.anatomy, regions and regions.labels, regions and regions.names, keys)

    try:
        stored = read_inputs(path, fingerprint).inputs
    except InputError:
        stored = None
    if stored is not None:
        given = problem.inputs
        anatomy = stored.anatomy if given.anatomy is None else given.anatomy
        owner = given if given.regions else stored
        merged = replace(given, anatomy=anatomy, regions=owner.regions, atlas=owner.atlas)
        problem = SeriesProblem(problem.prepared, merged)
    problem = _with_baseline_as_anatomy(problem)
    if stored is None or decorations(stored) != decorations(problem.inputs):
        write_inputs(path, problem, fingerprint)
    return problem
