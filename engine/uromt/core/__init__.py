"""What every stage shares: errors, grids, value checks and safe file writing."""

from uromt.core.checks import require_choice, require_count, require_number
from uromt.core.errors import Cancelled, InputError, ShouldStop, stop_if_asked
from uromt.core.files import atomic_path
from uromt.core.grid import Grid, describe_shape
from uromt.core.lazy import lazy_names
from uromt.core.text import read_text
from uromt.core.threads import available_threads
from uromt.core.version import VERSION

__all__ = [
    "VERSION",
    "Cancelled",
    "Grid",
    "InputError",
    "ShouldStop",
    "atomic_path",
    "available_threads",
    "describe_shape",
    "lazy_names",
    "read_text",
    "require_choice",
    "require_count",
    "require_number",
    "stop_if_asked",
]
