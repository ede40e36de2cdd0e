"""The warnings about a study and about a result's noise, for the app."""

from uromt.core.durations import spell_duration
from uromt.maps.noise_maps import NOT_MEASURED
from uromt.maps.peclet_basis import peclet_basis
from uromt.results.diagnostics import BY_CONSTRUCTION, state_warnings
from uromt.results.estimate import study_warnings
from uromt.results.input_warnings import LONG_SECONDS
from uromt.results.noise import REPLICATES, meaning_of_errors, noise_seconds
from uromt.results.noisy_copies import NoiseLevelNeeded
from uromt.study.solver_units import sigma_per_diffusivity
from uromt.study.tracers import KNOWN_TRACERS

__all__ = [
    "BY_CONSTRUCTION",
    "KNOWN_TRACERS",
    "LONG_SECONDS",
    "NOT_MEASURED",
    "REPLICATES",
    "NoiseLevelNeeded",
    "meaning_of_errors",
    "noise_seconds",
    "peclet_basis",
    "sigma_per_diffusivity",
    "spell_duration",
    "state_warnings",
    "study_warnings",
]
