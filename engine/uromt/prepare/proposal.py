"""Proposing how to prepare a raw scan."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from uromt.core import InputError, ShouldStop
from uromt.prepare.alignment import Aligner
from uromt.prepare.masking import find_mask
from uromt.prepare.preparation import Preparation
from uromt.prepare.raw_signal import is_raw_signal
from uromt.series import Series

# Shares of the most tracer in any frame: the baseline ends at the one, and solving begins at the
# other, since a frame with next to none is mostly noise.
_ARRIVING, _ARRIVED = 0.02, 0.05
_RIM = 3  # voxels at the edge of the field of view, where blurring mirrors the image
_ALREADY_PREPARED = (
    "This series looks like tracer already, not like a scanner's raw signal, so its preparation "
    "is left as it is."
)


@dataclass(frozen=True, eq=False)
class Proposal:
    """Settings for a series.

    Attributes
    ----------
    settings
        The keys of ``[prepare]`` to change, with their values.
    reasons
        A sentence on each proposal.
    warnings
        What to check.
    mask
        What ``auto_mask`` finds, if that is proposed.
    """

    settings: dict[str, Any]
    reasons: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    mask: np.ndarray | None = None


def propose_preparation(
    series: Series,
    preparation: Preparation,
    mask: np.ndarray | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Proposal:
    """Propose a value for each main setting that is still at its default, and a mask if none."""
    if preparation.conversion == "none" and not is_raw_signal(series):
        return Proposal({}, (_ALREADY_PREPARED,))
    settings: dict[str, Any] = {}
    reasons: list[str] = []
    warnings: list[str] = []

    def propose(key: str, value: object, reason: str) -> None:
        if getattr(preparation, key) == getattr(Preparation, key):
            settings[key] = value
            reasons.append(reason)

    aligner = Aligner(series, replace(preparation, motion_correction="rigid"), None, should_stop)
    aligner.measure(aligner.kept_frames, on_progress)
    if preparation.baseline_frames == Preparation.baseline_frames:
        arriving, arrived = _arrival(aligner)
        before = "frame 0" if arriving == 1 else f"frames 0 to {arriving - 1}"
        propose("baseline_frames", (0, arriving), f"Baseline: {before}.")
        if arriving == 1:
            warnings.append("Only frame 0 can be the baseline. Check that it holds no tracer.")
    else:
        arrived = preparation.baseline_frames[1]
        with suppress(InputError):  # the user knows of a tracer that is not seen here
            arrived = max(arrived, _arrival(aligner)[1])
    if arrived < (count := len(series.frames)):
        propose("frame_range", (arrived, count), f"First with tracer: frame {arrived}.")
    propose("conversion", "percent", "Signal: percent change.")
    motion = aligner.motion
    assert motion is not None
    propose("motion_correction", "rigid", f"Motion: up to {motion.largest:.1f} voxels, corrected.")
    found = None
    if mask is None and not preparation.auto_mask:
        chosen = replace(preparation, **settings, auto_mask="brain")
        found, notes = find_mask(Aligner(series, chosen, motion, should_stop))
        propose("auto_mask", "brain", "Mask: the brain, and tracer next to it.")
        warnings += notes
    propose("crop", "mask", "Crop: around the mask.")
    propose("smooth", "affine", "Smoothing: affine, as in the paper.")
    nothing = "Every setting that could be proposed has been chosen already."
    return Proposal(settings, tuple(reasons) or (nothing,), tuple(warnings), found)


def _arrival(aligner: Aligner) -> tuple[int, int]:
    """The first frame with any tracer, and the first with enough to follow."""
    frames, amounts = aligner.kept_frames, _tracer_amounts(aligner)
    lasting = np.minimum(amounts[:-1], amounts[1:])  # one odd frame is no arrival
    if not lasting.size or lasting.max() < 5e-4:
        raise InputError(
            "No tracer is seen to arrive and stay for two frames, so no baseline can be proposed. "
            "Check the order of the frames, or set conversion and baseline_frames yourself."
        )
    arriving, arrived = (np.argmax(lasting > s * lasting.max()) for s in (_ARRIVING, _ARRIVED))
    return frames[arriving], frames[arrived]


def _tracer_amounts(aligner: Aligner) -> np.ndarray:
    """The signal that each kept frame has gained on the first, as a share of the first's."""
    from scipy.ndimage import gaussian_filter, morphological_gradient

    series, indices = aligner.series, aligner.kept_frames
    amounts: list[float] = []
    whole = tuple((0, n) for n in series.shape)
    for index, frame in zip(indices, series.iter_frames(indices), strict=True):
        image = aligner.aligned(gaussian_filter(frame, 1.0, output=np.float32), index, order=1)
        if not amounts:
            first, tissue = image, image >= min(image.mean(), image.max())
            if not first[tissue].min() > 0:
                return np.zeros(len(indices))
            inner = ~aligner.unseen(frame, index, whole, _RIM)
            # Interpolation blurs a frame that has moved, which changes the signal at its edges.
            slack = 0.15 * morphological_gradient(first, 3)
        # A scanner drifts, and its first frame may be brighter than the steady state.
        gain = image - min(np.median(image[tissue] / first[tissue]), 1.1) * first
        noise = np.median(gain[tissue]) - np.quantile(gain[tissue], 0.16)
        least = max(4 * noise, 0.05 * first[tissue].mean())
        seen = inner & ~aligner.unseen(frame, index, whole, _RIM)
        gain = (gain - np.clip(gain, -slack, slack))[seen]
        # Noise and what is left of motion darken as much as they brighten. Tracer does not.
        excess = gain[gain > least].sum(dtype=float) + 2 * gain[gain < -least].sum(dtype=float)
        amounts.append(max(excess, 0) / first[tissue].sum(dtype=float))
    return np.array(amounts)
