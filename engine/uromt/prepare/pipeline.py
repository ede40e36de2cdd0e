"""Preparing a whole series, a frame at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from uromt.core import InputError, ShouldStop
from uromt.prepare.cautions import PERHAPS_RAW
from uromt.prepare.motion import Motion, motion_warning
from uromt.prepare.preparation import Preparation
from uromt.prepare.prepared import Prepared
from uromt.prepare.preparer import Preparer
from uromt.prepare.raw_signal import judge_signal
from uromt.prepare.temporal import smooth_in_time, temporal_notes, temporal_weights
from uromt.series import Series
from uromt.series.visit_folders import are_visits

_NOTHING_TO_ALIGN = (
    "motion_correction is on, but the series looks like tracer without anatomy. The tracer's own "
    "travel may have been taken for motion and removed. Correct the raw signal instead."
)
_NOT_SMOOTHED = (
    "The frames are not smoothed, although the study asks for it: this method weighs their noise "
    "itself, and would take smoothing for diffusion."
)


def prepare_series(
    series: Series,
    preparation: Preparation,
    mask: np.ndarray | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
    anatomy: np.ndarray | None = None,
    motion: Motion | None = None,
    as_measured: bool = False,
) -> Prepared:
    """Choose frames; align, crop, convert, cap, smooth, mask and downsample each; smooth in time.

    Beyond the result, memory holds a few frames at a time, so a series loaded with ``lazy=True``
    is never in memory as a whole. The motion of raw signal is measured, corrected or not.

    Parameters
    ----------
    series : Series
        The frames as they were read.
    preparation : Preparation
        What to do to them.
    mask : ndarray, optional
        bool ``(*input shape)``. Frames become zero outside it.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.
    anatomy : ndarray, optional
        ``(*input shape)``: where ``auto_mask = "brain"`` looks if the series is not raw signal.
    motion : Motion, optional
        Taken in place of registering the frames, such as `Prepared.motion` of the same scan.
    as_measured : bool
        Neither smooth nor set negative values to zero, and allow empty frames. The fluid method
        needs that, since it models the noise.

    Returns
    -------
    Prepared
        ``frames`` ``(q, *solver shape)``, in percent or mM if converted, with their ``mask``,
        ``grid`` and ``times`` in seconds. Its ``to_input_grid`` takes a map back to the input's
        grid.

    Raises
    ------
    InputError
        If the settings do not suit the series, such as a range with fewer than two frames.

    Examples
    --------
    >>> import uromt
    >>> from uromt.prepare import Preparation, prepare_series
    >>> series = uromt.load_series("dce.nii.gz")
    >>> prepared = prepare_series(series, Preparation(frame_range=(1, 4), downsample=2))
    >>> prepared.frames.shape
    (3, 6, 6, 5)
    """
    indices = preparation.frame_indices(len(series.frames))
    return prepare_frames(
        series,
        preparation,
        indices,
        mask,
        on_progress=on_progress,
        should_stop=should_stop,
        anatomy=anatomy,
        motion=motion,
        as_measured=as_measured,
    )


def prepare_frames(
    series: Series,
    preparation: Preparation,
    wanted: Sequence[int],
    mask: np.ndarray | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
    anatomy: np.ndarray | None = None,
    motion: Motion | None = None,
    as_measured: bool = False,
    earlier_rules: bool = False,
) -> Prepared:
    """The ``wanted`` ones of the frames in use, exactly as `prepare_series` gives them, or gave
    them under the ``earlier_rules``."""
    unsmoothed = as_measured and (preparation.smooth != "none" or preparation.temporal_smoothing)
    if unsmoothed:
        preparation = replace(preparation, smooth="none", temporal_smoothing=0.0)
    used = preparation.frame_indices(len(series.frames))
    weights = temporal_weights(series, preparation)
    rows = weights[[used.index(index) for index in wanted]]
    drawn_on = np.flatnonzero(rows.any(axis=0))
    needed = [used[place] for place in drawn_on]
    steps = Preparer(
        series,
        preparation,
        mask,
        should_stop=should_stop,
        anatomy=anatomy,
        motion=motion,
        as_measured=as_measured,
        earlier_rules=earlier_rules,
    )
    layout = steps.layout
    dtype = np.result_type(series.frames.dtype, np.float32)
    frames = np.empty((len(needed), *layout.grid.shape), dtype)
    meter = steps.noise_meter(needed)
    signed = preparation.temporal_smoothing > 0
    for position, frame in enumerate(series.iter_frames(needed)):
        frames[position] = steps.prepare(frame, needed[position], meter, signed)
        _require_density(frames[position], needed[position], series, as_measured)
        if on_progress is not None:
            on_progress((position + 1) / len(needed))
    if preparation.temporal_smoothing:
        smooth_in_time(frames, rows[:, drawn_on], preparation, should_stop)
        frames = frames if len(wanted) == len(needed) else frames[: len(wanted)].copy()
        for index, frame in zip(wanted, frames, strict=True):
            _require_density(frame, index, series)
    notes = [*steps.notes(), *temporal_notes(weights, preparation)]
    if unsmoothed:
        notes.append(_NOT_SMOOTHED)
    converts, corrects = preparation.conversion != "none", preparation.motion_correction != "none"
    kind = "raw" if converts else judge_signal(series)
    raw, cautions = kind == "raw", [PERHAPS_RAW] if kind == "unsure" else []
    if raw or corrects:
        baseline = preparation.baseline_indices(len(series.frames)) if converts else ()
        motion = steps.motion(sorted({*baseline, *needed}))
        read = motion.read_by(preparation, len(series.frames)) if motion else None
        # Between visits the head moves while nothing is scanned, which blurs no frame.
        may_blur = corrects and not are_visits(series)
        if may_blur and read is not None and (jumps := motion_warning(read)):
            notes.append(" ".join(jumps))
        if not raw:
            notes.append(_NOTHING_TO_ALIGN)
    if converts or (raw and corrects) or preparation.gain_correction != "none":
        baseline = preparation.baseline_indices(len(series.frames)) if converts else ()
        checks = steps.checks(sorted({*baseline, *needed}))
        notes += checks.notes()
        cautions += checks.cautions(preparation)
    return Prepared(
        frames=frames,
        mask=steps.solver_mask,
        input_grid=series.grid,
        box=layout.box,
        factors=layout.factors,
        frame_indices=tuple(wanted),
        times=None if series.times is None else np.asarray(series.times)[list(wanted)],
        notes=tuple(notes),
        motion=motion,
        baseline=steps.baseline,
        raw=raw and not converts,
        noise=steps.noise_estimate(meter) if list(wanted) == needed else None,
        crop_mask=steps.crop_mask if max(layout.factors) > 1 else None,
        cautions=tuple(cautions),
    )


def total_intensity(
    series: Series,
    preparation: Preparation,
    mask: np.ndarray | None = None,
    *,
    should_stop: ShouldStop | None = None,
    anatomy: np.ndarray | None = None,
) -> np.ndarray:
    """(q,) sum of every input frame, used or not: converted, cropped, clipped and masked."""
    steps = Preparer(series, preparation, mask, should_stop=should_stop, anatomy=anatomy)
    return np.array([steps.total(frame) for frame in series.frames])


def _require_density(
    frame: np.ndarray, index: int, series: Series, may_be_empty: bool = False
) -> None:
    name = f"Frame {index}" + (f" ({series.files[index].name})" if series.one_file_a_frame else "")
    if not frame.any() and not may_be_empty:
        raise InputError(
            f"{name} is empty after preparation, so it holds nothing to transport. Leave it out "
            "(frame_range or exclude_frames), or check the baseline, crop, clip and mask."
        )
    if not np.isfinite(frame).all():
        raise InputError(f"{name} holds values too large to compute with. Set clip to limit them.")
