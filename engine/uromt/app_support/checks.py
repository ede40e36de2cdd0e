"""The warnings about a study and about a result's noise, for the app."""

from uromt.core.durations import spell_duration
from uromt.maps.noise_maps import NOT_MEASURED
from uromt.results.diagnostics import state_warnings
from uromt.results.estimate import study_warnings
from uromt.results.input_warnings import LONG_SECONDS
from uromt.results.noise import REPLICATES, meaning_of_errors, noise_seconds
from uromt.results.noisy_copies import NoiseLevelNeeded
from uromt.study.diffusion import sigma_per_diffusivity

__all__ = [
    "LONG_SECONDS",
    "NOT_MEASURED",
    "REPLICATES",
    "NoiseLevelNeeded",
    "meaning_of_errors",
    "noise_seconds",
    "sigma_per_diffusivity",
    "spell_duration",
    "state_warnings",
    "study_warnings",
]
