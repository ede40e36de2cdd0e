"""Solving every pair of a study into a result."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from uromt import solver
from uromt.core import VERSION, ShouldStop, stop_if_asked
from uromt.prepare import Prepared
from uromt.prepare.pipeline import prepare_frames
from uromt.results.judging.input_warnings import atlas_warnings, input_warnings, long_run_warnings
from uromt.results.judging.state_warnings import rule_warnings
from uromt.results.judging.warning import FitWarning
from uromt.results.result import Result
from uromt.results.running.estimate import estimate_run, require_solvable
from uromt.results.running.fluid_run import fit_series, fluid_problem
from uromt.results.running.progress import ProgressReporter, RunProgress
from uromt.results.running.solving import PairSolver
from uromt.results.running.writer import ResultWriter, begin_result
from uromt.results.storing import folder
from uromt.results.storing.problem import SeriesProblem
from uromt.results.storing.resuming import (
    began_under_earlier_rules,
    problem_to_solve,
    source_checksums,
    stored_atlas,
)
from uromt.solver.methods import method_of
from uromt.study import Inputs, Study
from uromt.study.inputs import inputs_to_solve
from uromt.study.solver_units import in_solver_units


def run_study(
    study: Study,
    out: str | os.PathLike[str],
    *,
    inputs: Inputs | None = None,
    overwrite: bool = False,
    on_progress: Callable[[RunProgress], None] | None = None,
    on_pair: Callable[[int], None] | None = None,
    on_note: Callable[[str], None] | None = None,
    should_stop: ShouldStop | None = None,
    on_warning: Callable[[FitWarning], None] | None = None,
) -> Result:
    """Solve ``study`` into the folder ``out``, or finish what an earlier run began there.

    Parameters
    ----------
    study : Study
        The files and the settings.
    out : str or path
        The result folder, by custom ``NAME.uromt``.
    inputs : Inputs, optional
        The study's data if it is in memory already. Otherwise it is read from the study's files.
    overwrite : bool
        Replace the result at ``out``. Without it, sound pairs are kept and a result of other inputs
        or settings raises `ResultConflict`. A run goes on from the frames that it stored.
    on_progress : callable, optional
        Is called with a `RunProgress`: the stage, the pair and the seconds that are left.
    on_pair : callable, optional
        Gets the index of each pair as soon as it can be read.
    on_note : callable, optional
        Gets a sentence for each thing assumed, changed, kept or repaired.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.
    on_warning : callable, optional
        Gets, before anything is solved, what speaks against the run. By default ``on_note`` does.

    Returns
    -------
    Result
        The finished result, open for reading.

    Raises
    ------
    InputError
        For bad input or a job that cannot fit in memory, before anything is written; also if
        another run holds ``out`` or the disk fills.
    Cancelled
        If ``should_stop`` returned true. Finished pairs are kept, and so is most of a fluid fit.

    Examples
    --------
    >>> import uromt
    >>> result = uromt.run_study(uromt.load_study("study.toml"), "first.uromt")
    >>> result.complete, result.pair_count
    (True, 3)
    """
    whole_series = method_of(study.solver).whole_series
    path, reporter = Path(out).absolute(), ProgressReporter(on_progress, whole_series)
    note = on_note = on_note or (lambda note: None)
    on_warning = on_warning or (lambda warning: note(str(warning)))
    with folder.explained_disk_errors(path):
        folder.require_destination(path)
    reporter.report("Reading")
    inputs = inputs or inputs_to_solve(study, stored_atlas(path, study), should_stop)
    study, begun = in_solver_units(study, inputs), None if overwrite else path
    problem, sources = _posed(study, inputs, begun, reporter, on_warning, should_stop)
    for sentence in problem.notes:
        on_note(sentence)
    frame_count = len(inputs.series.frames)
    for warning in input_warnings(study, problem.prepared, frame_count, problem.looks_raw(study)):
        on_warning(warning)
    for warning in atlas_warnings(inputs.unedited_atlas):
        on_warning(warning)
    fluid = fluid_problem(problem, study.solver.steps) if whole_series else None

    with folder.explained_disk_errors(path), folder.locked(path), ExitStack() as stack:
        stop_if_asked(should_stop)
        writer = begin_result(path, study, problem, sources, preview=False, overwrite=overwrite)
        del inputs, problem  # and with them any raw frames that were held
        if stored := len(writer.result.pairs):
            on_note(f"{path.name} already holds {stored} of {reporter.pair_count} pairs.")
            began_with = writer.result.manifest.versions.get("uromt")
            if began_with != VERSION:
                on_note(f"urOMT {began_with} solved them; this is {VERSION}, and may differ.")
        for warning in rule_warnings(writer.result):
            on_warning(warning)
        if fluid is not None:
            if fit_series(writer.result, fluid, reporter, note, should_stop) and on_pair:
                for index in range(reporter.pair_count):
                    on_pair(index)
            return writer.result
        pairs = stack.enter_context(PairSolver(writer, should_stop))
        for index in range(reporter.pair_count):
            stop_if_asked(should_stop)
            reporter.begin(index)
            if writer.has_file(index):
                reporter.report("Checking")
                if writer.holds(index):
                    reporter.kept()
                    continue
                on_note(f"Pair {index + 1} is damaged or out of place, and is solved again.")
            _solve(writer, pairs, index, reporter)
            if on_pair is not None:
                on_pair(index)
    return writer.result


def _posed(
    study: Study,
    inputs: Inputs,
    begun: Path | None,
    reporter: ProgressReporter,
    on_warning: Callable[[FitWarning], None],
    should_stop: ShouldStop | None,
) -> tuple[SeriesProblem, dict[str, str]]:
    """What to solve, with the frames of the result ``begun`` if it is this run; and its sources."""
    reporter.pair_count = len(study.prepare.frame_indices(len(inputs.series.frames))) - 1
    study.require_pair_count(reporter.pair_count)
    reporter.report("Preparing")
    estimate = estimate_run(study, inputs, should_stop=should_stop)
    solver.require_memory(estimate.memory)
    for warning in long_run_warnings(estimate.seconds):
        on_warning(warning)

    def prepare() -> Prepared:
        return prepare_frames(
            inputs.series,
            study.prepare,
            study.prepare.frame_indices(len(inputs.series.frames)),
            inputs.mask,
            should_stop=should_stop,
            anatomy=inputs.anatomy,
            as_measured=method_of(study.solver).whole_series,
            earlier_rules=begun is not None and began_under_earlier_rules(begun),
        )

    sources = source_checksums(study, inputs, should_stop)
    if begun is None:
        problem = SeriesProblem(prepare(), inputs)
    else:
        problem = problem_to_solve(begun, study, inputs, sources, prepare)
    problem.validate()
    require_solvable(study, problem.prepared.frames, problem.sigma_map, problem.prepared.spacing)
    return problem, sources


def _solve(writer: ResultWriter, pairs: PairSolver, index: int, reporter: ProgressReporter) -> None:
    parameters = writer.result.study.solver
    if not reporter.solved_any:
        if not solver.kernels_cached(parameters.method, parameters.precision):
            reporter.report("Compiling")
        solver.warm_up(parameters.precision, parameters.method)
    reporter.begin(index)
    reporter.report("Solving")
    pair = pairs.solve(index, lambda progress: reporter.report("Solving", progress))
    reporter.report("Saving")
    writer.add(pair, index)
    reporter.solved()
