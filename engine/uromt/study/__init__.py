"""A whole set-up as one value, its TOML file, and the arrays that it names."""

from uromt.study.demo import write_demo
from uromt.study.inputs import Inputs, load_inputs
from uromt.study.reading import load_study
from uromt.study.saving import save_study
from uromt.study.study import NOWHERE, TRACERS, Study, Tracing
from uromt.study.tables import study_from_table, study_to_table, with_settings

__all__ = [
    "NOWHERE",
    "TRACERS",
    "Inputs",
    "Study",
    "Tracing",
    "load_inputs",
    "load_study",
    "save_study",
    "study_from_table",
    "study_to_table",
    "with_settings",
    "write_demo",
]
