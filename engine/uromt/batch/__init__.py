"""Many runs: sweeps over a parameter and cohorts of subjects, here or on a Dask cluster."""

from uromt.batch.analysis import Analysis
from uromt.batch.cohort import run_batch
from uromt.batch.compare import compare_plots, mean_speeds, save_comparison
from uromt.batch.groups.comparison import Comparison
from uromt.batch.rebuilding import compare_cohort
from uromt.batch.runs import Outcome, PlannedRun, Summary, Watcher
from uromt.batch.subjects.cohort_file import Cohort, Subject, read_cohort
from uromt.batch.subjects.studies import subject_study
from uromt.batch.sweep import SWEEPABLE, run_sweep, sweep_plan

__all__ = [
    "SWEEPABLE",
    "Analysis",
    "Cohort",
    "Comparison",
    "Outcome",
    "PlannedRun",
    "Subject",
    "Summary",
    "Watcher",
    "compare_cohort",
    "compare_plots",
    "mean_speeds",
    "read_cohort",
    "run_batch",
    "run_sweep",
    "save_comparison",
    "subject_study",
    "sweep_plan",
]
