"""Proposing how to prepare a raw scan."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from uromt.core import InputError, ShouldStop
from uromt.core.remedies import Advice, Remedy
from uromt.prepare.alignment import Aligner
from uromt.prepare.cautions import FrameChecks, check_frames
from uromt.prepare.gain import GAIN_SEEN, spell_gains
from uromt.prepare.masking import find_mask
from uromt.prepare.preparation import Preparation
from uromt.prepare.raw_signal import judge_signal
from uromt.prepare.relaxation import (
    MAP_CONVERSIONS,
    evident_kind,
    may_be_rates,
    typical_value,
    unit_of,
)
from uromt.prepare.tissue import ONE_SD_BELOW, rough_tissue
from uromt.series import AmbiguousInput, Series
from uromt.series.visit_folders import are_visits

# Shares of the most tracer in any frame: the baseline ends at the one, and solving begins at the
# other, since a frame with next to none is mostly noise.
_ARRIVING, _ARRIVED = 0.02, 0.05
_LEAST_TRACER = 5e-4  # of the first frame's signal
_EDGE_SLACK = 0.15  # of the step in signal across an edge
_MOST_DRIFT = 1.1
_OVER_NOISE, _OVER_TISSUE = 4, 0.05  # tracer adds these multiples of the noise and the mean signal
_HUMAN_VOXEL = 0.5  # mm, or more
_RIM = 3  # voxels at the edge of the field of view, where blurring mirrors the image
_ALREADY_PREPARED = (
    "This series looks like tracer already, not like a scanner's raw signal, so its preparation "
    "is left as it is."
)
_KINDS = {"percent": "Raw signal", "t1": "T1 maps", "r1": "R1 maps", "none": "Tracer alone"}
_SIGNALS = {"percent": "percent change", "t1": "mM, from T1 maps", "r1": "mM, from R1 maps"}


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
    keep: Collection[str] = (),
) -> Proposal:
    """Propose a value for each main setting that is still at its default, and a mask if none.

    The settings named in ``keep`` were chosen too, even where they are at their default. Raises
    `AmbiguousInput`, with the choices for ``conversion``, if it is unsure what the images are.
    """
    conversion = preparation.conversion
    if conversion == "none" and "conversion" in keep:
        conversion = "percent" if judge_signal(series) == "raw" else "none"
    elif conversion == "none":
        conversion = _conversion(series, preparation, on_progress, should_stop)
    if conversion == "none":
        return Proposal({}, (_ALREADY_PREPARED,))
    settings: dict[str, Any] = {}
    reasons: list[str] = []
    warnings: list[str] = []

    def propose(key: str, value: object, reason: str) -> None:
        if key not in keep and getattr(preparation, key) == getattr(Preparation, key):
            settings[key] = value
            reasons.append(reason)

    working = replace(preparation, conversion=conversion, motion_correction="rigid")
    aligner = Aligner(series, working, None, should_stop)
    aligner.measure(aligner.kept_frames, on_progress)
    checks = check_frames(aligner, aligner.kept_frames)
    if "gain_correction" not in keep and _corrects_gain(series, working, checks):
        propose(
            "gain_correction", "auto", f"Gain: {spell_gains(checks.gains.values())}, corrected."
        )
        aligner = Aligner(series, replace(working, **settings), aligner.motion, should_stop)
    if preparation.baseline_frames == Preparation.baseline_frames and "baseline_frames" not in keep:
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
    if conversion != preparation.conversion:
        propose("conversion", conversion, f"Signal: {_SIGNALS[conversion]}.")
    motion = aligner.motion
    assert motion is not None
    propose("motion_correction", "rigid", f"Motion: up to {motion.largest:.1f} voxels, corrected.")
    found = None
    if mask is None and not preparation.auto_mask and "auto_mask" not in keep:
        chosen = replace(preparation, **settings, auto_mask="brain")
        found, notes = find_mask(Aligner(series, chosen, motion, should_stop))
        propose("auto_mask", "brain", "Mask: the brain, and tracer next to it.")
        warnings += notes
    if mask is not None or found is not None or preparation.auto_mask:
        propose("crop", "mask", "Crop: around the mask.")
    if are_visits(series) and min(series.voxel_size or (0,)) >= _HUMAN_VOXEL:
        propose("smooth", "none", "Smoothing: none, or bright CSF would spread into the cortex.")
    else:
        propose("smooth", "affine", "Smoothing: affine, as in the paper.")
    nothing = "Every setting that could be proposed has been chosen already."
    return Proposal(settings, tuple(reasons) or (nothing,), tuple(warnings), found)


def _conversion(
    series: Series,
    preparation: Preparation,
    on_progress: Callable[[float], None] | None,
    should_stop: ShouldStop | None,
) -> str:
    """The conversion that suits the images, which is ``"none"`` for tracer."""
    typical, maps = typical_value(series.frames[0]), evident_kind(series)
    if maps is None:
        kind = judge_signal(series)
        if kind == "tracer":
            return "none"
        if kind == "unsure":
            raise _question(
                "It is not clear whether these images are a scanner's raw signal, which shows "
                'anatomy, or tracer alone. Set conversion to "percent" for the first, or "none".',
                "percent",
                "none",
            )
        aligner = Aligner(
            series, replace(preparation, motion_correction="rigid"), None, should_stop
        )
        aligner.measure(aligner.kept_frames, on_progress)
        if check_frames(aligner, aligner.kept_frames).falls:
            maps = "t1" if unit_of("t1", typical) else None
        elif may_be_rates(series.frames[0]):
            maps = "r1"
    if maps is None:
        return "percent"
    if preparation.r1 is None:
        raise _question(
            f"These images look like {_KINDS[maps]} in {unit_of(maps, typical)}. If they are, set "
            f'conversion = "{maps}" and r1, the tracer\'s relaxivity in 1/(mM·s). If they are raw '
            'signal that begins before the tracer, set conversion = "percent".',
            maps,
            "percent",
        )
    return maps


def _question(message: str, *conversions: str) -> AmbiguousInput:
    return AmbiguousInput(message, "conversion", {each: _KINDS[each] for each in conversions})


def _corrects_gain(series: Series, preparation: Preparation, checks: FrameChecks) -> bool:
    """Within one scan the gain is fixed, so a rise of everything there may be tracer in blood."""
    if preparation.conversion in MAP_CONVERSIONS or preparation.gain_correction != "none":
        return False
    if are_visits(series):
        return True
    gains = np.array(list(checks.gains.values()))
    darkens = (gains < (1 - GAIN_SEEN) * np.maximum.accumulate(gains)).any()
    return checks.gain_changes and bool(darkens or (series.times is None and len(series.files) > 1))


def _arrival(aligner: Aligner) -> tuple[int, int]:
    """The first frame with any tracer, and the first with enough to follow."""
    frames, amounts = aligner.kept_frames, _tracer_amounts(aligner)
    lasting = np.minimum(amounts[:-1], amounts[1:])  # one odd frame is no arrival
    if not lasting.size or lasting.max() < _LEAST_TRACER:
        if aligner.preparation.conversion in MAP_CONVERSIONS and len(frames) > 2:
            return frames[1], frames[1]  # Fits to the noise in the air can hide any tracer.
        raise InputError(
            Advice(
                "No tracer is seen to arrive and stay for two frames, so no baseline can be "
                "proposed. Check the order of the frames, or set the conversion and the baseline "
                "yourself.",
                Remedy.AS_T1_MAPS,
            )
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
        image = aligner.signal(aligner.aligned(frame, index, order=1))
        image = gaussian_filter(image, 1.0, output=np.float32)
        if not amounts:
            first, tissue = image, rough_tissue(image)
            if not first[tissue].min() > 0:
                return np.zeros(len(indices))
            inner = ~aligner.unseen(frame, index, whole, _RIM)
            # Interpolation blurs a frame that has moved, which changes the signal at its edges.
            slack = _EDGE_SLACK * morphological_gradient(first, 3)
        # A scanner drifts, and its first frame may be brighter than the steady state.
        drift = aligner.brightness(frame, index).gain / aligner.gain(frame, index)
        gain = image - min(drift, _MOST_DRIFT) * first
        noise = min(np.median(gain[tissue]), 0) - np.quantile(gain[tissue], ONE_SD_BELOW)
        least = max(_OVER_NOISE * noise, _OVER_TISSUE * first[tissue].mean())
        seen = inner & ~aligner.unseen(frame, index, whole, _RIM)
        gain = (gain - np.clip(gain, -slack, slack))[seen]
        # Noise and what is left of motion darken as much as they brighten. Tracer does not.
        excess = gain[gain > least].sum(dtype=float) + 2 * gain[gain < -least].sum(dtype=float)
        amounts.append(max(excess, 0) / first[tissue].sum(dtype=float))
    return np.array(amounts)
