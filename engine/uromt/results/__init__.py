"""Running a study into a result folder, and reading that folder."""

from uromt.results.judging.diagnostics import Diagnostics, diagnose
from uromt.results.judging.pair_fit import PairFit
from uromt.results.judging.warning import FitWarning, describe_pairs
from uromt.results.noise.measuring import measure_noise
from uromt.results.restore import restore_study
from uromt.results.result import Result, is_result, open_result
from uromt.results.running.estimate import estimate_run
from uromt.results.running.preview import run_preview
from uromt.results.running.progress import RunProgress
from uromt.results.running.run import run_study
from uromt.results.running.writer import ResultConflict, ResultWriter, create_result
from uromt.results.storing.pair_file import PairSummary
from uromt.results.units import Units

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
