"""The image formats, for file dialogs, and frame times in words."""

from uromt.series.formats import FORMAT_NAMES, IMAGE_PATTERNS, load_readers
from uromt.series.timing import describe_intervals, seconds_in
from uromt.series.visits import JOIN_VISITS

__all__ = [
    "FORMAT_NAMES",
    "IMAGE_PATTERNS",
    "JOIN_VISITS",
    "describe_intervals",
    "load_readers",
    "seconds_in",
]
