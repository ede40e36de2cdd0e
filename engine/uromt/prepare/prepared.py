"""`Prepared`: the frames and the mask as the solver gets them."""

from dataclasses import dataclass

import numpy as np

from uromt.prepare.cautions import Caution
from uromt.prepare.layout import Layout
from uromt.prepare.motion import Motion
from uromt.prepare.noise import NoiseEstimate


@dataclass(frozen=True, eq=False, kw_only=True)
class Prepared(Layout):
    """Frames on the solver's grid, and their place in the input (see `Layout`).

    Attributes
    ----------
    frames
        (q, *solver shape), zero outside the mask. Only those prepared as measured can be negative.
    mask
        bool (*solver shape), or None.
    frame_indices
        The input frame that each of the q frames came from.
    times
        (q,) seconds, or None where unknown.
    notes
        Sentences for the user on what preparation changed.
    motion
        How the subject moved, corrected or not; None for a series that is not raw signal.
    baseline
        (*input shape) the image that the signal was converted against, or None. A result stores
        it as the anatomy if there is no other.
    raw
        Whether the frames look like a scanner's signal and were not converted; None if not judged.
    noise
        How noisy the frames were, or None where that was not measured.
    crop_mask
        bool (*crop shape), the mask before downsampling; None without either.
    cautions
        What speaks against trusting the frames, which a run gives as warnings.
    """

    frames: np.ndarray
    mask: np.ndarray | None
    frame_indices: tuple[int, ...]
    times: np.ndarray | None = None
    notes: tuple[str, ...] = ()
    motion: Motion | None = None
    baseline: np.ndarray | None = None
    raw: bool | None = None
    noise: NoiseEstimate | None = None
    crop_mask: np.ndarray | None = None
    cautions: tuple[Caution, ...] = ()
