"""A series as the solver gets it."""

from dataclasses import dataclass

import numpy as np

from uromt.prepare.layout import Layout


@dataclass(frozen=True, eq=False, kw_only=True)
class Prepared(Layout):
    """Non-negative frames on the solver's grid, and their place in the input (see `Layout`).

    Attributes
    ----------
    frames
        (q, *solver shape), zero outside the mask.
    mask
        bool (*solver shape), or None.
    frame_indices
        The input frame that each of the q frames came from.
    times
        (q,) seconds, or None where unknown.
    notes
        Sentences for the user on what preparation changed.
    """

    frames: np.ndarray
    mask: np.ndarray | None
    frame_indices: tuple[int, ...]
    times: np.ndarray | None = None
    notes: tuple[str, ...] = ()
