"""What the app says about a study before it is solved, and about a result's noise."""

from uromt.maps.noise_maps import NOT_MEASURED
from uromt.results.diagnostics import state_warnings
from uromt.results.estimate import study_warnings
from uromt.results.noise import PRECISION_ONLY, noise_seconds
from uromt.study.diffusion import sigma_per_diffusivity

__all__ = [
    "NOT_MEASURED",
    "PRECISION_ONLY",
    "noise_seconds",
    "sigma_per_diffusivity",
    "state_warnings",
    "study_warnings",
]
