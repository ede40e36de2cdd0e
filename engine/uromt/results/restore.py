"""Restoring a study and its data from a result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from uromt.core import InputError, ShouldStop
from uromt.prepare import Preparation
from uromt.results.result import Result
from uromt.results.storing.resuming import has_same_files
from uromt.series import ImportOptions, load_series
from uromt.study import Inputs, Study

_STAND_IN = (
    "The original images were moved or changed, so these are the result's prepared frames: "
    "already converted, clipped, smoothed and masked."
)


def restore_study(
    result: Result,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> tuple[Study, Inputs]:
    """A study and inputs that, run together, pose the result's problem again.

    The frames are the original ones if their files are unchanged. Otherwise they are the prepared
    ones, and the study prepares them no further. All else comes from the result.
    """
    study, stored = result.study, result.inputs(lazy=True)
    with suppress(InputError):
        series = load_series(
            study.files, study.options, on_progress=on_progress, should_stop=should_stop
        )
        if has_same_files(series, result.manifest.files):
            return study, replace(stored, series=series)

    prepared, stored = result.prepared, result.inputs()
    used = prepared.frame_indices
    skipped = tuple(sorted(set(range(used[0], used[-1])) - set(used)))
    as_it_is = Preparation(
        frame_range=(used[0], used[-1] + 1),
        exclude_frames=skipped,
        crop=prepared.box,
        downsample=prepared.factors,
    )
    mask = None if prepared.mask is None else prepared.to_input_grid(prepared.mask)
    # Without paths, saving the study stores these arrays beside it.
    study = replace(
        study, files=(), anatomy=None, sigma_map=None, options=ImportOptions(), prepare=as_it_is
    )
    return study, replace(stored, mask=mask, notes=(*stored.notes, _STAND_IN))
