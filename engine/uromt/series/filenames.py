"""Reading a file's role, and its place among numbered frames, from its name."""

import re
from collections.abc import Sequence
from pathlib import Path

from natsort import natsorted, ns

from uromt.core.words import listed
from uromt.series.formats import IMAGE_SUFFIXES, file_kind

# Patterns for the words by which labs name the images that accompany a series.
MASK_NAMES = (r"\w*masks?", "chi", "rois?")
LABEL_NAMES = ("atlas", "labels?", "regions?", "seg", "segmentation")
VOLUME_NAMES = (r"anat\w*", "structural", "template", "sigma", "maps?", "affine")
COMPANION_NAMES = MASK_NAMES + LABEL_NAMES + VOLUME_NAMES

_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def stem(path: Path) -> str:
    """The name without its image extension, of one part or two."""
    suffix = next((end for end in IMAGE_SUFFIXES if path.name.lower().endswith(end)), "")
    return path.name[: len(path.name) - len(suffix)]


def is_named_like(name: str, patterns: Sequence[str]) -> bool:
    """Whether a word of ``name`` matches one of the patterns."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)
    return any(re.fullmatch("|".join(patterns), word.lower()) for word in words)


def are_weightings(paths: Sequence[Path]) -> bool:
    """Whether these are a T1 and a T2 image, whose numbers count no frames."""
    found = [re.findall(r"(?<![A-Za-z])T([12])w?(?![\da-z])", stem(path)) for path in paths]
    return sorted(found) == [["1"], ["2"]]


def family(path: Path) -> str:
    """The pattern that numbered frames share: ``scan_*.nii`` for ``Scan_12.NII.gz``."""
    suffix = {"nifti": ".nii", "analyze": ".hdr"}.get(file_kind(path) or "", path.suffix)
    return (_NUMBER.sub("*", stem(path)) + suffix).lower()


def name_pattern(path: Path) -> str:
    """What the names of a scanner's files share, whatever their numbers."""
    return re.sub(r"\d+", "0", path.name)


def numbers(path: Path) -> tuple[float, ...]:
    """The numbers in a file's name."""
    return tuple(float(number) for number in _NUMBER.findall(stem(path)))


def in_natural_order(paths: Sequence[Path]) -> list[Path]:
    """Sorted so that frame 2 precedes frame 10, and 1.25 min precedes 1.5."""
    # Where 1.1 and 1.10 both occur, the point parts two counters and is no decimal point.
    decimal = len({numbers(p) for p in paths}) == len({stem(p) for p in paths})
    algorithm = ns.IGNORECASE | (ns.FLOAT | ns.NOEXP if decimal else ns.INT)
    return natsorted(paths, key=lambda p: (*p.parent.parts, stem(p), p.name), alg=algorithm)


def some_names(paths: Sequence[Path], limit: int = 4) -> str:
    """A few names for a sentence."""
    return listed([path.name for path in paths], limit)
