"""Running a study into a result folder, and reading that folder."""

from uromt.results.diagnostics import Diagnostics, PairFit, diagnose
from uromt.results.estimate import estimate_run
from uromt.results.noise import measure_noise
from uromt.results.pair_file import PairSummary
from uromt.results.preview import run_preview
from uromt.results.progress import RunProgress
from uromt.results.restore import restore_study
from uromt.results.result import Result, is_result, open_result
from uromt.results.run import run_study
from uromt.results.units import Units
from uromt.results.warning import FitWarning, describe_pairs
from uromt.results.writer import ResultConflict, ResultWriter, create_result

__all__ = [
    "Diagnostics",
    "FitWarning",
    "PairFit",
    "PairSummary",
    "Result",
    "ResultConflict",
    "ResultWriter",
    "RunProgress",
    "Units",
    "create_result",
    "describe_pairs",
    "diagnose",
    "estimate_run",
    "is_result",
    "measure_noise",
    "open_result",
    "restore_study",
    "run_preview",
    "run_study",
]
