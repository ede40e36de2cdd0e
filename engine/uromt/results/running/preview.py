"""Solving a study roughly, as a preview: one pair, or a whole series on coarse voxels."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from uromt import solver
from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.prepare import Prepared, prepare_series
from uromt.prepare.pipeline import prepare_frames
from uromt.results.result import Result
from uromt.results.running.fluid_run import fluid_problem, require_fittable
from uromt.results.running.writer import ResultConflict, ResultWriter, create_result
from uromt.results.storing import folder
from uromt.results.storing.fluid_pairs import StoredFit
from uromt.results.storing.manifest import read_manifest
from uromt.results.storing.problem import SeriesProblem
from uromt.results.units import Units
from uromt.solver.methods import method_of
from uromt.study import Inputs, Study
from uromt.study.solver_units import frame_moments, in_solver_units, relative_durations

_MOST_VOXELS = 10_000  # in the preview of a whole series


def run_preview(
    study: Study,
    inputs: Inputs,
    pair: int,
    out: str | os.PathLike[str],
    *,
    should_stop: ShouldStop | None = None,
) -> Result:
    """Solve pair ``pair`` (from 0) on a grid coarsened as needed, into a result of that one pair.

    The pair starts from its own image, also in a chained study. ``out`` may hold an earlier
    preview, which is replaced. The fluid method has no single pairs, and previews the whole series.
    """
    path = Path(out).absolute()
    if method_of(study.solver).whole_series:
        return _preview_series(study, inputs, path, should_stop)
    series, whole = inputs.series, study.prepare
    study = in_solver_units(study, inputs)
    durations = relative_durations(frame_moments(study, series))
    study, inputs = _narrowed(study, inputs, pair, durations)
    # By the whole study's settings, since smoothing in time draws on the frames around the pair.
    ends = study.prepare.frame_indices(len(series.frames))
    prepared = prepare_frames(
        series, whole, ends, inputs.mask, should_stop=should_stop, anatomy=inputs.anatomy
    )
    problem = SeriesProblem(prepared, inputs)
    problem.validate()
    preview = solver.preview_pair(
        prepared.frames[0],
        prepared.frames[1],
        study.solver,
        problem.chi(0, study.solver.steps),
        prepared.mask,
        prepared.spacing,
        None,
        should_stop,
        sigma_map=problem.sigma_map,
    )
    stop_if_asked(should_stop)
    note = f"Preview of pair {pair + 1}, on {_grid_words(preview.factor)}."
    if durations and durations[pair] != 1 and not Units.of(prepared, study.solver).physical:
        note += (
            f" This pair lasts {durations[pair]:.3g} times the median one. Without the voxel size "
            "and frame times, its speeds and rates are here that many times those of the whole run."
        )
    prepared = replace(prepared, notes=(*prepared.notes, note))
    with _replacing(path, study, prepared, inputs) as writer:
        writer.add(preview.pair)
    return writer.result


def _preview_series(
    study: Study, inputs: Inputs, path: Path, should_stop: ShouldStop | None
) -> Result:
    from uromt.solver.fluid.fitting import fit_roughly

    require_fittable(study, inputs)
    prepare = partial(
        prepare_series, should_stop=should_stop, anatomy=inputs.anatomy, as_measured=True
    )
    prepared = prepare(inputs.series, study.prepare, inputs.mask)
    size = prepared.frames[0].size if prepared.mask is None else np.count_nonzero(prepared.mask)
    factor = math.ceil((size / _MOST_VOXELS) ** (1 / prepared.grid.ndim))
    if factor > 1:
        edges, sides = prepared.grid.edges, prepared.grid.shape
        more = (
            max(1, min(round(factor * min(edges) / edge), side // 2))
            for edge, side in zip(edges, sides, strict=True)
        )
        factors = tuple(own * each for own, each in zip(prepared.factors, more, strict=True))
        study = replace(study, prepare=replace(study.prepare, downsample=factors))
        prepared = prepare(inputs.series, study.prepare, inputs.mask, motion=prepared.motion)
    problem = SeriesProblem(prepared, inputs)
    problem.validate()
    fit = fit_roughly(fluid_problem(problem, study.solver.steps), should_stop)
    note = f"Preview of the whole series, on {_grid_words(factor)}."
    with _replacing(
        path, study, replace(prepared, notes=(*prepared.notes, note)), inputs
    ) as writer:
        StoredFit(path, writer.result.manifest.fingerprint).write(fit)
        writer.result.pairs.recount()
    return writer.result


def _grid_words(factor: int) -> str:
    return f"a grid {factor} times coarser" if factor > 1 else "the full grid"


@contextmanager
def _replacing(
    path: Path, study: Study, prepared: Prepared, inputs: Inputs
) -> Iterator[ResultWriter]:
    with folder.explained_disk_errors(path):
        folder.require_destination(path)
        with folder.locked(path):
            if folder.has_run(path) and not read_manifest(path).preview:
                raise ResultConflict(f"{path.name} holds a full run. Preview into another folder.")
            yield create_result(path, study, prepared, inputs, preview=True, overwrite=True)


def _narrowed(
    study: Study, inputs: Inputs, pair: int, durations: tuple[float, ...]
) -> tuple[Study, Inputs]:
    """The study of one pair alone, with the σ that it has in the whole."""
    frames = study.prepare.frame_indices(len(inputs.series.frames))
    if not 0 <= pair < len(frames) - 1:
        raise InputError(f"There is no pair {pair + 1}. Choose from 1 to {len(frames) - 1}.")
    first, last = frames[pair : pair + 2]
    prepare = replace(study.prepare, frame_range=(first, last + 1), frame_stride=last - first)
    params = study.parameters_for(pair)
    if durations:
        params = replace(params, sigma=params.sigma * durations[pair])
        if inputs.sigma_map is not None:
            inputs = replace(inputs, sigma_map=inputs.sigma_map * durations[pair])
    return replace(study, prepare=prepare, solver=params, alpha_by_pair=None), inputs
