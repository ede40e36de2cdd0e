"""Fitting a result's series with the fluid method, from where an earlier run stopped."""

from collections.abc import Callable
from functools import partial

import numpy as np

from uromt import solver
from uromt.core import InputError, ShouldStop
from uromt.core.files import delete
from uromt.results.result import Result
from uromt.results.running.progress import ProgressReporter
from uromt.results.storing import fluid_file
from uromt.results.storing.fluid_pairs import StoredFit
from uromt.results.storing.problem import SeriesProblem
from uromt.solver.fluid.problem import FEWEST_FRAMES, FluidProblem
from uromt.study import Inputs, Study

_NO_OPENING = (
    "The fluid method needs a place where fluid can enter and leave, and χ has none in the mask. "
    "Set χ to everywhere, so that the fit finds those places, or draw them."
)


def require_fittable(study: Study, inputs: Inputs) -> None:
    """Refuse, before any work, a series that lacks the units or the frames that a fit needs."""
    series = inputs.series
    unknown = {"voxel_size": series.voxel_size, "frame_interval": series.times}
    if missing := [key for key, value in unknown.items() if value is None]:
        raise InputError(
            "The fluid method fits a real diffusivity, so it needs the voxel size and the frame "
            f"times. Give {' and '.join(missing)}."
        )
    if (count := len(study.prepare.frame_indices(len(series.frames)))) < FEWEST_FRAMES:
        raise InputError(
            f"The fluid method needs at least {FEWEST_FRAMES} frames, to fit the flow and to test "
            f"it, and {count} are in use. Use more of them, or the converged method."
        )
    if inputs.chi.kind == "nowhere":
        raise InputError(_NO_OPENING)


def fluid_problem(problem: SeriesProblem, steps: int) -> FluidProblem:
    """A steady flow has steady openings, so χ is everywhere that it ever is."""
    prepared, chi = problem.prepared, np.zeros(problem.prepared.grid.shape, bool)
    for pair in range(problem.pair_count):
        own = problem.chi(pair, steps)
        chi |= True if own is None else own.any(axis=0)
    assert prepared.times is not None
    minutes = np.asarray(prepared.times, float) / 60
    posed = FluidProblem.of(prepared.frames, minutes, prepared.grid.edges, prepared.mask, chi)
    if not posed.chi.any():
        raise InputError(_NO_OPENING)
    return posed


def fit_series(
    result: Result,
    problem: FluidProblem,
    reporter: ProgressReporter,
    on_note: Callable[[str], None],
    should_stop: ShouldStop | None,
) -> bool:
    """Give ``result`` a sound fit. Returns whether it had none."""
    from uromt.solver.fluid.fitting import fit_fluid

    path, fingerprint = result.path, result.manifest.fingerprint
    stored, begun = StoredFit(path, fingerprint), path / fluid_file.CHECKPOINT_NAME
    lacking = not stored.is_sound()
    if lacking:
        if stored.path.exists():
            on_note("The fit is damaged or out of place, and is made again.")
        checkpoint = None
        if begun.exists():
            try:
                checkpoint = fluid_file.read_checkpoint(path, fingerprint)
                on_note(f"{path.name} holds a fit that was begun. It goes on from there.")
            except InputError as error:
                on_note(str(error))
        if not solver.kernels_cached("fluid"):
            reporter.report("Compiling")
        solver.warm_up(method="fluid")
        reporter.begin(0)
        reporter.report("Solving")
        fit = fit_fluid(
            problem,
            checkpoint=checkpoint,
            on_checkpoint=partial(fluid_file.write_checkpoint, path, fingerprint=fingerprint),
            on_progress=partial(reporter.report, "Solving"),
            should_stop=should_stop,
        )
        reporter.report("Saving")
        stored.write(fit)
        result.pairs.recount()
    if begun.exists():
        delete(begun)
    return lacking
