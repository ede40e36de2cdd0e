"""A whole set-up as one value, its TOML file, and the arrays that it names."""

from uromt.study.cells import cell_value
from uromt.study.demo import write_demo
from uromt.study.inputs import Inputs, load_inputs
from uromt.study.reading import load_study
from uromt.study.saving import save_study
from uromt.study.study import NOWHERE, PATH_FIELDS, TRACERS, Study, Tracing
from uromt.study.tables import KEYS, study_from_table, study_to_table, with_settings

__all__ = [
    "KEYS",
    "NOWHERE",
    "PATH_FIELDS",
    "TRACERS",
    "Inputs",
    "Study",
    "Tracing",
    "cell_value",
    "load_inputs",
    "load_study",
    "save_study",
    "study_from_table",
    "study_to_table",
    "with_settings",
    "write_demo",
]
