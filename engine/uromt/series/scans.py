"""Choosing among the images of a folder or file, and telling whether two were taken alike."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from uromt.series.options import AmbiguousInput, spell_choices
from uromt.series.stored import ReadRequest, StoredImage

# Gating and rounding move a repetition time or a flip angle by less than this.
_SAME_SETTING = 0.01


@dataclass(frozen=True)
class Candidate:
    """An image that the option ``scan`` can name, by its ``key`` or by one of its ``aliases``."""

    key: str
    description: str
    dynamic: bool
    open: Callable[[], StoredImage]
    aliases: tuple[str, ...] = ()


def alike(first: object, second: object) -> bool:
    """Whether two values of a setting of the scanner are the same for the signal."""
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=_SAME_SETTING)
    return first == second


def is_localiser(name: str) -> bool:
    return bool(re.search("locali[sz]er|scout|pilot", name, re.IGNORECASE))


def open_chosen(candidates: Sequence[Candidate], request: ReadRequest, where: str) -> StoredImage:
    """The candidate that ``scan`` names, or else the only one, or the only dynamic one."""
    wanted = request.options.scan
    choices = {each.key: each.description for each in candidates}
    if wanted is None:
        dynamic = [each for each in candidates if each.dynamic and request.like is None]
        matching, cause = dynamic or list(candidates), f"{where} holds several images"
    else:
        name = wanted.strip().lower()
        matching = [each for each in candidates if each.key.lower() == name]
        matching = matching or [c for c in candidates if name in map(str.lower, c.aliases)]
        cause = f"scan {wanted!r} matches {len(matching)} of the images in {where}"
    if len(matching) != 1:
        listing = spell_choices(choices)
        remedy = "Set scan to" if request.like is None else "Give a file or folder with only"
        raise AmbiguousInput(f"{cause}. {remedy} one of: {listing}.", "scan", choices)
    (chosen,) = matching
    image = chosen.open()
    if len(candidates) == 1:
        return image
    note = f"Of {len(candidates)} images, the dynamic one is read: {chosen.description}."
    notes = image.notes if wanted else (note, *image.notes)
    return replace(image, notes=notes, choices={"scan": choices})
