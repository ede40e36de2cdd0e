"""Unbalanced regularized optimal mass transport (urOMT) for dynamic images.

The names below cover a whole analysis. Each stage (``uromt.series``, ``uromt.maps``,
``uromt.scene`` and so on) lists further public names in its own ``__all__``.
"""

from typing import TYPE_CHECKING

from uromt.core import Cancelled, InputError
from uromt.core.lazy import lazy_names
from uromt.core.version import VERSION as __version__

if TYPE_CHECKING:
    from uromt.results import Result, open_result, run_study
    from uromt.series import Series, load_mask, load_series
    from uromt.solver import Pair, Parameters, linearize, solve_pair
    from uromt.study import Study, load_study

__all__ = [
    "Cancelled",
    "InputError",
    "Pair",
    "Parameters",
    "Result",
    "Series",
    "Study",
    "__version__",
    "linearize",
    "load_mask",
    "load_series",
    "load_study",
    "open_result",
    "run_study",
    "solve_pair",
]

# Stages load on first use, so that `import uromt` stays quick.
__getattr__ = lazy_names(
    __name__,
    {
        "uromt.series": ["Series", "load_mask", "load_series"],
        "uromt.solver": ["Pair", "Parameters", "linearize", "solve_pair"],
        "uromt.study": ["Study", "load_study"],
        "uromt.results": ["Result", "open_result", "run_study"],
    },
)


def __dir__() -> list[str]:
    return list(__all__)
