"""What every stage shares: errors, grids, value checks and safe file writing."""

from uromt.core.checks import require_choice, require_count, require_number
from uromt.core.errors import Cancelled, InputError, ShouldStop, stop_if_asked
from uromt.core.files import atomic_path
from uromt.core.grid import Grid, describe_shape
from uromt.core.text import read_text
from uromt.core.version import VERSION

__all__ = [
    "VERSION",
    "Cancelled",
    "Grid",
    "InputError",
    "ShouldStop",
    "atomic_path",
    "describe_shape",
    "read_text",
    "require_choice",
    "require_count",
    "require_number",
    "stop_if_asked",
]
