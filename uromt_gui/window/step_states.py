"""The state of each step (to do, done, busy or warning), with a few words on it."""

from dataclasses import dataclass

from uromt.core import describe_shape
from uromt.core.words import counted
from uromt.prepare import Preparation
from uromt_gui.drawing import ChiPanel
from uromt_gui.models.runs import RunsModel
from uromt_gui.models.session import Session


@dataclass(frozen=True)
class StepState:
    """``mark`` is ``todo``, ``done``, ``busy`` or ``warning``."""

    mark: str
    summary: str


def data_state(session: Session) -> StepState:
    series = session.study.series
    if series is None:
        return StepState("todo", "No images")
    return StepState("done", f"{len(series.frames)} frames, {describe_shape(series.shape)}")


def prepare_state(session: Session) -> StepState:
    preparation, pairs = session.study.study.prepare, session.time.planned.pair_count
    if not pairs:
        return StepState("warning", "Too few frames")
    if session.scan.warning and preparation.motion_correction == "none":
        return StepState("warning", "Motion not corrected")
    if session.scan.signal_warning:
        return StepState("warning", "Check the signal")
    applied = {
        "aligned": preparation.motion_correction != "none",
        preparation.conversion: preparation.conversion != "none",
        "crop": preparation.crop is not None,
        "smooth": preparation.smooth != "none" or preparation.temporal_smoothing > 0,
        "downsample": preparation.downsample != 1,
    }
    words = [counted(pairs, "pair"), *(word for word, on in applied.items() if on)]
    return StepState(
        "done", ", ".join([*words, "as is"] if preparation == Preparation() else words)
    )


def chi_state(panel: ChiPanel) -> StepState:
    if panel.blank:
        return StepState("warning", "Not drawn yet")
    return StepState("done", panel.summary())


def solve_state(session: Session) -> StepState:
    runs = session.runs
    if waiting := sum(run.active for run in runs.runs):
        return StepState("busy", "Solving" + (f", {waiting - 1} queued" if waiting > 1 else ""))
    run = runs.current_run
    if run is None or runs.current is None:
        return _nothing_shown(runs)
    if run.state == "damaged":
        return StepState("warning", "Result is damaged")
    if runs.stale:
        return StepState("warning", "Out of date")
    if runs.current.preview:
        return StepState("todo", "Preview")
    solved, planned = len(runs.current.pairs), runs.current.pair_count
    words = f"{solved} of {planned} pairs"
    if run.warnings:
        words = counted(len(run.warnings), "warning")
    mark = "busy" if run.warnings is None else "warning" if run.warnings else "done"
    return StepState(
        mark if solved == planned else "warning", f"{run.name}, {words}" if run.swept else words
    )


def _nothing_shown(runs: RunsModel) -> StepState:
    own = runs.own
    if any(run.state == "missing" for run in own):
        return StepState("warning", "Result is missing")
    if own and own[-1].state == "failed":
        return StepState("warning", "Failed")
    if any(runs.can_show(run) for run in own):
        return StepState("todo", "No run is shown")
    if any(run.result is not None for run in own):  # from before the series was corrected
        return StepState("warning", "Out of date")
    return StepState("todo", "Not solved")
