"""A warning about a run, with its cause and its remedy."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from uromt.core.remedies import Advice
from uromt.core.words import plural


@dataclass(frozen=True)
class FitWarning:
    """Something to know before using a result.

    Attributes
    ----------
    kind
        About the result: "damaged", "unfinished", "preview", "sigma" or "rules". About the images:
        "raw", "scale", "motion", "gain", "falls", "edge" or "noise". About the solve: "long",
        "fit", "stalled", "minimum", "detour", "boundary" or "step". About a fluid fit also
        "unsteady", "bound", "diffusivity" or "corners". About its regions: "atlas" or "sides".
    pairs
        The pairs that it concerns, counted from 0.
    offer
        Keys of a study file, with the values that the remedy proposes.
    """

    kind: str
    pairs: tuple[int, ...]
    message: str
    remedy: str
    offer: dict[str, Any] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return Advice(self.message, self.remedy)


def describe_pairs(pairs: Sequence[int]) -> str:
    """Name pairs as users count them, from 1: (0, 1, 2, 6) is "pairs 1–3, 7"."""
    runs = [
        [pair + 1 for _, pair in run]
        for _, run in groupby(enumerate(pairs), lambda place: place[1] - place[0])
    ]
    spelt = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"{plural(len(pairs), 'pair')} {spelt}"
